package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Pareto has the tail (Scale / x)^Shape from Scale on.
type Pareto struct {
	Shape, Scale float64
}

// Mean returns E[X].
func (d Pareto) Mean() float64 { return d.Shape * d.Scale / max(d.Shape-1, 0) }

// Variance returns Var[X].
func (d Pareto) Variance() float64 { return d.Mean() * d.Mean() / (d.Shape * max(d.Shape-2, 0)) }

// Sample draws one value.
func (d Pareto) Sample(r *rng.Stream) float64 { return d.Scale * math.Exp(r.Exp()/d.Shape) }

// LogMGF returns log E[exp(tX)].
func (d Pareto) LogMGF(t float64) float64 { return integratedLogMGF(d, t) }

// Survival returns P(X > x).
func (d Pareto) Survival(x float64) float64 { return math.Pow(d.Scale/max(x, d.Scale), d.Shape) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Pareto) Quantile(p float64) float64 { return d.Scale * math.Pow(1-p, -1/d.Shape) }

// Support returns the range of the values.
func (d Pareto) Support() (lo, hi float64) { return d.Scale, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Pareto) MGFLimit() float64 { return 0 }

// Start returns a sampler of independent draws.
func (d Pareto) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Pareto) Validate() error {
	return field.First(field.Positive("shape", d.Shape), field.Positive("scale", d.Scale))
}
