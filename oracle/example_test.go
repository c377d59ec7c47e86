package oracle_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func Example() {
	source := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	link := queues.Link{
		Service:   traffic.Constant{Rate: 40.0 / 9},
		Scheduler: sched.EDF{},
		Flows: []queues.Flow{
			{Name: "voice", Source: source, Count: 10, Deadline: 1},
			{Name: "data", Source: source, Count: 10, Deadline: 10},
		},
	}
	bound, err := oracle.Delay(link, "data")
	if err != nil {
		log.Fatal(err)
	}
	martingale, _ := bound.Martingale(6)
	fmt.Printf("P(delay > 6) <= %.4f\n", martingale)
	// Output: P(delay > 6) <= 0.0181
}

// Bursts is a source of our own: each slot holds, with probability P, a burst
// whose size is exponential with mean Size.
type Bursts struct{ P, Size float64 }

func (b Bursts) Mean() float64 { return b.P * b.Size }

func (b Bursts) Start(r *rng.Stream) traffic.Sampler {
	return func(amounts []float64) {
		for i := range amounts {
			if amounts[i] = 0; r.Float64() < b.P {
				amounts[i] = b.Size * r.Exp()
			}
		}
	}
}

// LogTransform is log E[exp(tX); next state j | state i]. There is one state.
func (b Bursts) LogTransform(t float64) [][]float64 {
	if t*b.Size >= 1 {
		return [][]float64{{math.Inf(1)}}
	}
	return [][]float64{{math.Log1p(b.P * t * b.Size / (1 - t*b.Size))}}
}

func Example_ownSource() {
	link := queues.Link{
		Service: traffic.Constant{Rate: 1},
		Flows:   []queues.Flow{{Name: "bursts", Source: Bursts{P: 0.1, Size: 5}}},
	}
	bound, err := oracle.Backlog(link, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(backlog > 100) <= %.1e\n", bound.Tail(100))
	// Output: P(backlog > 100) <= 2.7e-05
}

func ExampleResponse() {
	queue := queues.Queue{Arrivals: dist.Exponential{Rate: 0.9}, Service: dist.Exponential{Rate: 1}}
	bound, err := oracle.Response(queue, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f, 99%% within %.1f\n", bound.Mean(), bound.Quantile(0.99))
	// Output: mean 10.0, 99% within 46.1
}

func ExampleMostStableReplicas() {
	replicas, limit, err := oracle.MostStableReplicas(queues.Replication{
		Arrivals: dist.Exponential{Rate: 1},
		Service:  dist.Pareto{Shape: 1.1, Scale: 1},
		Servers:  4,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d replicas are stable below a rate of %.2f\n", replicas, limit)
	// Output: 2 replicas are stable below a rate of 1.09
}

func ExampleBound_Series() {
	source := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	link := queues.Link{Service: traffic.Constant{Rate: 10.0 / 3}, Flows: []queues.Flow{{Source: source, Count: 5}}}
	bound, err := oracle.Backlog(link, "")
	if err != nil {
		log.Fatal(err)
	}
	series, err := bound.Series(context.Background(), 1.1, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1e, falling to %.1e\n", series, bound.Lower(1.1))
	// Output: [3.5e-03 2.1e-03 8.2e-04 6.6e-04], falling to 4.8e-04
}
