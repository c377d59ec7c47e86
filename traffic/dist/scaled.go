package dist

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Scaled is Factor times Of, for a positive Factor.
type Scaled struct {
	Of     Distribution
	Factor float64
}

// Mean returns E[X].
func (d Scaled) Mean() float64 { return d.Factor * d.Of.Mean() }

// Variance returns Var[X].
func (d Scaled) Variance() float64 { return d.Factor * d.Factor * lawOf(d.Of).Variance() }

// Sample draws one value.
func (d Scaled) Sample(r *rng.Stream) float64 { return d.Factor * d.Of.Sample(r) }

// LogMGF returns log E[exp(tX)].
func (d Scaled) LogMGF(t float64) float64 { return lawOf(d.Of).LogMGF(t * d.Factor) }

// Survival returns P(X > x).
func (d Scaled) Survival(x float64) float64 { return lawOf(d.Of).Survival(x / d.Factor) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Scaled) Quantile(p float64) float64 { return d.Factor * lawOf(d.Of).Quantile(p) }

// Support returns the range of the values.
func (d Scaled) Support() (lo, hi float64) {
	lo, hi = lawOf(d.Of).Support()
	return d.Factor * lo, d.Factor * hi
}

// MGFLimit returns where the transform's domain ends.
func (d Scaled) MGFLimit() float64 { return lawOf(d.Of).MGFLimit() / d.Factor }

// Start returns a sampler of independent draws.
func (d Scaled) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Scaled) Validate() error {
	return field.First(field.Validate("of", d.Of), field.Positive("factor", d.Factor))
}
