package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/variate"
)

// Gamma has the mean Shape / Rate.
type Gamma struct {
	Shape, Rate float64
}

// Mean returns E[X].
func (d Gamma) Mean() float64 { return d.Shape / d.Rate }

// Variance returns Var[X].
func (d Gamma) Variance() float64 { return d.Shape / (d.Rate * d.Rate) }

// Sample draws one value.
func (d Gamma) Sample(r *rng.Stream) float64 { return variate.Gamma(r, d.Shape) / d.Rate }

// LogMGF returns log E[exp(tX)].
func (d Gamma) LogMGF(t float64) float64 { return d.Shape * Exponential{d.Rate}.LogMGF(t) }

// Survival returns P(X > x).
func (d Gamma) Survival(x float64) float64 {
	switch y := max(d.Rate*x, 0); {
	case y < 700 && d.Shape <= 32 && d.Shape == math.Floor(d.Shape):
		sum := 1.0 // of Poisson's first terms, which is much quicker
		for k := d.Shape - 1; k > 0; k-- {
			sum = 1 + sum*y/k
		}
		return min(1, sum*math.Exp(-y))
	case y < 1e300:
		return mathext.GammaIncRegComp(d.Shape, y)
	}
	return 0
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Gamma) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Gamma) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Gamma) MGFLimit() float64 { return d.Rate }

// Start returns a sampler of independent draws.
func (d Gamma) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Gamma) Validate() error {
	return field.First(field.Positive("shape", d.Shape), field.Positive("rate", d.Rate))
}
