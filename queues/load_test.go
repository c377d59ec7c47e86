package queues_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Jobs that all come at once leave at the pace that the model can keep up.
func TestLoadIsThePaceUnderABacklog(t *testing.T) {
	const gap = 1e-9
	jobs := scaled(10_000)
	for _, service := range []traffic.Process{
		atRate(1), dist.Erlang{Shape: 3, Rate: 3}, dist.Hyperexponential{Probs: []float64{0.8, 0.2}, Rates: []float64{2, 1.0 / 3}},
		dist.Discrete{Values: []float64{0.5, 3}, Probs: []float64{0.8, 0.2}},
		traffic.Markov{Transitions: [][]float64{{0.7, 0.3}, {0.3, 0.7}}, States: []dist.Distribution{every(0.5), atRate(2.0 / 3)}},
	} {
		for _, m := range withRecursion(every(gap), service) {
			if _, isMultipath := m.(queues.Multipath); isMultipath {
				continue // its jobs are batches
			}
			responses, _ := samplesOf(t, m, queues.Run{Length: jobs}, queues.Response, "")
			pace := slices.Max(responses) / float64(jobs) / gap
			lower, upper := queues.LoadBounds(m)
			slack := 5 * 2 / math.Sqrt(float64(jobs)) // no work has a deviation above twice its mean
			what := fmt.Sprintf("%T%+v", m, m)
			assert.Equal(t, lower, m.Load(), what)
			assert.LessOrEqual(t, lower, upper, what)
			assert.Greater(t, pace, lower*(1-slack), what)
			if r, ok := m.(queues.Replication); !ok || r.Purge != queues.PurgeNever || r.Needed == r.Replicas {
				assert.Less(t, pace, upper*(1+slack), what)
			}
		}
	}
}

func TestLoadsThatHaveAFormula(t *testing.T) {
	one := atRate(1)
	for want, m := range map[float64]queues.Model{
		2.0 / 3:               queues.Replication{Arrivals: one, Service: one, Servers: 3, Replicas: 3, Needed: 2},
		1 - 2/math.E/3:        queues.Replication{Arrivals: one, Service: one, Servers: 3, Replicas: 3, HedgeAfter: 1},
		0.5*0.25 + 0.5*0.75/2: queues.Replication{Arrivals: one, Service: one, Servers: 4, Replicas: 2, Correlation: 0.25},
		(2*1 + 1.5) / 3:       queues.ForkJoin{Arrivals: one, Service: one, Servers: 2, Blocking: true, Mapping: queues.MapRandomSubset},
		1:                     queues.ForkJoin{Arrivals: one, Service: one, Servers: 9, Backup: true},
		0.25:                  queues.Multipath{Arrivals: one, Service: one, Paths: 4},
	} {
		lower, upper := queues.LoadBounds(m)
		assert.InEpsilon(t, want, lower, 1e-9, "%+v", m)
		assert.Equal(t, lower, upper, "%+v", m)
	}
}

func TestLoadOfAnInfiniteMeanIsNeverNaN(t *testing.T) {
	for _, m := range withRecursion(atRate(1), dist.Pareto{Shape: 0.8, Scale: 1}) {
		lower, upper := queues.LoadBounds(m)
		assert.True(t, lower > 0 && lower <= upper, "%v, %v: %+v", lower, upper, m)
	}
}
