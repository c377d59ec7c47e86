// Command retrystorm simulates a service that retries bring down. After a short
// outage every request times out in the queue, its retries triple the load,
// and the workers serve only clients who have left. A bounded queue recovers.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

type process = des.Process[time.Duration]

const (
	workers = 4
	gap     = 10 * time.Millisecond // mean, so 100 clients a second
	work    = 28 * time.Millisecond // mean, so a load of 0.7
	timeout = time.Second

	outageStart, outageEnd = 20 * time.Second, 25 * time.Second
	window, horizon        = 10 * time.Second, 80 * time.Second
)

type service struct{ attempts, queueLimit int }

// goodput returns the clients answered per second, in each window.
func (s service) goodput(ctx context.Context, r *rng.Stream) ([]float64, error) {
	sim := des.New[time.Duration]()
	defer sim.Close()
	draw := func(mean time.Duration) time.Duration { return time.Duration(float64(mean) * r.Exp()) }
	pool := des.NewResource(sim, "workers", workers)
	pool.SetQueueLimit(s.queueLimit)
	sim.At(outageStart, func() { pool.SetCapacity(0) })
	sim.At(outageEnd, func() { pool.SetCapacity(workers) })

	answered := 0
	client := func(p *process) {
		for range s.attempts {
			reply := des.NewSignal(sim, "reply")
			sim.Go(func(request *process) { // it goes on when its client gives up
				if pool.Use(request, draw(work)) == nil {
					reply.Fire()
				}
			})
			if p.Within(timeout, func() error { return p.Wait(reply) }) == nil {
				answered++
				return
			}
		}
	}
	sim.Go(func(p *process) {
		for p.Sleep(draw(gap)) == nil {
			sim.Go(client)
		}
	})

	var rates []float64
	sim.Every(window, func() {
		rates, answered = append(rates, float64(answered)/window.Seconds()), 0
	})
	err := sim.RunUntil(ctx, horizon)
	return rates, err
}

func main() {
	fmt.Printf("Clients answered per second, every %v; the service is down from %v to %v.\n", window, outageStart, outageEnd)
	for _, variant := range []struct {
		name string
		service
	}{
		{"no retries", service{1, des.Unlimited}},
		{"two retries", service{3, des.Unlimited}},
		{"two retries, queue of 50", service{3, 50}},
	} {
		rates, err := variant.goodput(context.Background(), rng.New(1))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-25s %4.0f\n", variant.name, rates)
	}
}
