package bench_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

// BenchmarkLink serves 20 on-off sources at load 0.75, one slot an op, statistics included.
func BenchmarkLink(b *testing.B) {
	voice := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	run := func(q queues.Measure, flows ...queues.Flow) func(*testing.B) {
		return func(b *testing.B) {
			b.ReportAllocs()
			link := queues.Link{Service: traffic.Constant{Rate: 40.0 / 9}, Scheduler: sched.EDF{}, Flows: flows}
			collector := stats.NewCollector(0, 2, 10, 25, 90)
			observe := func(block []float64) { collector.Observe(block...) }
			_, err := queues.Simulate(b.Context(), link, rng.New(1), queues.Run{Length: int64(b.N)}, queues.Probe{Measure: q, Observe: observe})
			require.NoError(b, err)
		}
	}
	b.Run("backlog", run(queues.Measure{Metric: queues.Backlog}, queues.Flow{Source: voice, Count: 20}))
	b.Run("edf", run(queues.Measure{Metric: queues.Delay, Flow: "data"},
		queues.Flow{Name: "data", Source: voice, Count: 10, Deadline: 10}, queues.Flow{Source: voice, Count: 10, Deadline: 1}))
	b.Run("loop", func(b *testing.B) {
		r := rand.New(rand.NewPCG(1, 2))
		var on [20]bool
		var backlog, total float64
		for range b.N {
			for i := range on {
				if u := r.Float64(); on[i] && u >= 0.5 || !on[i] && u < 0.1 {
					on[i] = true
					backlog++
				} else {
					on[i] = false
				}
			}
			backlog = max(0, backlog-40.0/9)
			total += backlog
		}
		b.ReportMetric(total/float64(b.N), "backlog")
	})
}
