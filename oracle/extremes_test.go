package oracle_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func briefly(t *testing.T, m queues.Model, metric queues.Metric, flow string) *oracle.Bound {
	t.Helper()
	b, err := oracle.Analyze(t.Context(), m, queues.Measure{Metric: metric, Flow: flow}, oracle.Options{Budget: 3e8})
	require.NoError(t, err)
	return b
}

func assertHolds(t *testing.T, truth float64, b *oracle.Bound, x float64) {
	t.Helper()
	assert.LessOrEqual(t, b.Lower(x), truth, "lower at %v", x)
	assert.GreaterOrEqual(t, b.Tail(x), truth, "upper at %v", x)
}

// assertOverlap compares two statements of one model, of which the first has a narrow bracket.
func assertOverlap(t *testing.T, plain, other *oracle.Bound, at ...float64) {
	t.Helper()
	for _, x := range at {
		require.Less(t, plain.Tail(x), 1.02*plain.Lower(x))
		assert.LessOrEqual(t, other.Lower(x), plain.Tail(x), "lower at %v", x)
		assert.GreaterOrEqual(t, other.Tail(x), plain.Lower(x), "upper at %v", x)
	}
}

func TestAnAtomShiftedToZeroBringsNoWork(t *testing.T) {
	delay := func(low traffic.Process) *oracle.Bound {
		return briefly(t, queues.Link{Service: traffic.Constant{Rate: 1}, Scheduler: sched.SP{}, Flows: []queues.Flow{
			{Name: "high", Source: traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 2}}, {Name: "low", Source: low, Priority: 1},
		}}, queues.Delay, "low")
	}
	count := dist.Poisson{Lambda: 0.05}
	fromOne := struct{ dist.Law }{dist.Shifted{Of: count, Offset: 1}}
	assertOverlap(t, delay(count), delay(dist.Shifted{Of: fromOne, Offset: -1}), 0, 1, 5)
}

// The walk rises by 1/2 or falls by 1, so it ever rises with the chance 1 / the golden ratio.
func TestAFarAtomDoesNotMergeTheOthers(t *testing.T) {
	for far := 1e3; far < 1e20; far *= 100 {
		gaps := dist.Discrete{Values: []float64{0.5, 2, far}, Probs: []float64{0.5, 0.5 - 1e-9, 1e-9}}
		b := briefly(t, queues.Queue{Arrivals: gaps, Service: dist.Deterministic{Value: 1}}, queues.Waiting, "")
		assert.InEpsilon(t, 1/math.Phi, b.Lower(0), 1e-3, "far %v", far)
		assert.InEpsilon(t, 1/math.Phi, b.Tail(0), 1e-3, "far %v", far)
	}
}

func TestAServiceWithinRoundingOfXIsNotAboveIt(t *testing.T) {
	service := dist.Mixture{Probs: []float64{0.5, 0.5}, Components: []dist.Distribution{dist.Deterministic{Value: math.Nextafter(0.3, 1)}, dist.Uniform{Max: 1}}}
	assertHolds(t, 0.35, briefly(t, queues.Queue{Arrivals: dist.Deterministic{Value: 2}, Service: service}, queues.Response, ""), 0.3)
}

func TestExactFormulaHoldsAtLightLoad(t *testing.T) {
	b := briefly(t, queues.Queue{Arrivals: dist.Lognormal{Sigma: 0.25}, Service: exponential(100)}, queues.Waiting, "")
	assertHolds(t, 2.05637253137e-18, b, 0) // by quadrature with 30 digits
}

// vague knows its transform only near 0, as a [dist.Transformer] may.
type vague struct{ dist.Law }

func (v vague) LogMGF(t float64) float64 {
	if t < -0.3 {
		return math.Inf(1)
	}
	return v.Law.LogMGF(t)
}

func TestATransformThatIsNotKnownGivesNoRoot(t *testing.T) {
	gaps, service := dist.Erlang{Shape: 2, Rate: 0.8}, exponential(1)
	for _, stages := range [][]traffic.Process{{service}, {dist.Hyperexponential{Probs: []float64{0.5, 0.5}, Rates: []float64{1, 2}}}} {
		plain := briefly(t, queues.Tandem{Arrivals: gaps, Services: stages}, queues.Waiting, "")
		assertOverlap(t, plain, briefly(t, queues.Tandem{Arrivals: vague{gaps}, Services: stages}, queues.Waiting, ""), 0, 10)
	}
	twins := []traffic.Process{service, service}
	first := briefly(t, queues.Queue{Arrivals: gaps, Service: service}, queues.Waiting, "")
	assert.Greater(t, briefly(t, queues.Tandem{Arrivals: vague{gaps}, Services: twins}, queues.Waiting, "").Tail(0), first.Tail(0))
}

func TestSlowSourceHasNoLowerBoundAboveItsTail(t *testing.T) {
	for on := 1e-7; on < 1e-4; on *= 1.7 {
		link := queues.Link{Service: traffic.Constant{Rate: 1}, Flows: []queues.Flow{{Source: traffic.MMOO{POn: on, POff: 3 * on, Rate: 2}}}}
		assertHolds(t, (1+(1-3*on)/(1-on))/4, closedForm(t, link, queues.Backlog, ""), 0)
	}
}
