package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/variate"
)

// Poisson has the mean Lambda, which a scenario calls mean.
type Poisson struct {
	Lambda float64
}

// Mean returns E[X].
func (d Poisson) Mean() float64 { return d.Lambda }

// Variance returns Var[X].
func (d Poisson) Variance() float64 { return d.Lambda }

// Sample draws one value.
func (d Poisson) Sample(r *rng.Stream) float64 { return variate.Poisson(r, d.Lambda) }

// LogMGF returns log E[exp(tX)].
func (d Poisson) LogMGF(t float64) float64 { return d.Lambda * math.Expm1(t) }

// Survival returns P(X > x).
func (d Poisson) Survival(x float64) float64 {
	if x < 0 {
		return 1
	}
	return mathext.GammaIncReg(math.Floor(min(x, 1e300))+1, d.Lambda)
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Poisson) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Poisson) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Poisson) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Poisson) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Poisson) Validate() error { return field.Positive("mean", d.Lambda) }
