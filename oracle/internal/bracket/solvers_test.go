package bracket

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func mustSolve(t *testing.T, parts []walk.Part, own dist.Distribution, goal Goal) Curve {
	t.Helper()
	c, err := supremum(t.Context(), parts, own, goal)
	require.NoError(t, err)
	return c
}

// cycle goes round its states one way only, so it is irreversible.
func cycle(states ...dist.Distribution) traffic.Markov {
	return traffic.Markov{Transitions: [][]float64{{0.7, 0.3, 0}, {0, 0.4, 0.6}, {0.9, 0, 0.1}}, States: states}
}

func fixed(value float64) dist.Deterministic { return dist.Deterministic{Value: value} }

// The solvers share only the step's description.
func TestGridAgreesWithTheLattice(t *testing.T) {
	source := arriving(cycle(fixed(0), dist.Poisson{Lambda: 3}, fixed(2)), 1)
	for _, capacity := range []float64{2, 2.5, math.Sqrt(5)} {
		parts := []walk.Part{source, leaving(traffic.Constant{Rate: capacity})}
		exact := mustSolve(t, parts, nil, ample)
		requireAgree(t, exact, onGridOnly(t, parts, nil, 1.009), 1.01, 0, 0.5, 0.99999, 1, 3, 17.3, 100)
	}
}

func TestGridAgreesWithTheLadder(t *testing.T) {
	erlang := dist.Erlang{Shape: 2, Rate: 2.5}
	for name, c := range map[string]struct {
		work   dist.Law
		gaps   traffic.Process
		stride int
	}{
		"irreversible": {erlang, cycle(dist.Gamma{Shape: 0.6, Rate: 1}, fixed(1), dist.Uniform{Min: 1, Max: 6}), 1},
		"periodic":     {dist.Exponential{Rate: 0.5}, traffic.Markov{Transitions: [][]float64{{0, 1}, {1, 0}}, States: []dist.Distribution{erlang, fixed(1.5)}}, 3},
		"MAP":          {dist.Max{Of: dist.Exponential{Rate: 3}, N: 3}, traffic.MAP{D0: [][]float64{{-2, 0.3}, {0, -0.5}}, D1: [][]float64{{1.7, 0}, {0.2, 0.3}}}, 1},
		"thinned":      {dist.Mixture{Probs: []float64{0.4, 0.6}, Components: []dist.Distribution{fixed(0), erlang}}, fixed(0.75), 1},
	} {
		t.Run(name, func(t *testing.T) {
			gaps := leaving(c.gaps)
			gaps.Stride = c.stride
			parts := []walk.Part{arriving(c.work, 1), gaps}
			exact := mustSolve(t, parts, c.work, ample)
			requireAgree(t, exact, exact, 1+1e-5, 0, 50)
			requireAgree(t, exact, onGridOnly(t, parts, c.work, 1.016), 1.02, 0, 0.4, 2, 50)
		})
	}
}

// A geometric number of exponentials is 0 or exponential.
func TestCompoundAmountsAgreeWithTheirClosedForm(t *testing.T) {
	capacity := leaving(traffic.Constant{Rate: 2})
	exact := mustSolve(t, []walk.Part{arriving(dist.Mixture{Probs: []float64{0.4, 0.6}, Components: []dist.Distribution{fixed(0), dist.Exponential{Rate: 0.4}}}, 1), capacity}, nil, ample)
	flows := traffic.RandomFlows{Flows: dist.Geometric{P: 0.4}, Amount: dist.Exponential{Rate: 1}}
	requireAgree(t, exact, mustSolve(t, []walk.Part{arriving(flows, 1), capacity}, nil, ample), continuousWidth, 0, 2, 300)
}

func TestGaussianWalkMeetsSpitzersValue(t *testing.T) {
	exponent := 0.0
	for n := 1.0; n < 1000; n++ {
		exponent += math.Erfc(0.5*math.Sqrt(n/2)) / 2 / n
	}
	c := mustSolve(t, []walk.Part{arriving(dist.Normal{Mu: 1, Sigma: 1}, 1), leaving(traffic.Constant{Rate: 1.5})}, nil, Goal{Width: 1.0002, Budget: 8e9})
	requireEncloses(t, c, 0, -math.Expm1(-exponent), 1.0002)
}

