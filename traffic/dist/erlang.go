package dist

import (
	"github.com/tailbound/tailbound/des/rng"
)

// Erlang is the sum of Shape exponentials of the given Rate.
type Erlang struct {
	Shape int
	Rate  float64
}

// Mean returns E[X].
func (d Erlang) Mean() float64 { return d.gamma().Mean() }

// Variance returns Var[X].
func (d Erlang) Variance() float64 { return d.gamma().Variance() }

// Sample draws one value.
func (d Erlang) Sample(r *rng.Stream) float64 {
	if d.Shape > 8 {
		return d.gamma().Sample(r)
	}
	var sum float64
	for range d.Shape {
		sum += r.Exp()
	}
	return sum / d.Rate
}

// LogMGF returns log E[exp(tX)].
func (d Erlang) LogMGF(t float64) float64 { return d.gamma().LogMGF(t) }

// Survival returns P(X > x).
func (d Erlang) Survival(x float64) float64 { return d.gamma().Survival(x) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Erlang) Quantile(p float64) float64 { return d.gamma().Quantile(p) }

// Support returns the range of the values.
func (d Erlang) Support() (lo, hi float64) { return d.gamma().Support() }

// MGFLimit returns where the transform's domain ends.
func (d Erlang) MGFLimit() float64 { return d.gamma().MGFLimit() }

// Start returns a sampler of independent draws.
func (d Erlang) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Erlang) Validate() error { return d.gamma().Validate() }

func (d Erlang) gamma() Gamma { return Gamma{float64(d.Shape), d.Rate} }
