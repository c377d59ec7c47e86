package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Geometric counts the failures before the first success of probability P: 0, 1, 2 and so on.
type Geometric struct {
	P float64
}

// Mean returns E[X].
func (d Geometric) Mean() float64 { return (1 - d.P) / d.P }

// Variance returns Var[X].
func (d Geometric) Variance() float64 { return d.Mean() / d.P }

// Sample draws one value.
func (d Geometric) Sample(r *rng.Stream) float64 { return math.Floor(r.Exp() / d.MGFLimit()) }

// LogMGF returns log E[exp(tX)].
func (d Geometric) LogMGF(t float64) float64 {
	if d.P == 1 {
		return 0
	}
	return -math.Log1p(-min(d.Mean()*math.Expm1(t), 1))
}

// Survival returns P(X > x).
func (d Geometric) Survival(x float64) float64 {
	if x < 0 {
		return 1
	}
	return math.Exp(-d.MGFLimit() * (math.Floor(x) + 1))
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Geometric) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Geometric) Support() (lo, hi float64) {
	if d.P == 1 {
		return 0, 0
	}
	return 0, inf()
}

// MGFLimit returns where the transform's domain ends.
func (d Geometric) MGFLimit() float64 { return -math.Log1p(-d.P) }

// Start returns a sampler of independent draws.
func (d Geometric) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Geometric) Validate() error {
	return field.First(field.Probability("p", d.P), field.Positive("p", d.P))
}
