package dist_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/traffic/dist"
)

func sum(terms ...dist.Distribution) dist.Sum { return dist.Sum{Terms: terms} }

func erlangPhases(n int, rate float64) dist.PhaseType {
	d := dist.PhaseType{Initial: make([]float64, n)}
	for i := range n {
		row := make([]float64, n+1)
		row[i], row[i+1] = -rate, rate
		d.Generator = append(d.Generator, row[:n])
	}
	d.Initial[0] = 1
	return d
}

func TestSurvivalIsAccurateDeepInTheTail(t *testing.T) {
	half := dist.Gamma{Shape: 0.5, Rate: 1}
	for name, c := range map[string]struct {
		law, same dist.Law
		at        []float64
	}{
		"exponentials":   {sum(unit, unit), dist.Erlang{Shape: 2, Rate: 1}, []float64{-1, 0, 1e-3, 1, 70, 600}},
		"four terms":     {sum(unit, unit, unit, unit), dist.Erlang{Shape: 4, Rate: 1}, []float64{3, 100}},
		"singular":       {sum(half, half), unit, []float64{1e-6, 1, 70, 600}},
		"far scales":     {sum(dist.Exponential{Rate: 1e6}, unit), dist.Shifted{Of: unit, Offset: -math.Log1p(-1e-6)}, []float64{1, 300}},
		"scales swapped": {sum(unit, dist.Exponential{Rate: 1e6}), dist.Shifted{Of: unit, Offset: -math.Log1p(-1e-6)}, []float64{1, 300}},
		"normals":        {sum(dist.Normal{Mu: 1, Sigma: 3e-6}, dist.Normal{Sigma: 4e-6}), dist.Normal{Mu: 1, Sigma: 5e-6}, []float64{0, 1, 1 + 1e-4}},
		"counts":         {sum(dist.Poisson{Lambda: 2}, dist.Poisson{Lambda: 3}), dist.Poisson{Lambda: 5}, []float64{0, 4, 4.5, 60}},
		"atoms":          {sum(dist.Bernoulli{P: 0.3}, dist.Binomial{N: 4, P: 0.3}), dist.Binomial{N: 5, P: 0.3}, []float64{0, 2, 4.5}},
		"phases":         {erlangPhases(40, 1e3), dist.Erlang{Shape: 40, Rate: 1e3}, []float64{0.01, 0.04, 0.2, 0.7}},
		"stiff phases": {dist.PhaseType{Initial: []float64{0.5, 0.5}, Generator: [][]float64{{-1e4, 0}, {0, -1}}},
			dist.Hyperexponential{Probs: []float64{0.5, 0.5}, Rates: []float64{1e4, 1}}, []float64{1e-4, 1, 70}},
		"rare success": {dist.Geometric{P: 1e-13}, dist.Exponential{Rate: 1e-13}, []float64{1e13, 1e15}},
	} {
		for _, x := range c.at {
			assert.InEpsilon(t, c.same.Survival(x), c.law.Survival(x), 1e-9, "%s at %v", name, x)
		}
	}
	two := sum(dist.Uniform{Max: 1}, dist.Uniform{Max: 1})
	assert.InEpsilon(t, 0.5e-8, two.Survival(2-1e-4), 1e-9)
	assert.Zero(t, two.Survival(2))
}

func TestQuadratureFindsEveryJump(t *testing.T) {
	for limit := 0.7; limit < 9; limit *= 1.02 {
		capped := dist.MinOf(unit, dist.Deterministic{Value: limit})
		// Alone, the limit would end the support, and with it the integral.
		jumping := dist.Max{N: 1, Of: dist.Mixture{Probs: []float64{0.3, 0.7}, Components: []dist.Distribution{capped, unit}}}
		require.InEpsilon(t, 1-0.3*math.Exp(-limit), jumping.Mean(), 1e-10, "limit %v", limit)
	}
	for _, count := range []dist.Law{dist.Geometric{P: 0.1}, dist.Poisson{Lambda: 30}} {
		for _, s := range []float64{-0.1, 0.05} {
			assert.InEpsilon(t, count.LogMGF(s), dist.MinOf(count, dist.Shifted{Of: count, Offset: 1e4 + 0.3}).LogMGF(s), 1e-12, "summed")
			assert.InEpsilon(t, count.LogMGF(s), dist.Max{Of: sum(count), N: 1}.LogMGF(s), 1e-8, "integrated")
		}
	}
}

