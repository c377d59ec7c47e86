package dist_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic/dist"
)

var (
	unit   = dist.Exponential{Rate: 1}
	coin   = dist.Discrete{Values: []float64{3, 0, 1}, Probs: []float64{0.2, 0.5, 0.3}}
	phases = dist.PhaseType{Initial: []float64{0.7, 0.3}, Generator: [][]float64{{-3, 1}, {0.5, -1}}}
)

func laws() []dist.Law {
	return []dist.Law{
		dist.Deterministic{Value: 2}, unit, dist.Erlang{Shape: 3, Rate: 2}, dist.Erlang{Shape: 12, Rate: 2}, dist.Gamma{Shape: 0.5, Rate: 2},
		dist.Hyperexponential{Probs: []float64{0.9, 0.1}, Rates: []float64{2, 0.2}}, phases, dist.Uniform{Min: 1, Max: 3}, coin,
		dist.Bernoulli{P: 0.3}, dist.Binomial{N: 10, P: 0.3}, dist.Poisson{Lambda: 3}, dist.Poisson{Lambda: 40}, dist.Geometric{P: 0.25},
		dist.Normal{Mu: 1, Sigma: 2}, dist.Lognormal{Sigma: 0.5}, dist.Weibull{Shape: 2, Scale: 3}, dist.Weibull{Shape: 0.7, Scale: 1},
		dist.Pareto{Shape: 6, Scale: 1}, dist.Empirical{Values: []float64{1, 5, 1, 2}},
		dist.Scaled{Of: unit, Factor: 3}, dist.Shifted{Of: unit, Offset: 2},
		dist.Sum{Terms: []dist.Distribution{unit, dist.Uniform{Max: 1}}}, dist.Sum{Terms: []dist.Distribution{coin, unit}},
		dist.Mixture{Probs: []float64{0.4, 0.6}, Components: []dist.Distribution{unit, coin}},
		dist.Min{Of: dist.Erlang{Shape: 2, Rate: 1}, N: 3}, dist.Max{Of: unit, N: 5}, dist.Max{Of: coin, N: 2},
		dist.Max{Of: dist.Normal{Sigma: 1}, N: 3}, dist.MinOf(unit, dist.Shifted{Of: unit, Offset: 1}),
	}
}

// assertMean holds the mean of f over the samples to want, within five standard errors.
func assertMean(t *testing.T, what string, want float64, samples []float64, f func(float64) float64) {
	t.Helper()
	values := make([]float64, len(samples))
	for i, v := range samples {
		values[i] = f(v)
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	assert.InDelta(t, want, mean, 5*deviation/math.Sqrt(float64(len(values)))+1e-9*(1+math.Abs(want)), what)
}

func TestEachSamplerMatchesItsOwnLaw(t *testing.T) {
	for i, d := range laws() {
		t.Run(fmt.Sprintf("%T%v", d, d), func(t *testing.T) {
			require.NoError(t, d.Validate())
			r, samples := rng.New(uint64(i)), make([]float64, 100_000)
			d.Start(r)(samples[:50_000])
			for k := 50_000; k < len(samples); k++ {
				samples[k] = d.Sample(r)
			}
			mean, spread := d.Mean(), math.Sqrt(d.Variance())+0.01
			assertMean(t, "mean", mean, samples, func(v float64) float64 { return v })
			assertMean(t, "variance", d.Variance(), samples, func(v float64) float64 { return (v - mean) * (v - mean) })
			for _, s := range []float64{-1 / spread, min(d.MGFLimit()/4, 0.3/spread)} {
				assertMean(t, "transform", math.Exp(d.LogMGF(s)), samples, func(v float64) float64 { return math.Exp(s * v) })
			}
			if limit := d.MGFLimit(); !math.IsInf(limit, 1) {
				assert.True(t, math.IsInf(d.LogMGF(1.01*limit+1e-6), 1), "the transform goes on past its limit")
			}
			for _, p := range []float64{0.13, 0.52, 0.99} {
				x := d.Quantile(p)
				assert.LessOrEqual(t, d.Survival(x), 1-p+1e-8)
				assert.Greater(t, d.Survival(x-1e-4*spread), 1-p)
				assertMean(t, "survival", d.Survival(x), samples, func(v float64) float64 { return dist.Deterministic{Value: v}.Survival(x) })
			}
			lo, hi := d.Support()
			assertMean(t, "support", 0, samples, func(v float64) float64 { return max(0, lo-v, v-hi) })
		})
	}
}

func TestQuadratureMatchesClosedForms(t *testing.T) {
	for _, s := range []float64{-50, -1, 1e-6, 0.5, 0.9} {
		assert.InEpsilon(t, unit.LogMGF(s), dist.Weibull{Shape: 1, Scale: 1}.LogMGF(s), 1e-10)
		assert.InEpsilon(t, dist.Max{Of: unit, N: 9}.LogMGF(s/8), dist.Max{Of: dist.Erlang{Shape: 1, Rate: 1}, N: 9}.LogMGF(s/8), 1e-9)
	}
	assert.GreaterOrEqual(t, dist.Weibull{Shape: 1, Scale: 1}.LogMGF(0.999), unit.LogMGF(0.999), "near its limit a transform errs upward")
}

func TestValidateNamesTheField(t *testing.T) {
	for want, d := range map[string]dist.Law{
		"rate: must be a finite": dist.Exponential{Rate: math.NaN()},
		"probs: must sum to 1":   dist.Discrete{Values: []float64{1, 2}, Probs: []float64{0.5, 0.6}},
		"of.p: must be a prob":   dist.Max{Of: dist.Bernoulli{P: 2}, N: 2},
		"never leads to the end": dist.PhaseType{Initial: []float64{1, 0}, Generator: [][]float64{{-1, 1}, {1, -1}}},
		"terms[0]: is missing":   dist.Sum{Terms: []dist.Distribution{nil}},
	} {
		assert.ErrorContains(t, d.Validate(), want)
	}
}
