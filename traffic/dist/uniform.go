package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Uniform is spread evenly from Min to Max.
type Uniform struct {
	Min, Max float64
}

// Mean returns E[X].
func (d Uniform) Mean() float64 { return (d.Min + d.Max) / 2 }

// Variance returns Var[X].
func (d Uniform) Variance() float64 { return (d.Max - d.Min) * (d.Max - d.Min) / 12 }

// Sample draws one value.
func (d Uniform) Sample(r *rng.Stream) float64 { return d.Quantile(r.Float64()) }

// LogMGF returns log E[exp(tX)].
func (d Uniform) LogMGF(t float64) float64 {
	half := math.Abs(t) * (d.Max - d.Min) / 2
	if half < 1e-3 {
		return t*d.Mean() + half*half/6*(1-half*half/30)
	}
	return t*d.Mean() + half + math.Log(-math.Expm1(-2*half)/(2*half))
}

// Survival returns P(X > x).
func (d Uniform) Survival(x float64) float64 { return min(1, max(0, (d.Max-x)/(d.Max-d.Min))) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Uniform) Quantile(p float64) float64 { return d.Min + p*(d.Max-d.Min) }

// Support returns the range of the values.
func (d Uniform) Support() (lo, hi float64) { return d.Min, d.Max }

// MGFLimit returns where the transform's domain ends.
func (d Uniform) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Uniform) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Uniform) Validate() error {
	if d.Max <= d.Min {
		return field.Errorf("max", "must be above min, %v, not %v", d.Min, d.Max)
	}
	return field.First(field.Finite("min", d.Min), field.Finite("max", d.Max))
}
