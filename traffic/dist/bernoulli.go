package dist

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Bernoulli is 1 with probability P, and otherwise 0.
type Bernoulli struct {
	P float64
}

// Mean returns E[X].
func (d Bernoulli) Mean() float64 { return d.discrete().Mean() }

// Variance returns Var[X].
func (d Bernoulli) Variance() float64 { return d.discrete().Variance() }

// Sample draws one value.
func (d Bernoulli) Sample(r *rng.Stream) float64 { return d.discrete().Sample(r) }

// LogMGF returns log E[exp(tX)].
func (d Bernoulli) LogMGF(t float64) float64 { return d.discrete().LogMGF(t) }

// Survival returns P(X > x).
func (d Bernoulli) Survival(x float64) float64 { return d.discrete().Survival(x) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Bernoulli) Quantile(p float64) float64 { return d.discrete().Quantile(p) }

// Support returns the range of the values.
func (d Bernoulli) Support() (lo, hi float64) { return d.discrete().Support() }

// MGFLimit returns where the transform's domain ends.
func (d Bernoulli) MGFLimit() float64 { return d.discrete().MGFLimit() }

// Start returns a sampler of independent draws.
func (d Bernoulli) Start(r *rng.Stream) Sampler { return d.discrete().Start(r) }

// Validate reports the first parameter that is wrong.
func (d Bernoulli) Validate() error { return field.Probability("p", d.P) }

func (d Bernoulli) discrete() Discrete { return Discrete{[]float64{0, 1}, []float64{1 - d.P, d.P}} }
