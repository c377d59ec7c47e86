package bracket

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func flowDelay(t *testing.T, parts []walk.Part, order Order, goal Goal) Curve {
	t.Helper()
	w, err := New(t.Context(), parts, Sought{Slots: true})
	require.NoError(t, err)
	c, err := w.FlowDelay(t.Context(), order, goal)
	require.NoError(t, err)
	return c
}

// A slot that the first flow takes is one without capacity for the second.
func TestLowPriorityIsAFlowOnARandomChannel(t *testing.T) {
	taken, own := traffic.MMOO{POn: 0.1, POff: 0.4, Rate: 1}, arriving(dist.Bernoulli{P: 0.5}, 1)
	left := leaving(traffic.MMOO{POn: taken.POff, POff: taken.POn, Rate: 1})
	w, err := New(t.Context(), []walk.Part{own, left}, Sought{Slots: true})
	require.NoError(t, err)
	alone, err := w.Bracket(t.Context(), ample)
	require.NoError(t, err)
	low := flowDelay(t, []walk.Part{arriving(taken, 1), own, leaving(traffic.Constant{Rate: 1})}, Order{[]float64{math.Inf(1), 0}, 1}, ample)
	requireAgree(t, alone, low, continuousWidth, 0, 1, 10, 150)
}

func TestFlowDelayStaysABoundBeyondWhatTheBudgetReaches(t *testing.T) {
	source := arriving(traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, 4)
	parts, order := []walk.Part{source, source, leaving(traffic.Constant{Rate: 1.7})}, Order{[]float64{0, 3}, 0}
	sharp := flowDelay(t, parts, order, ample)
	for budget := int64(4e6); budget < 1e8; budget += budget / 2 {
		rough := flowDelay(t, parts, order, Goal{Budget: budget})
		for _, x := range []float64{0, 5, 50, 150, 1000} {
			lower, upper := rough.At(x)
			least, greatest := sharp.At(x)
			require.LessOrEqual(t, lower, greatest)
			require.LessOrEqual(t, least, upper)
		}
	}
}
