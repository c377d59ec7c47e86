package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Max is the greatest of N independent draws from Of.
type Max struct {
	Of Distribution
	N  int
}

// Mean returns E[X].
func (d Max) Mean() float64 {
	if math.IsInf(d.Of.Mean(), 1) {
		return inf()
	}
	return firstOf(moments(d))
}

// Variance returns Var[X].
func (d Max) Variance() float64 {
	if math.IsInf(lawOf(d.Of).Variance(), 1) {
		return inf()
	}
	return secondOf(moments(d))
}

// Sample draws one value.
func (d Max) Sample(r *rng.Stream) float64 {
	greatest := -inf()
	for range d.N {
		greatest = max(greatest, d.Of.Sample(r))
	}
	return greatest
}

// LogMGF returns log E[exp(tX)].
func (d Max) LogMGF(t float64) float64 {
	e, ok := d.Of.(Exponential)
	if !ok || d.N > 10_000 {
		return integratedLogMGF(d, t)
	}
	var sum float64 // the spacings of exponentials are exponential
	for k := range d.N {
		sum += Exponential{float64(k+1) * e.Rate}.LogMGF(t)
	}
	return sum
}

// Survival returns P(X > x).
func (d Max) Survival(x float64) float64 { return d.ofSurvival(lawOf(d.Of).Survival(x)) }

func (d Max) ofSurvival(one float64) float64 { return -math.Expm1(float64(d.N) * math.Log1p(-one)) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Max) Quantile(p float64) float64 { return lawOf(d.Of).Quantile(math.Pow(p, 1/float64(d.N))) }

// Support returns the range of the values.
func (d Max) Support() (lo, hi float64) { return lawOf(d.Of).Support() }

// MGFLimit returns where the transform's domain ends.
func (d Max) MGFLimit() float64 { return lawOf(d.Of).MGFLimit() }

// Start returns a sampler of independent draws.
func (d Max) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Max) Validate() error {
	return field.First(field.Validate("of", d.Of), field.Between("n", d.N, 1, 1e6))
}
