package queues_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// withRecursion returns every variant of the job models that has a recursion.
func withRecursion(arrivals, service traffic.Process) (models []queues.Model) {
	for _, dispatch := range []queues.Dispatch{queues.Central, queues.Random, queues.RoundRobin} {
		models = append(models, queues.Queue{Arrivals: arrivals, Service: service, Servers: 3, Dispatch: dispatch})
	}
	for _, blocking := range []bool{false, true} {
		for mapping, fanout := range map[queues.Mapping]int{"": 0, queues.MapRoundRobin: 3, queues.MapRandom: 2, queues.MapRandomSubset: 0} {
			models = append(models, queues.ForkJoin{Arrivals: arrivals, Service: service, Servers: 5, Blocking: blocking, Mapping: mapping, Fanout: fanout})
		}
	}
	for _, correlation := range []float64{0, 0.3} {
		models = append(models, queues.ForkJoin{Arrivals: arrivals, Service: service, Servers: 4, Backup: true, Correlation: correlation})
		for _, purge := range []queues.Purge{queues.PurgeOnFinish, queues.PurgeOnStart, queues.PurgeNever} {
			r := queues.Replication{Arrivals: arrivals, Service: service, Servers: 6, Replicas: 3, Correlation: correlation, Purge: purge}
			for r.Needed = 1; r.Needed <= 3; r.Needed++ {
				models = append(models, r)
			}
			if r.Needed, r.HedgeAfter = 1, 0.3; purge != queues.PurgeOnStart {
				models = append(models, r)
			}
		}
	}
	return append(models,
		queues.Queue{Arrivals: arrivals, Service: service},
		queues.Queue{Flows: []queues.JobFlow{{Name: "only", Arrivals: arrivals, Service: service}}},
		queues.Tandem{Arrivals: arrivals, Services: []traffic.Process{service, dist.Deterministic{Value: 0.1}, service}},
		queues.Multipath{Arrivals: arrivals, Service: service, Paths: 3},
		queues.Replication{Arrivals: arrivals, Service: service, Servers: 2, Replicas: 1})
}

func TestEnginesAgreeJobForJob(t *testing.T) {
	length := scaled(1500)
	bursty := traffic.Markov{Transitions: [][]float64{{0.9, 0.1}, {0.3, 0.7}}, States: []dist.Distribution{atRate(10), atRate(0.5)}}
	tenths := dist.Discrete{Values: []float64{0, 0.1, 0.2, 0.3, 0.7}, Probs: []float64{0.2, 0.2, 0.2, 0.2, 0.2}}
	for name, models := range map[string][]queues.Model{
		"bursts":            withRecursion(bursty, dist.Lognormal{Mu: -1.5, Sigma: 1}),
		"ties and rounding": withRecursion(tenths, tenths),
		"constant":          withRecursion(dist.Deterministic{Value: 0.3}, dist.Deterministic{Value: 0.3}),
		"traces":            withRecursion(recorded(0, 0, 1, 0.25, 0.5), recorded(0.5, 0.25, 0, 1, 0.25, 0.25, 0.125)),
	} {
		for _, m := range models {
			for _, metric := range m.Metrics() {
				what := fmt.Sprintf("%s: %s of %T%+v", name, metric, m, m)
				fast, want := samplesOf(t, m, queues.Run{Length: length, Warmup: 70}, metric, "")
				events, got := samplesOf(t, m, queues.Run{Length: length, Warmup: 70, Engine: queues.Events}, metric, "")
				require.Len(t, fast, int(length), what)
				require.Len(t, events, int(length), what)
				require.Less(t, floats.Distance(fast, events, math.Inf(1)), 1e-9, what)
				require.Equal(t, shareAbove(fast, 0), shareAbove(events, 0), what)
				require.InEpsilon(t, want.Busy, got.Busy, 1e-9, what)
				require.InEpsilon(t, want.Elapsed, got.Elapsed, 1e-9, what)
			}
		}
	}
}

func TestARareLongGapDoesNotTurnWaitsIntoRounding(t *testing.T) {
	gaps := dist.Discrete{Values: []float64{0.5, 1e24}, Probs: []float64{1 - 1e-12, 1e-12}}
	for _, m := range []queues.Model{
		queues.Queue{Arrivals: gaps, Service: every(1)},
		queues.ForkJoin{Arrivals: gaps, Service: every(1), Servers: 2},
		queues.Tandem{Arrivals: gaps, Services: []traffic.Process{every(1), every(0.25)}},
	} {
		for _, engine := range engines {
			waits, _ := samplesOf(t, m, queues.Run{Length: 4, Engine: engine}, queues.Waiting, "")
			assert.Equal(t, []float64{0, 0.5, 1, 1.5}, waits, "%T on %v", m, engine)
		}
	}
}

// Three gaps of 0.1 differ from 0.3 by rounding, which must not add up to a wait or a loss.
func TestRoundingDoesNotAddUp(t *testing.T) {
	for _, capacity := range []int{0, 3} {
		q := queues.Queue{Arrivals: dist.Deterministic{Value: 0.1}, Service: dist.Deterministic{Value: 0.3}, Servers: 3, Capacity: capacity}
		for _, engine := range engines {
			waits, summary := samplesOf(t, q, queues.Run{Length: scaled(300_000), Engine: engine}, queues.Waiting, "")
			assert.Zero(t, floats.Max(waits))
			assert.Zero(t, summary.Lost)
		}
	}
}

func TestSteadyStateOfJobsAllocatesNothing(t *testing.T) {
	probe := queues.Probe{Measure: queues.Measure{Metric: queues.Response}, Observe: func([]float64) {}}
	for _, m := range []queues.Model{
		queues.Queue{Arrivals: atRate(0.5), Service: atRate(1)},
		queues.ForkJoin{Arrivals: atRate(0.5), Service: atRate(1), Servers: 2},
		queues.Replication{Arrivals: atRate(0.5), Service: atRate(1), Servers: 2, Replicas: 2, HedgeAfter: 1},
	} {
		for _, engine := range engines {
			allocations := func(length int64) float64 {
				return testing.AllocsPerRun(1, func() {
					_, err := queues.Simulate(t.Context(), m, rng.New(1), queues.Run{Length: length, Engine: engine}, probe)
					require.NoError(t, err)
				})
			}
			assert.InDelta(t, allocations(scaled(10_000)), allocations(scaled(50_000)), 100, "only a queue that reaches a new length may allocate: %T", m)
		}
	}
}
