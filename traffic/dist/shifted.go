package dist

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Shifted is Of plus Offset.
type Shifted struct {
	Of     Distribution
	Offset float64
}

// Mean returns E[X].
func (d Shifted) Mean() float64 { return d.Offset + d.Of.Mean() }

// Variance returns Var[X].
func (d Shifted) Variance() float64 { return lawOf(d.Of).Variance() }

// Sample draws one value.
func (d Shifted) Sample(r *rng.Stream) float64 { return d.Offset + d.Of.Sample(r) }

// LogMGF returns log E[exp(tX)].
func (d Shifted) LogMGF(t float64) float64 { return t*d.Offset + lawOf(d.Of).LogMGF(t) }

// Survival returns P(X > x).
func (d Shifted) Survival(x float64) float64 { return lawOf(d.Of).Survival(x - d.Offset) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Shifted) Quantile(p float64) float64 { return d.Offset + lawOf(d.Of).Quantile(p) }

// Support returns the range of the values.
func (d Shifted) Support() (lo, hi float64) {
	lo, hi = lawOf(d.Of).Support()
	return d.Offset + lo, d.Offset + hi
}

// MGFLimit returns where the transform's domain ends.
func (d Shifted) MGFLimit() float64 { return lawOf(d.Of).MGFLimit() }

// Start returns a sampler of independent draws.
func (d Shifted) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Shifted) Validate() error {
	return field.First(field.Validate("of", d.Of), field.Finite("offset", d.Offset))
}
