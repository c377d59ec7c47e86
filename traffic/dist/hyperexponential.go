package dist

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Hyperexponential is exponential with Rates[i], with probability Probs[i].
type Hyperexponential struct {
	Probs, Rates []float64
}

// Mean returns E[X].
func (d Hyperexponential) Mean() float64 { return d.mixture().Mean() }

// Variance returns Var[X].
func (d Hyperexponential) Variance() float64 { return d.mixture().Variance() }

// Sample draws one value.
func (d Hyperexponential) Sample(r *rng.Stream) float64 {
	return r.Exp() / d.Rates[pickIndex(d.Probs, r)]
}

// LogMGF returns log E[exp(tX)].
func (d Hyperexponential) LogMGF(t float64) float64 { return d.mixture().LogMGF(t) }

// Survival returns P(X > x).
func (d Hyperexponential) Survival(x float64) float64 {
	var above float64
	for i, rate := range d.Rates {
		above += d.Probs[i] * Exponential{rate}.Survival(x)
	}
	return min(above, 1)
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Hyperexponential) Quantile(p float64) float64 { return d.mixture().Quantile(p) }

// Support returns the range of the values.
func (d Hyperexponential) Support() (lo, hi float64) { return d.mixture().Support() }

// MGFLimit returns where the transform's domain ends.
func (d Hyperexponential) MGFLimit() float64 { return d.mixture().MGFLimit() }

// Start returns a sampler of independent draws.
func (d Hyperexponential) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Hyperexponential) Validate() error {
	for i, rate := range d.Rates {
		if err := field.Positive(field.Index("rates", i), rate); err != nil {
			return err
		}
	}
	return validateProbs(d.Probs, "rates", len(d.Rates))
}

func (d Hyperexponential) mixture() Mixture {
	return Mixture{d.Probs, each(d.Rates, func(rate float64) Distribution { return Exponential{rate} })}
}
