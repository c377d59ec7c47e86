package dist

import (
	"slices"

	"github.com/tailbound/tailbound/des/rng"
)

// Empirical draws from recorded Values, each as likely as any other.
type Empirical struct {
	Values []float64
}

// Mean returns E[X].
func (d Empirical) Mean() float64 { return d.discrete().Mean() }

// Variance returns Var[X].
func (d Empirical) Variance() float64 { return d.discrete().Variance() }

// Sample draws one value.
func (d Empirical) Sample(r *rng.Stream) float64 { return d.Values[r.IntN(len(d.Values))] }

// LogMGF returns log E[exp(tX)].
func (d Empirical) LogMGF(t float64) float64 { return d.discrete().LogMGF(t) }

// Survival returns P(X > x).
func (d Empirical) Survival(x float64) float64 { return d.discrete().Survival(x) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Empirical) Quantile(p float64) float64 { return d.discrete().Quantile(p) }

// Support returns the range of the values.
func (d Empirical) Support() (lo, hi float64) { return d.discrete().Support() }

// MGFLimit returns where the transform's domain ends.
func (d Empirical) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Empirical) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Empirical) Validate() error { return validateValues(d.Values) }

func (d Empirical) discrete() Discrete {
	return Discrete{d.Values, slices.Repeat([]float64{1 / float64(len(d.Values))}, len(d.Values))}
}
