// Command machineshop simulates machines that break down, and a mechanic who
// drops routine chores to repair them.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

type process = des.Process[float64]

// A shop's times are in minutes. Uptime and repair are means of exponential laws.
type shop struct {
	machines                    int
	part, uptime, repair, chore float64
}

type output struct{ parts, chores int }

func (s shop) simulate(ctx context.Context, r *rng.Stream, minutes float64) (output, error) {
	sim := des.New[float64]()
	defer sim.Close()
	mechanic := des.NewResource(sim, "mechanic", 1)
	var made output

	for range s.machines {
		sim.Go(func(p *process) {
			breakdown := sim.NewTimer(func() { p.Interrupt(nil) })
			breakdown.Reset(s.uptime * r.Exp())
			for ; ; made.parts++ {
				for left := s.part; p.Sleep(left) != nil; {
					left = p.Remaining()
					// Nothing cuts a repair short: the timer is idle, and no request is more urgent.
					_ = mechanic.Request(p, des.Request{Priority: -1, Preempt: true})
					_ = p.Sleep(s.repair * r.Exp())
					mechanic.Release(p)
					breakdown.Reset(s.uptime * r.Exp())
				}
			}
		})
	}
	sim.Go(func(p *process) {
		for ; ; made.chores++ {
			for left := s.chore; mechanic.Use(p, left) != nil; {
				left = p.Remaining()
			}
		}
	})

	err := sim.RunUntil(ctx, minutes)
	return made, err
}

func main() {
	const fourWeeks = 4 * 7 * 24 * 60
	fmt.Println("machines  parts  chores")
	for _, machines := range []int{5, 10, 15, 20} {
		s := shop{machines: machines, part: 10, uptime: 300, repair: 30, chore: 30}
		made, err := s.simulate(context.Background(), rng.New(1), fourWeeks)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%8d  %5d  %6d\n", machines, made.parts, made.chores)
	}
}
