package network_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic/dist"
)

// One job in five fails its inspection and is served again.
func Example() {
	sim := des.New[float64]()
	net := network.New(sim, rng.New(1))
	orders := net.Source("orders", network.SourceConfig{Gaps: dist.Exponential{Rate: 1}})
	shop := net.Station("shop", network.StationConfig{Service: dist.Exponential{Rate: 1}, Servers: 2})
	inspection := net.Router("inspection", network.RouterConfig{Weights: []float64{0.8, 0.2}})

	orders.To(shop)
	shop.To(inspection)
	inspection.To(net.Sink("done", nil), shop)

	if err := sim.RunUntil(context.Background(), 100_000); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f servers are busy\n", shop.Stats().BusyServers)
	// Output: 1.25 servers are busy
}

// A read needs two of three replicas, and the third is cancelled.
func ExampleNetwork_Fork() {
	sim := des.New[float64]()
	net := network.New(sim, rng.New(1))
	fork, join := net.Fork("read", network.ForkConfig{Needed: 2}), net.Join("quorum")
	var replicas []network.Node
	for _, delay := range []float64{4, 30, 2} {
		replica := net.Station("replica", network.StationConfig{Service: dist.Deterministic{Value: delay}})
		replica.To(join)
		replicas = append(replicas, replica)
	}
	fork.To(replicas...)
	join.To(net.Sink("client", func(job *network.Job) { fmt.Println("done at", sim.Now(), "for", job.Work, "of work") }))

	fork.Accept(net.NewJob())
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: done at 4 for 10 of work
}

// A process of your own stands between two parts.
func ExampleFunc() {
	sim := des.New[float64]()
	defer sim.Close()
	net := network.New(sim, rng.New(1))
	source := net.Source("calls", network.SourceConfig{Gaps: dist.Deterministic{Value: 1}, Limit: 3})
	done := net.Sink("done", func(job *network.Job) { fmt.Println("job", job.ID, "ends at", sim.Now()) })

	lock := des.NewResource(sim, "lock", 1)
	source.To(network.Func(func(job *network.Job) {
		sim.Go(func(p *des.Process[float64]) {
			if p.Within(2, func() error { return lock.Acquire(p) }) != nil {
				job.Drop()
			} else if p.Sleep(3) == nil {
				done.Accept(job)
			}
		})
	}))

	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", net.Counts())
	// Output:
	// job 0 ends at 4
	// job 1 ends at 7
	// {Created:3 Finished:2 Dropped:1 Present:0 Tasks:0}
}
