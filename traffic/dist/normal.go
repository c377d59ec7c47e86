package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Normal has the mean Mu and the standard deviation Sigma.
type Normal struct {
	Mu, Sigma float64
}

// Mean returns E[X].
func (d Normal) Mean() float64 { return d.Mu }

// Variance returns Var[X].
func (d Normal) Variance() float64 { return d.Sigma * d.Sigma }

// Sample draws one value.
func (d Normal) Sample(r *rng.Stream) float64 { return d.Mu + d.Sigma*r.Normal() }

// LogMGF returns log E[exp(tX)].
func (d Normal) LogMGF(t float64) float64 { return t*d.Mu + t*t*d.Variance()/2 }

// Survival returns P(X > x).
func (d Normal) Survival(x float64) float64 { return math.Erfc((x-d.Mu)/d.Sigma/math.Sqrt2) / 2 }

// Quantile returns the least x with P(X <= x) >= p.
func (d Normal) Quantile(p float64) float64 { return d.Mu + d.Sigma*mathext.NormalQuantile(p) }

// Support returns the range of the values.
func (d Normal) Support() (lo, hi float64) { return -inf(), inf() }

// MGFLimit returns where the transform's domain ends.
func (d Normal) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Normal) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Normal) Validate() error {
	return field.First(field.Finite("mu", d.Mu), field.Positive("sigma", d.Sigma))
}
