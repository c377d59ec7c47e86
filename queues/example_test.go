package queues_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// By Erlang's formula, one job in three waits for two servers at half load.
func Example() {
	model := queues.Queue{Arrivals: dist.Exponential{Rate: 1}, Service: dist.Exponential{Rate: 1}, Servers: 2}
	waits := stats.NewCollector(0)
	summary, err := queues.Simulate(context.Background(), model, rng.New(1), queues.Run{Length: 1e6, Warmup: 1000}, queues.Probe{
		Measure: queues.Measure{Metric: queues.Waiting},
		Observe: func(block []float64) { waits.Observe(block...) },
	})
	if err != nil {
		log.Fatal(err)
	}
	batch := waits.Cut()
	fmt.Printf("%.2f wait, %.1f servers are busy\n", float64(batch.Above[0])/float64(batch.Samples), summary.Busy/summary.Elapsed)
	// Output: 0.33 wait, 1.0 servers are busy
}

// An overloaded link is shared by weight.
func ExampleLink() {
	link := queues.Link{
		Service:   traffic.Constant{Rate: 4},
		Scheduler: sched.WFQ{},
		Flows: []queues.Flow{
			{Name: "video", Source: traffic.Constant{Rate: 5}, Weight: 3},
			{Name: "backup", Source: traffic.Constant{Rate: 5}},
		},
	}
	summary, err := queues.Simulate(context.Background(), link, rng.New(1), queues.Run{Length: 1000, CountFlows: true})
	if err != nil {
		log.Fatal(err)
	}
	for i, flow := range summary.Flows {
		fmt.Println(link.Flows[i].Name, flow.Served/summary.Elapsed)
	}
	// Output:
	// video 3
	// backup 1
}

// Two replicas of a heavy-tailed task cost less than one, and four cost more than two.
func ExampleReplication_Load() {
	for _, replicas := range []int{1, 2, 4} {
		model := queues.Replication{Arrivals: dist.Exponential{Rate: 1}, Service: dist.Pareto{Shape: 1.1, Scale: 1}, Servers: 4, Replicas: replicas}
		fmt.Printf("%d: %.2f\n", replicas, model.Load())
	}
	// Output:
	// 1: 2.75
	// 2: 0.92
	// 4: 1.29
}