func TestASmallTransformKeepsItsDigits(t *testing.T) {
	for _, gaps := range []dist.Law{dist.Erlang{Shape: 4, Rate: 1}, dist.Erlang{Shape: 400, Rate: 1e6}, dist.Poisson{Lambda: 90}, dist.Uniform{Min: 0, Max: 3}} {
		for _, s := range []float64{-1, -10, -100, -1e3, -1e6} {
			assert.InDelta(t, gaps.LogMGF(s), dist.Min{Of: gaps, N: 1}.LogMGF(s), 1e-10, "%v at %v", gaps, s)
		}
	}
	// These are integrals of the densities, taken with 30 digits.
	assert.InEpsilon(t, 2.05637253137e-18, math.Exp(dist.Lognormal{Sigma: 0.25}.LogMGF(-100)), 1e-10)
	assert.InEpsilon(t, 3.27144117525e-32, math.Exp(dist.Lognormal{Sigma: 0.25}.LogMGF(-300)), 1e-10)
	assert.InEpsilon(t, 6.14540466392e-19, math.Exp(dist.Weibull{Shape: 10, Scale: 1}.LogMGF(-300)), 1e-10)
	assert.InEpsilon(t, 3.6288e-14, math.Exp(dist.Max{Of: dist.Uniform{Max: 1}, N: 10}.LogMGF(-100)), 1e-10)
	assert.InDelta(t, -500+0.125, dist.Lognormal{Sigma: 1e-3}.LogMGF(-500), 1e-3, "nearly normal")
}

func TestATransformTooSmallToKnowIsInfinite(t *testing.T) {
	assert.True(t, math.IsInf(dist.Lognormal{Sigma: 1e-3}.LogMGF(-1e4), 1))
	phases := erlangPhases(4, 1) // known only by its survival function
	assert.InDelta(t, phases.LogMGF(-10), dist.Min{Of: phases, N: 1}.LogMGF(-10), 1e-10)
	assert.True(t, math.IsInf(dist.Min{Of: phases, N: 1}.LogMGF(-1e4), 1))
}

func TestMomentsFollowAPowerTailToItsEnd(t *testing.T) {
	for _, shape := range []float64{1.002, 1.02, 2.002, 2.02, 2.5, 9} {
		moment := func(k float64) float64 { return 2*shape/(shape-k) - 2*shape/(2*shape-k) }
		slower := dist.Max{Of: dist.Pareto{Shape: shape, Scale: 1}, N: 2}
		assert.InEpsilon(t, moment(1), slower.Mean(), 1e-9, "shape %v", shape)
		if shape > 2 {
			assert.InEpsilon(t, moment(2)-moment(1)*moment(1), slower.Variance(), 1e-9, "shape %v", shape)
		}
	}
	hedged := func(shape float64) dist.Law {
		task := dist.Pareto{Shape: shape, Scale: 1}
		return dist.MinOf(task, dist.Shifted{Of: task, Offset: 1})
	}
	assert.True(t, math.IsInf(hedged(0.5).Mean(), 1))
	assert.True(t, math.IsInf(hedged(0.5).Variance(), 1))
	assert.InEpsilon(t, 1+2*math.Ln2, hedged(1).Mean(), 1e-10)
	assert.True(t, math.IsInf(hedged(1).Variance(), 1))
}

func TestAtomsOfExtremesSurviveRounding(t *testing.T) {
	for offset := 0.01; offset < 3; offset *= 1.1 {
		later := dist.Shifted{Of: coin, Offset: offset}
		var lesser, greatest float64
		for i, a := range coin.Values {
			for j, b := range coin.Values {
				lesser += coin.Probs[i] * coin.Probs[j] * min(a, b+offset)
				greatest += coin.Probs[i] * coin.Probs[j] * max(a, b) * offset
			}
		}
		assert.InEpsilon(t, lesser, dist.MinOf(coin, later).Mean(), 1e-12)
		assert.InEpsilon(t, greatest, dist.Max{Of: dist.Scaled{Of: coin, Factor: offset}, N: 2}.Mean(), 1e-12)
	}
}

func TestQuantileOfAtomsIsTheLeastThatReachesP(t *testing.T) {
	var d dist.Empirical
	for v := range 100 {
		d.Values = append(d.Values, float64(100-v))
	}
	for k := 1.0; k < 100; k++ {
		assert.Equal(t, k, d.Quantile(k/100))
	}
}
