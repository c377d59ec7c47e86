package bench_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// secondsPerJob times a run whose probe counts the waits above 5.
func secondsPerJob(b *testing.B, m queues.Model, run queues.Run) float64 {
	started, above := time.Now(), 0
	_, err := queues.Simulate(b.Context(), m, rng.New(1), run, queues.Probe{
		Measure: queues.Measure{Metric: queues.Waiting},
		Observe: func(block []float64) {
			for _, waiting := range block {
				if waiting > 5 {
					above++
				}
			}
		},
	})
	require.NoError(b, err)
	require.Positive(b, above)
	return time.Since(started).Seconds() / float64(run.Length)
}

func bareLindleySecondsPerJob(b *testing.B, jobs int) float64 {
	started, r, waiting, above := time.Now(), rand.New(rand.NewPCG(1, 2)), 0.0, 0
	for range jobs {
		if waiting = max(0, waiting+r.ExpFloat64()-r.ExpFloat64()/0.9); waiting > 5 {
			above++
		}
	}
	require.Positive(b, above)
	return time.Since(started).Seconds() / float64(jobs)
}

// BenchmarkQueueEngines reports the speed on M/M/1 of the recursion, as a multiple of a bare Lindley
// loop's, and of the event engine and the network parts, as multiples of a container/heap loop's.
func BenchmarkQueueEngines(b *testing.B) {
	const jobs = 1 << 20
	queue := queues.Queue{Arrivals: dist.Exponential{Rate: mm1Load}, Service: dist.Exponential{Rate: 1}}
	oneStage := queues.Tandem{Arrivals: queue.Arrivals, Services: []traffic.Process{queue.Service}} // a source, a station and a sink
	var bare, recursion, heap, events, parts float64
	for b.Loop() {
		bare += bareLindleySecondsPerJob(b, jobs)
		recursion += secondsPerJob(b, queue, queues.Run{Length: jobs})
		started := time.Now()
		require.Positive(b, mm1Heap(jobs))
		heap += time.Since(started).Seconds() / jobs
		events += secondsPerJob(b, queue, queues.Run{Length: jobs, Engine: queues.Events})
		parts += secondsPerJob(b, oneStage, queues.Run{Length: jobs, Engine: queues.Events})
	}
	b.ReportMetric(bare/recursion, "recursion/bare")
	b.ReportMetric(heap/events, "events/heap")
	b.ReportMetric(heap/parts, "parts/heap")
}

// BenchmarkForkJoinWidth reports the cost of a task at 1,000 servers over that at 10.
func BenchmarkForkJoinWidth(b *testing.B) {
	for name, engine := range map[string]queues.Engine{"recursion": queues.Auto, "events": queues.Events} {
		b.Run(name, func(b *testing.B) {
			perTask := func(servers int) float64 {
				m := queues.ForkJoin{Arrivals: dist.Exponential{Rate: 0.75}, Service: dist.Exponential{Rate: 1}, Servers: servers}
				return secondsPerJob(b, m, queues.Run{Length: 4_000_000 / int64(servers), Engine: engine}) / float64(servers)
			}
			var narrow, wide float64
			for b.Loop() {
				narrow += perTask(10)
				wide += perTask(1000)
			}
			b.ReportMetric(wide/narrow, "wide/narrow")
		})
	}
}
