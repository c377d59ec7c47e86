package rare_test

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/reference"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
)

func TestEstimatesMatchTheReferenceTails(t *testing.T) {
	for _, c := range reference.Cases() {
		t.Run(c.Name, func(t *testing.T) {
			study, err := scenario.Parse(c.Scenario)
			require.NoError(t, err)
			for i, m := range study.Measures {
				s, err := rare.New(t.Context(), study.Model, queues.Measure{Metric: m.Metric, Flow: m.Flow})
				if errors.As(err, new(*rare.UnsupportedError)) && !c.Exact {
					continue
				}
				require.NoError(t, err)
				points := c.Expect[i]
				if testing.Short() {
					points = points[:1]
				}
				for k, want := range points {
					e, err := s.Tail(t.Context(), rng.New(uint64(i)).Child(uint64(k)), want.X, rare.Options{})
					require.NoError(t, err)
					assert.True(t, e.Precise, "%s at %v", m.Metric, want.X)
					assert.InDelta(t, want.Tail, e.Tail, 4.5*math.Hypot(e.StdErr, want.Stderr), "%s at %v", m.Metric, want.X)
				}
			}
		})
	}
}
