package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Mixture draws from Components[i] with probability Probs[i].
type Mixture struct {
	Probs      []float64
	Components []Distribution
}

// Mean returns E[X].
func (d Mixture) Mean() float64 { return d.average(Law.Mean) }

// Variance returns Var[X].
func (d Mixture) Variance() float64 {
	mean := d.Mean()
	if math.IsInf(mean, 0) {
		return inf()
	}
	return d.average(func(l Law) float64 { return l.Variance() + (l.Mean()-mean)*(l.Mean()-mean) })
}

// Sample draws one value.
func (d Mixture) Sample(r *rng.Stream) float64 { return d.Components[pickIndex(d.Probs, r)].Sample(r) }

// LogMGF returns log E[exp(tX)].
func (d Mixture) LogMGF(t float64) float64 {
	return logMix(d.Probs, func(i int) float64 { return lawOf(d.Components[i]).LogMGF(t) })
}

// Survival returns P(X > x).
func (d Mixture) Survival(x float64) float64 {
	return min(1, d.average(func(l Law) float64 { return l.Survival(x) }))
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Mixture) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Mixture) Support() (lo, hi float64) {
	lo, hi = inf(), -inf()
	for _, l := range d.possible() {
		least, greatest := l.Support()
		lo, hi = min(lo, least), max(hi, greatest)
	}
	return lo, hi
}

// MGFLimit returns where the transform's domain ends.
func (d Mixture) MGFLimit() float64 { return leastOf(d.possible(), Law.MGFLimit) }

// Start returns a sampler of independent draws.
func (d Mixture) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Mixture) Validate() error {
	return field.First(validateParts("components", d.Components), validateProbs(d.Probs, "components", len(d.Components)))
}

func (d Mixture) possible() (laws []Law) {
	for i, p := range d.Probs {
		if p > 0 {
			laws = append(laws, lawOf(d.Components[i]))
		}
	}
	return laws
}

func (d Mixture) average(f func(Law) float64) (sum float64) {
	for i, p := range d.Probs {
		if p > 0 {
			sum += p * f(lawOf(d.Components[i]))
		}
	}
	return sum
}
