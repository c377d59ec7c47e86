package dist

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Deterministic is always Value.
type Deterministic struct {
	Value float64
}

// Mean returns E[X].
func (d Deterministic) Mean() float64 { return d.Value }

// Variance returns Var[X].
func (d Deterministic) Variance() float64 { return 0 }

// Sample draws one value.
func (d Deterministic) Sample(*rng.Stream) float64 { return d.Value }

// LogMGF returns log E[exp(tX)].
func (d Deterministic) LogMGF(t float64) float64 { return t * d.Value }

// Survival returns P(X > x).
func (d Deterministic) Survival(x float64) float64 {
	if x < d.Value {
		return 1
	}
	return 0
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Deterministic) Quantile(float64) float64 { return d.Value }

// Support returns the range of the values.
func (d Deterministic) Support() (lo, hi float64) { return d.Value, d.Value }

// MGFLimit returns where the transform's domain ends.
func (d Deterministic) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Deterministic) Start(*rng.Stream) Sampler {
	return func(dst []float64) {
		for filled := copy(dst, []float64{d.Value}); filled < len(dst); {
			filled += copy(dst[filled:], dst[:filled])
		}
	}
}

// Validate reports the first parameter that is wrong.
func (d Deterministic) Validate() error { return field.Finite("value", d.Value) }
