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

// hooked is never deeply equal to itself.
type hooked struct {
	traffic.MMOO
	Hook func()
}

func TestOneModelStatedInTwoWaysHasOneBracket(t *testing.T) {
	source := traffic.MMOO{POn: 0.1, POff: 0.3, Rate: 2}
	classes := func(high, low traffic.Process) queues.Model {
		return queues.Link{Service: traffic.Constant{Rate: 1}, Scheduler: sched.SP{}, Flows: []queues.Flow{{Source: high}, {Name: "low", Source: low, Priority: 1}}}
	}
	sometimes := func(gap dist.Distribution) queues.Model {
		gaps := dist.Mixture{Probs: []float64{0.1, 0.9}, Components: []dist.Distribution{gap, exponential(1)}}
		return queues.Queue{Arrivals: gaps, Service: dist.Deterministic{Value: 0.7}}
	}
	low := queues.Measure{Metric: queues.Delay, Flow: "low"}
	for name, c := range map[string]struct {
		plain, odd queues.Model
		measure    queues.Measure
	}{
		"a source with a func":      {classes(source, dist.Bernoulli{P: 0.2}), classes(hooked{source, func() {}}, dist.Bernoulli{P: 0.2}), low},
		"an opaque law with a zero": {classes(source, dist.Poisson{Lambda: 0.1}), classes(source, &dist.Poisson{Lambda: 0.1}), low},
		"terms of opposite sign":    {sometimes(dist.Uniform{Max: 2}), sometimes(dist.Shifted{Of: dist.Uniform{Min: 6, Max: 8}, Offset: -6}), queues.Measure{Metric: queues.Waiting}},
	} {
		t.Run(name, func(t *testing.T) {
			plain, err := oracle.Analyze(t.Context(), c.plain, c.measure, oracle.Options{Budget: 5e8})
			require.NoError(t, err)
			odd, err := oracle.Analyze(t.Context(), c.odd, c.measure, oracle.Options{Budget: 5e8})
			require.NoError(t, err)
			require.Positive(t, odd.Lower(0))
			for _, x := range []float64{0, 20} {
				assert.LessOrEqual(t, odd.Lower(x), plain.Tail(x))
				assert.LessOrEqual(t, plain.Lower(x), odd.Tail(x))
			}
		})
	}
}

// A job waits at least when its gap is shorter than the service before it.
func TestLongGapsDoNotRoundTheWorkAway(t *testing.T) {
	for _, gaps := range []dist.Law{dist.Pareto{Shape: 0.8, Scale: 0.3}, dist.Lognormal{Sigma: 7}, exponential(1e-10)} {
		bound, err := oracle.Analyze(t.Context(), queues.Queue{Arrivals: gaps, Service: dist.Deterministic{Value: 1}}, queues.Measure{Metric: queues.Waiting}, oracle.Options{Budget: 2e8})
		require.NoError(t, err)
		assert.GreaterOrEqual(t, bound.Tail(0), 0.999*(1-gaps.Survival(1)))
		assert.LessOrEqual(t, bound.Lower(0), bound.Tail(0))
	}
}

func TestServiceThatNeverQueuesKeepsItsOwnTail(t *testing.T) {
	bound, err := oracle.Response(queues.Queue{Arrivals: dist.Deterministic{Value: 2}, Service: dist.Uniform{Max: 1}}, "")
	require.NoError(t, err)
	assert.GreaterOrEqual(t, bound.Tail(0.999), 0.001)
}

// A job waits at least when the one before it takes longer than the gap at the first stage, or a gap more than this one at the second.
func TestLightTandemBoundDoesNotCancel(t *testing.T) {
	const rate = 35.7
	bound, err := oracle.Waiting(queues.Tandem{Arrivals: dist.Deterministic{Value: 1}, Services: []traffic.Process{exponential(rate), exponential(rate)}}, "")
	require.NoError(t, err)
	assert.GreaterOrEqual(t, bound.Tail(0), (rate/2+1)*math.Exp(-rate))
}

func TestAnyBudgetGivesOrderedBounds(t *testing.T) {
	link := queues.Link{Service: traffic.Constant{Rate: 1.666666}, Flows: []queues.Flow{{Source: traffic.MMOO{POn: 0.2, POff: 0.7, Rate: 1}, Count: 4}}}
	for budget := int64(1e3); budget < 1e7; budget *= 2 {
		bound, err := oracle.Analyze(t.Context(), link, queues.Measure{Metric: queues.Backlog}, oracle.Options{Budget: budget})
		require.NoError(t, err)
		assert.LessOrEqual(t, bound.Lower(1), bound.Tail(1))
	}
}

func TestInfiniteMeansAreNoNaN(t *testing.T) {
	r := queues.Replication{Arrivals: exponential(0.1), Service: dist.Pareto{Shape: 1.5, Scale: 1}, Servers: 2, Replicas: 2, Purge: queues.PurgeNever}
	bound, err := oracle.Analyze(t.Context(), r, queues.Measure{Metric: queues.Response}, closedOnly)
	require.NoError(t, err)
	assert.Zero(t, bound.LowerMean())
	r.Arrivals = dist.Pareto{Shape: 0.5, Scale: 1}
	limit, err := oracle.StabilityLimit(r)
	require.NoError(t, err)
	assert.InEpsilon(t, 1.0/3, limit, 1e-9)
}
