package bench_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// randomChain goes round a cycle of three states, so it is irreversible, and now and then periodic.
func randomChain(r *rng.Stream, state func() dist.Distribution) traffic.Markov {
	var m traffic.Markov
	for i := range 3 {
		row := make([]float64, 3)
		row[i], row[(i+1)%3] = float64(r.IntN(3)), 1
		floats.Scale(1/floats.Sum(row), row)
		m.Transitions, m.States = append(m.Transitions, row), append(m.States, state())
	}
	return m
}

func randomMeasure(r *rng.Stream) (queues.Model, queues.Measure, float64) {
	load, scale := 0.4+0.45*r.Float64(), math.Pow(10, float64(r.IntN(13)-6))
	if r.IntN(4) == 0 {
		gaps := randomChain(r, func() dist.Distribution { return dist.Exponential{Rate: (0.3 + r.Float64()) / scale} })
		queue := queues.Queue{Arrivals: gaps, Service: dist.Uniform{Max: 2 * load * gaps.Mean()}}
		return queue, queues.Measure{Metric: queue.Metrics()[r.IntN(2)]}, scale
	}
	amount := func() dist.Distribution { return dist.Deterministic{Value: float64(1+r.IntN(4)) * scale} }
	link := queues.Link{Scheduler: []sched.Policy{sched.FIFO{}, sched.SP{}, sched.EDF{}}[r.IntN(3)], Flows: []queues.Flow{
		{Name: "a", Source: randomChain(r, amount), Priority: r.IntN(2), Deadline: float64(r.IntN(4))},
		{Name: "b", Source: traffic.MMOO{POn: 0.1, POff: 0.3, Rate: 3 * scale}, Count: 2, Priority: r.IntN(2), Deadline: float64(r.IntN(4))},
	}}
	capacity := (link.Flows[0].Source.Mean() + 2*link.Flows[1].Source.Mean()) / load
	if link.Service = (traffic.Constant{Rate: capacity}); r.IntN(2) == 0 {
		link.Service = traffic.CSMA{Stations: 1, PStart: 0.6, PStop: 0.2, Rate: math.Ceil(capacity/0.75/scale) * scale}
	}
	q := queues.Measure{Metric: link.Metrics()[r.IntN(2)], Flow: []string{"", "a", "b"}[r.IntN(3)]}
	if q.Metric == queues.Delay {
		scale = 1
	}
	return link, q, scale
}

func TestBracketsHoldTheSimulationsOfRandomModels(t *testing.T) {
	const replications, length = 12, 20_000
	models := uint64(80)
	if testing.Short() {
		models = 3
	}
	for seed := range models {
		r := rng.New(seed)
		model, q, scale := randomMeasure(r)
		bound, err := oracle.Analyze(t.Context(), model, q, oracle.Options{Budget: 1e8})
		require.NoError(t, err)
		points := []float64{0, scale, 3 * scale}
		collector, shares := stats.NewCollector(points...), make([][]float64, len(points))
		for i := range uint64(replications) {
			probe := queues.Probe{Measure: q, Observe: func(block []float64) { collector.Observe(block...) }}
			_, err := queues.Simulate(t.Context(), model, r.Child(i), queues.Run{Length: length, Warmup: 1000}, probe)
			require.NoError(t, err)
			for k, above := range collector.Cut().Above {
				shares[k] = append(shares[k], float64(above)/length)
			}
		}
		for k, x := range points {
			estimate, deviation := stat.MeanStdDev(shares[k], nil)
			slack := 5*deviation/math.Sqrt(replications) + 20.0/(replications*length)
			require.LessOrEqual(t, bound.Lower(x), min(bound.Tail(x), estimate+slack), "seed %d at %v", seed, x)
			require.GreaterOrEqual(t, bound.Tail(x), estimate-slack, "seed %d at %v", seed, x)
			if series, err := bound.Series(t.Context(), x, 3); err == nil {
				require.GreaterOrEqual(t, series[3], bound.Lower(x), "seed %d at %v", seed, x)
			}
		}
	}
}
