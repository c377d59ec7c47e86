package bench_test

import (
	"context"
	"fmt"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A video sends a large frame, then two small ones.
type video struct{ large, small dist.Distribution }

func (v video) Markov() traffic.Markov {
	return traffic.Markov{
		Transitions: [][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}},
		States:      []dist.Distribution{v.large, v.small, v.small},
	}
}
func (v video) Mean() float64                       { return v.Markov().Mean() }
func (v video) Start(r *rng.Stream) traffic.Sampler { return v.Markov().Start(r) }

func ExampleCheck_ownSource() {
	camera := video{large: dist.Binomial{N: 12, P: 0.5}, small: dist.Bernoulli{P: 0.9}}
	report, err := bench.Check(context.Background(), bench.Study{
		Model: queues.Link{Service: traffic.Constant{Rate: 3}, Flows: []queues.Flow{{Source: camera}}},
		Run:   bench.Run{Length: 50_000},
	}, bench.Options{})
	fmt.Println(report.Verdict, err)
	// Output: pass <nil>
}
