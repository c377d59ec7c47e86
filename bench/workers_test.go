package bench_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/traffic/dist"
)

// BenchmarkWorkers reports how many times as fast two workers run a study as one does.
func BenchmarkWorkers(b *testing.B) {
	study := singleQueue(0.9, dist.Exponential{Rate: 1}, bench.Run{Length: 5_000_000})
	var elapsed [2]time.Duration
	for b.Loop() {
		for i := range elapsed {
			started := time.Now()
			_, err := bench.Simulate(b.Context(), study, bench.Options{Workers: i + 1})
			require.NoError(b, err)
			elapsed[i] += time.Since(started)
		}
	}
	b.ReportMetric(float64(elapsed[0])/float64(elapsed[1]), "speedup")
}
