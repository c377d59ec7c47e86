// Command bank simulates a bank whose customers leave when they have waited too long.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

// A bank has exponential gaps, services and patience, with these means in minutes.
type bank struct {
	tellers                int
	gap, service, patience float64
}

func (b bank) simulate(ctx context.Context, r *rng.Stream, minutes float64) (des.ResourceStats, error) {
	sim := des.New[float64]()
	defer sim.Close()
	tellers := des.NewResource(sim, "tellers", b.tellers)

	customer := func(p *des.Process[float64]) {
		err := p.Within(b.patience*r.Exp(), func() error { return tellers.Acquire(p) })
		if err != nil {
			return // reneged
		}
		defer tellers.Release(p)
		_ = p.Sleep(b.service * r.Exp()) // nothing interrupts a service
	}
	sim.Go(func(p *des.Process[float64]) {
		for p.Sleep(b.gap*r.Exp()) == nil {
			sim.Go(customer)
		}
	})

	err := sim.RunUntil(ctx, minutes)
	return tellers.Stats(), err
}

func main() {
	fmt.Println("tellers  reneged  busy  mean line")
	for tellers := 2; tellers <= 5; tellers++ {
		b := bank{tellers: tellers, gap: 1, service: 3, patience: 5}
		stats, err := b.simulate(context.Background(), rng.New(1), 100_000)
		if err != nil {
			log.Fatal(err)
		}
		reneged := float64(stats.Reneged) / float64(stats.Reneged+stats.Acquired)
		fmt.Printf("%7d  %6.1f%%  %3.0f%%  %9.2f\n", tellers, 100*reneged, 100*stats.Utilization, stats.Queue.Mean)
	}
}
