package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Min is the least of N independent draws from Of.
type Min struct {
	Of Distribution
	N  int
}

// Mean returns E[X].
func (d Min) Mean() float64 {
	if p, ok := d.pareto(); ok {
		return p.Mean()
	}
	return firstOf(moments(d))
}

// Variance returns Var[X].
func (d Min) Variance() float64 {
	if p, ok := d.pareto(); ok {
		return p.Variance()
	}
	return secondOf(moments(d))
}

// Sample draws one value.
func (d Min) Sample(r *rng.Stream) float64 {
	least := inf()
	for range d.N {
		least = min(least, d.Of.Sample(r))
	}
	return least
}

// LogMGF returns log E[exp(tX)].
func (d Min) LogMGF(t float64) float64 { return integratedLogMGF(d, t) }

// Survival returns P(X > x).
func (d Min) Survival(x float64) float64 { return d.ofSurvival(lawOf(d.Of).Survival(x)) }

func (d Min) ofSurvival(one float64) float64 { return math.Pow(one, float64(d.N)) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Min) Quantile(p float64) float64 {
	return lawOf(d.Of).Quantile(-math.Expm1(math.Log1p(-p) / float64(d.N)))
}

// Support returns the range of the values.
func (d Min) Support() (lo, hi float64) { return lawOf(d.Of).Support() }

// MGFLimit returns where the transform's domain ends.
func (d Min) MGFLimit() float64 { return float64(d.N) * lawOf(d.Of).MGFLimit() }

// Start returns a sampler of independent draws.
func (d Min) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Min) Validate() error {
	return field.First(field.Validate("of", d.Of), field.Between("n", d.N, 1, 1e6))
}

func (d Min) pareto() (Pareto, bool) {
	p, ok := d.Of.(Pareto)
	return Pareto{p.Shape * float64(d.N), p.Scale}, ok
}

// MinOf returns the law of the lesser of two independent draws.
func MinOf(a, b Distribution) Law { return lesser{a, b} }

// lesser is the lesser of two unlike laws.
type lesser struct {
	a, b Distribution
}

// Mean returns E[X].
func (d lesser) Mean() float64 { return firstOf(moments(d)) }

// Variance returns Var[X].
func (d lesser) Variance() float64 { return secondOf(moments(d)) }

// Sample draws one value.
func (d lesser) Sample(r *rng.Stream) float64 { return min(d.a.Sample(r), d.b.Sample(r)) }

// LogMGF returns log E[exp(tX)].
func (d lesser) LogMGF(t float64) float64 { return integratedLogMGF(d, t) }

// Survival returns P(X > x).
func (d lesser) Survival(x float64) float64 { return lawOf(d.a).Survival(x) * lawOf(d.b).Survival(x) }

// Quantile returns the least x with P(X <= x) >= p.
func (d lesser) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d lesser) Support() (lo, hi float64) {
	aLo, aHi := lawOf(d.a).Support()
	bLo, bHi := lawOf(d.b).Support()
	return min(aLo, bLo), min(aHi, bHi)
}

// MGFLimit returns where the transform's domain ends.
func (d lesser) MGFLimit() float64 { return lawOf(d.a).MGFLimit() + lawOf(d.b).MGFLimit() }

// Start returns a sampler of independent draws.
func (d lesser) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d lesser) Validate() error { return validateParts("of", []Distribution{d.a, d.b}) }
