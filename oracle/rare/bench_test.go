package rare_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
)

// BenchmarkPoint is the time from a model to one point within 2%.
func BenchmarkPoint(b *testing.B) {
	for _, c := range []struct {
		name   string
		model  queues.Model
		metric queues.Metric
		x      float64
	}{
		{"20 sources at 4e-12", link(20/4.5, 20, voice), queues.Backlog, 90.05},
		{"200 sources at 1e-28", link(200/5.4, 200, voice), queues.Backlog, 600},
		{"10000 sources at 1e-13", link(10_000/5.4, 10_000, voice), queues.Backlog, 100},
		{"MM1 load 0.99 at 1e-30", mm1(0.99), queues.Waiting, 6900},
		{"MM1 load 0.5 at 1e-300", mm1(0.5), queues.Response, 1380},
		{"DM1 load 0.05 at 1e-13", queue(constant(20), unit), queues.Waiting, 10},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				s, err := rare.New(b.Context(), c.model, queues.Measure{Metric: c.metric})
				require.NoError(b, err)
				e, err := s.Tail(b.Context(), rng.New(1), c.x, rare.Options{})
				require.NoError(b, err)
				require.True(b, e.Precise)
			}
		})
	}
}