// The smallest capacities decide the tail, and differences of the survival function lose their chances.
func TestRarelySmallCapacityKeepsItsChance(t *testing.T) {
	c := mustSolve(t, []walk.Part{arriving(fixed(3), 1), leaving(dist.Poisson{Lambda: 50})}, nil, ample)
	short := distuv.Poisson{Lambda: 50}
	requireEncloses(t, c, 0, short.Prob(0)+short.Prob(1)+short.Prob(2), discreteWidth)
	requireEncloses(t, c, 2, short.Prob(0), discreteWidth)
}

// Just below 1, a walk that returns to its level has risen above it.
func TestCapacityNextToAFractionBreaksTiesItsOwnWay(t *testing.T) {
	const p = 0.3
	source := arriving(dist.Discrete{Values: []float64{0, 2}, Probs: []float64{1 - p, p}}, 1)
	for capacity, want := range map[float64][2]float64{
		1 + 1e-12: {p / (1 - p), math.Pow(p/(1-p), 4)},
		1 + 1e-7:  {p / (1 - p), math.Pow(p/(1-p), 4)},
		1 - 1e-7:  {2 * p, p * p * p / ((1 - p) * (1 - p) * (1 - p))},
	} {
		c := mustSolve(t, []walk.Part{source, leaving(traffic.Constant{Rate: capacity})}, nil, ample)
		requireEncloses(t, c, 0, want[0], discreteWidth)
		requireEncloses(t, c, 3, want[1], discreteWidth)
	}
}

// The source is silent in every other slot, so the backlog never passes 1.5.
func TestBoundedSupremumHasABracket(t *testing.T) {
	source := traffic.Markov{Transitions: [][]float64{{0, 1}, {1, 0}}, States: []dist.Distribution{fixed(0), dist.Discrete{Values: []float64{1, 3.5}, Probs: []float64{0.6, 0.4}}}}
	requireEncloses(t, mustSolve(t, []walk.Part{arriving(source, 1), leaving(traffic.Constant{Rate: 2})}, nil, ample), 1, 0.2, discreteWidth)
}

func TestHeavyTailSolverAgreesWithTheLadder(t *testing.T) {
	service := dist.Hyperexponential{Probs: []float64{0.99, 0.01}, Rates: []float64{2, 0.02}}
	exact := mustSolve(t, []walk.Part{arriving(service, 1), leaving(dist.Exponential{Rate: 0.7})}, service, ample)
	requireAgree(t, exact, heavyTail(t, 0.7, service, service), continuousWidth, 0, 1, 15, 17, 200, 3000)
}

// This is the inequality that the grid's defect rests on.
func TestRoundingsLoseAtMostAQuarterEachAtAKink(t *testing.T) {
	r := rng.New(3)
	for range 2000 {
		n, law, mean := 1+r.IntN(8), []float64{1}, 0.0
		for range n {
			p := r.Float64()
			law, mean = convolveDirectly(law, []float64{1 - p, p}), mean+p
		}
		for k := int(math.Ceil(mean)); k <= n; k++ {
			var excess float64
			for j, p := range law[k:] {
				excess += float64(j) * p
			}
			require.LessOrEqual(t, excess, float64(n)/4*law[k])
		}
	}
}

func TestSpreadKeepsTheTiltedMeanOfALawWithKinksAndJumps(t *testing.T) {
	l := dist.Min{Of: dist.Mixture{Probs: []float64{0.3, 0.7}, Components: []dist.Distribution{fixed(0.777), dist.Uniform{Min: 0.1, Max: 2}}}, N: 2}
	for _, step := range []float64{0.1, 0.001} {
		m, err := newMesh(newMeter(t.Context(), 1e9), step, tailMass).of(l, -1, 0.8)
		require.NoError(t, err)
		var mean float64
		for i, p := range m.spread.mass {
			mean += p * step * float64(m.spread.first+i)
		}
		assert.InDelta(t, (l.LogMGF(-0.8001)-l.LogMGF(-0.7999))/0.0002, mean, 1e-7)
		assert.InDelta(t, 1, m.total(), m.doubt)
		assert.Less(t, m.doubt, 1e-8)
	}
}
