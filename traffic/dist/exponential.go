package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Exponential has the mean 1 / Rate.
type Exponential struct {
	Rate float64
}

// Mean returns E[X].
func (d Exponential) Mean() float64 { return 1 / d.Rate }

// Variance returns Var[X].
func (d Exponential) Variance() float64 { return 1 / (d.Rate * d.Rate) }

// Sample draws one value.
func (d Exponential) Sample(r *rng.Stream) float64 { return r.Exp() * (1 / d.Rate) }

// LogMGF returns log E[exp(tX)].
func (d Exponential) LogMGF(t float64) float64 { return -math.Log1p(-min(t/d.Rate, 1)) }

// Survival returns P(X > x).
func (d Exponential) Survival(x float64) float64 { return math.Exp(-d.Rate * max(x, 0)) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Exponential) Quantile(p float64) float64 { return -math.Log1p(-p) / d.Rate }

// Support returns the range of the values.
func (d Exponential) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Exponential) MGFLimit() float64 { return d.Rate }

// Start returns a sampler of independent draws.
func (d Exponential) Start(r *rng.Stream) Sampler {
	return func(dst []float64) { r.FillExp(dst, 1/d.Rate) }
}

// Validate reports the first parameter that is wrong.
func (d Exponential) Validate() error { return field.Positive("rate", d.Rate) }
