package rare_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// At these loads, a job waits all but only if its gap is shorter than one service.
func TestTheShortestGapsAreSeenAtLightLoads(t *testing.T) {
	for _, c := range []struct {
		gaps             dist.Law
		service, truth   float64
		precise, bracket bool
	}{
		{dist.Weibull{Shape: 10, Scale: 1}, 0.28, math.Pow(0.28, 10), true, true},
		{dist.Weibull{Shape: 10, Scale: 1}, 0.02, math.Pow(0.02, 10), true, false},
		{dist.Lognormal{Sigma: 0.25}, 0.1, math.Erfc(-math.Log(0.1)/0.25/math.Sqrt2) / 2, true, false},
		{dist.Max{Of: dist.Uniform{Max: 1}, N: 20}, 0.1, 1e-20, false, false},
	} {
		queue := queues.Queue{Arrivals: c.gaps, Service: dist.Deterministic{Value: c.service}}
		sampler, err := rare.New(t.Context(), queue, queues.Measure{Metric: queues.Waiting})
		require.NoError(t, err)
		estimate, err := sampler.Tail(t.Context(), rng.New(1), 0, rare.Options{Precision: 0.05, Budget: 3e6})
		require.NoError(t, err)
		assert.Equal(t, c.precise, estimate.Precise, c.gaps)
		assert.True(t, estimate.Interval(0.9999).Contains(c.truth), "%v: %v", c.gaps, estimate)
		if c.bracket {
			bound, err := oracle.Waiting(queue, "")
			require.NoError(t, err)
			assert.InEpsilon(t, c.truth, bound.Lower(0), 0.01)
			assert.InEpsilon(t, c.truth, bound.Tail(0), 0.01)
		}
	}
}
