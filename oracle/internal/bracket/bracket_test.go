package bracket

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

var ample = Goal{Budget: 8e9}

func arriving(p traffic.Process, copies int) walk.Part {
	return walk.Part{Process: p, Factor: 1, Copies: copies, Stride: 1}
}

func leaving(p traffic.Process) walk.Part {
	return walk.Part{Process: p, Factor: -1, Copies: 1, Stride: 1}
}

func onOff(sources int, capacity float64) []walk.Part {
	return []walk.Part{arriving(traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, sources), leaving(traffic.Constant{Rate: capacity})}
}

func supremum(ctx context.Context, parts []walk.Part, own dist.Distribution, goal Goal) (Curve, error) {
	w, err := New(ctx, parts, Sought{Own: own})
	if err != nil {
		return Curve{}, err
	}
	return w.Bracket(ctx, goal)
}

func onGridOnly(t *testing.T, parts []walk.Part, own dist.Distribution, width float64) Curve {
	t.Helper()
	w, err := New(t.Context(), parts, Sought{Own: own})
	require.NoError(t, err)
	work := newMeter(t.Context(), ample.Budget)
	tail, err := w.onGrid(work, nil, width)
	require.NoError(t, err)
	c, err := w.finish(work, tail, (width-1)/5, math.Inf(1))
	require.NoError(t, err)
	return c
}

// requireAgree requires that two brackets overlap, and that the second is narrow.
func requireAgree(t *testing.T, reference, c Curve, width float64, points ...float64) {
	t.Helper()
	for _, x := range points {
		least, greatest := reference.At(x)
		lower, upper := c.At(x)
		require.LessOrEqual(t, lower, greatest, "at %v", x)
		require.LessOrEqual(t, least, upper, "at %v", x)
		require.LessOrEqual(t, upper, width*lower, "at %v", x)
	}
}

func heavyTail(t *testing.T, rate float64, service, own dist.Law) Curve {
	t.Helper()
	c, err := HeavyTail(rate, service, own, ample)
	require.NoError(t, err)
	return c
}

func requireEncloses(t *testing.T, c Curve, x, truth, width float64) {
	t.Helper()
	lower, upper := c.At(x)
	require.LessOrEqual(t, lower, truth, "at %v", x)
	require.GreaterOrEqual(t, upper, truth, "at %v", x)
	require.LessOrEqual(t, upper, width*lower, "at %v", x)
}

func TestSimpleWalkIsGamblersRuin(t *testing.T) {
	for _, p := range []float64{0.05, 0.3, 0.495} {
		steps := []walk.Part{arriving(dist.Discrete{Values: []float64{0, 2}, Probs: []float64{1 - p, p}}, 1), leaving(traffic.Constant{Rate: 1})}
		c, err := supremum(t.Context(), steps, nil, ample)
		require.NoError(t, err)
		for _, x := range []float64{0, 0.5, 1, 7, 22} {
			requireEncloses(t, c, x, math.Pow(p/(1-p), math.Floor(x)+1), discreteWidth)
		}
	}
}

// With capacity 1, a queue of Poisson arrivals is empty after service with the chance (1 - load) exp(load).
func TestPoissonAmountsStayOnTheirLattice(t *testing.T) {
	c, err := supremum(t.Context(), []walk.Part{arriving(dist.Poisson{Lambda: 0.8}, 1), leaving(traffic.Constant{Rate: 1})}, nil, ample)
	require.NoError(t, err)
	requireEncloses(t, c, 0, 1-0.2*math.Exp(0.8), discreteWidth)
}

func TestLadderAndGridEncloseMM1AtAnyTimeScale(t *testing.T) {
	for load, rate := range map[float64]float64{0.4: 1e-6, 0.8: 1, 0.98: 1e6} {
		work := []walk.Part{arriving(dist.Exponential{Rate: rate}, 1)}
		steps := append(work[:1:1], leaving(dist.Exponential{Rate: load * rate}))
		response, err := supremum(t.Context(), steps, dist.Exponential{Rate: rate}, ample)
		require.NoError(t, err)
		grid := onGridOnly(t, steps, dist.Exponential{Rate: rate}, 1.008)
		for _, exponent := range []float64{0, 0.3, 5, 69} {
			requireEncloses(t, response, exponent/(rate*(1-load)), math.Exp(-exponent), 1+1e-5)
			requireEncloses(t, grid, exponent/(rate*(1-load)), math.Exp(-exponent), continuousWidth)
		}
	}
}

