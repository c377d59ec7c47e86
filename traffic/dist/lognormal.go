package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
)

// Lognormal is exp of a [Normal] with Mu and Sigma.
type Lognormal struct {
	Mu, Sigma float64
}

// Mean returns E[X].
func (d Lognormal) Mean() float64 { return math.Exp(Normal(d).LogMGF(1)) }

// Variance returns Var[X].
func (d Lognormal) Variance() float64 { return d.Mean() * d.Mean() * math.Expm1(d.Sigma*d.Sigma) }

// Sample draws one value.
func (d Lognormal) Sample(r *rng.Stream) float64 { return math.Exp(Normal(d).Sample(r)) }

// LogMGF returns log E[exp(tX)].
func (d Lognormal) LogMGF(t float64) float64 { return integratedLogMGF(d, t) }

// Survival returns P(X > x).
func (d Lognormal) Survival(x float64) float64 { return Normal(d).Survival(math.Log(max(x, 0))) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Lognormal) Quantile(p float64) float64 { return math.Exp(Normal(d).Quantile(p)) }

// Support returns the range of the values.
func (d Lognormal) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Lognormal) MGFLimit() float64 { return 0 }

// Start returns a sampler of independent draws.
func (d Lognormal) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Lognormal) Validate() error { return Normal(d).Validate() }
