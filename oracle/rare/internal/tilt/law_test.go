package tilt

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

// The tilted mean and variance are the first two derivatives of the log transform, as package dist states it.
func TestTiltedSumsHaveTheMomentsOfTheirTransform(t *testing.T) {
	unit := dist.Exponential{Rate: 1}
	coin := dist.Discrete{Values: []float64{3, 0, 1}, Probs: []float64{0.2, 0.5, 0.3}}
	for _, d := range []dist.Transformer{
		unit, dist.Gamma{Shape: 0.5, Rate: 2}, dist.Normal{Mu: 1, Sigma: 2}, dist.Uniform{Min: 1, Max: 3}, coin,
		dist.Poisson{Lambda: 3}, dist.Geometric{P: 0.6}, dist.Binomial{N: 10, P: 0.3},
		dist.Hyperexponential{Probs: []float64{0.9, 0.1}, Rates: []float64{2, 0.8}},
		dist.PhaseType{Initial: []float64{0.7, 0.3}, Generator: [][]float64{{-3, 1}, {0.5, -1}}},
		dist.Shifted{Of: dist.Scaled{Of: unit, Factor: 0.5}, Offset: 2}, dist.Compound{Count: dist.Poisson{Lambda: 2}, Amount: coin},
		dist.Mixture{Probs: []float64{0.4, 0.6, 0}, Components: []dist.Distribution{unit, coin, dist.Lognormal{Sigma: 1}}},
		dist.Weibull{Shape: 2, Scale: 3}, dist.Max{Of: unit, N: 20}, dist.Max{Of: dist.Normal{Sigma: 1}, N: 3}, dist.Max{Of: dist.Uniform{Max: 1}, N: 2},
		dist.Min{Of: dist.Geometric{P: 0.3}, N: 2}, dist.Min{Of: dist.Gamma{Shape: 0.3, Rate: 1}, N: 2}, dist.MinOf(unit, dist.Shifted{Of: coin, Offset: 0.5}),
	} {
		t.Run(fmt.Sprintf("%T%v", d, d), func(t *testing.T) {
			l, err := newLaw(d, true)
			require.NoError(t, err)
			for _, by := range []float64{-0.7, 0.4} {
				assert.InDelta(t, d.LogMGF(by), l.logMGF(by), 1e-8)
				const h = 1e-3
				mean := (d.LogMGF(by+h) - d.LogMGF(by-h)) / (2 * h)
				variance := (d.LogMGF(by+h) - 2*d.LogMGF(by) + d.LogMGF(by-h)) / (h * h)
				for _, n := range []float64{1, 20} {
					src, draw := &Source{Stream: rng.New(1)}, l.tilt(by)
					deviations, squares := make([]float64, 8000), make([]float64, 8000)
					for i := range deviations {
						deviations[i] = draw(src, int(n)) - n*mean
						squares[i] = deviations[i]*deviations[i] - n*variance
					}
					for _, errors := range [][]float64{deviations, squares} {
						got, spread := stat.MeanStdDev(errors, nil)
						assert.InDelta(t, 0, got, 4.5*stat.StdErr(spread, float64(len(errors))), "%v draws at %v", n, by)
					}
				}
			}
		})
	}
}

func TestATableHoldsTheDeepTail(t *testing.T) {
	d := dist.Weibull{Shape: 2, Scale: 1e-6}
	tabulated, err := tabulate(d, true)
	require.NoError(t, err)
	table := tabulated.cells
	var above float64
	for i := len(table) - 1; i >= 0; i-- {
		above += math.Exp(table[i].logMass)
		if want := d.Survival(table[i].from); want > 1e-300 {
			require.InEpsilon(t, want, above, tableError*(1-math.Log(want)), "at %v", table[i].from)
		}
	}
}