func TestMAPWithAlikePhasesIsPoisson(t *testing.T) {
	gaps := traffic.MMPP{Generator: [][]float64{{-1, 1}, {3, -3}}, Rates: []float64{0.7, 0.7}}
	c, err := supremum(t.Context(), []walk.Part{arriving(dist.Exponential{Rate: 1}, 1), leaving(gaps)}, nil, Goal{Width: 1.05, Budget: 8e9})
	require.NoError(t, err)
	for _, x := range []float64{0, 3, 100} {
		requireEncloses(t, c, x, 0.7*math.Exp(-0.3*x), 1.05)
	}
}

func TestIrrationalCapacityLiesBetweenItsNeighbours(t *testing.T) {
	var curves []Curve
	for _, capacity := range []float64{1.4, math.Sqrt2, 1.5} {
		c, err := supremum(t.Context(), onOff(5, capacity), nil, ample)
		require.NoError(t, err)
		curves = append(curves, c)
	}
	for _, x := range []float64{0, 1.23, 90} {
		slower, _ := curves[0].At(x)
		lower, upper := curves[1].At(x)
		_, faster := curves[2].At(x)
		assert.IsDecreasing(t, []float64{slower, upper, lower, faster})
		assert.Less(t, upper, discreteWidth*lower)
	}
}

func TestSmallBudgetWidensTheBracket(t *testing.T) {
	sharp, err := supremum(t.Context(), onOff(20, 3.5), nil, ample)
	require.NoError(t, err)
	rough, err := supremum(t.Context(), onOff(20, 3.5), nil, Goal{Budget: 3e6})
	require.NoError(t, err)
	assert.Greater(t, rough.Shortfall, discreteWidth)
	lower, upper := sharp.At(30)
	requireEncloses(t, rough, 30, (lower+upper)/2, math.Inf(1))

	_, err = supremum(t.Context(), onOff(10_000, 2000), nil, ample)
	assert.ErrorIs(t, err, ErrUnsupported)
}

func TestCancelledContextStopsTheWork(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := supremum(ctx, onOff(20, 4), nil, ample)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestHeavyTailSolverEnclosesMM1(t *testing.T) {
	for _, service := range []dist.Law{dist.Weibull{Shape: 1, Scale: 1}, dist.Exponential{Rate: 1}} {
		for _, x := range []float64{0, 0.7, 3, 30, 100} {
			requireEncloses(t, heavyTail(t, 0.6, service, nil), x, 0.6*math.Exp(-0.4*x), continuousWidth)
			requireEncloses(t, heavyTail(t, 0.6, service, service), x, math.Exp(-0.4*x), continuousWidth)
		}
	}
}

// Far out, a long wait is one long job: the tail is load / (1 - load) times the equilibrium one.
func TestHeavyTailSolverMeetsParetoAsymptote(t *testing.T) {
	const x = 1e9
	lower, upper := heavyTail(t, 0.3, dist.Pareto{Shape: 2.5, Scale: 1}, nil).At(x)
	asymptote := math.Pow(x, -1.5) / 2.5
	assert.InEpsilon(t, asymptote, lower, 0.005)
	assert.InEpsilon(t, asymptote, upper, 0.005)
}

// Without memory the walk is Gaussian, and Spitzer's identity gives P(sup S > 0).
func TestAutoregressiveSeriesFallsToSpitzersValue(t *testing.T) {
	exponent := 0.0
	for n := 1.0; n < 1000; n++ {
		exponent += math.Erfc(0.5*math.Sqrt(n/2)) / 2 / n
	}
	truth := -math.Expm1(-exponent)
	bounds, err := Autoregression{Mean: -0.5, Sigma: 1}.Series(t.Context(), 12, 8e9)
	require.NoError(t, err)
	assert.InDelta(t, 1, bounds[0](0), 1e-8)
	assert.GreaterOrEqual(t, bounds[12](0), truth)
	assert.Less(t, bounds[12](0), 1.07*truth)
}
