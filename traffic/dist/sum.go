package dist

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
)

// Sum adds one independent draw of each of its Terms.
type Sum struct {
	Terms []Distribution
}

// Mean returns E[X].
func (d Sum) Mean() float64 { return floats.Sum(each(d.Terms, Distribution.Mean)) }

// Variance returns Var[X].
func (d Sum) Variance() float64 { return floats.Sum(each(lawsOf(d.Terms), Law.Variance)) }

// Sample draws one value.
func (d Sum) Sample(r *rng.Stream) float64 {
	var sum float64
	for _, term := range d.Terms {
		sum += term.Sample(r)
	}
	return sum
}

// LogMGF returns log E[exp(tX)].
func (d Sum) LogMGF(t float64) float64 {
	return floats.Sum(each(lawsOf(d.Terms), func(l Law) float64 { return l.LogMGF(t) }))
}

// Survival returns P(X > x).
func (d Sum) Survival(x float64) float64 {
	first, rest := lawOf(d.Terms[0]), Sum{d.Terms[1:]}
	if len(rest.Terms) == 0 {
		return first.Survival(x)
	}
	if f, ok := asFinite(first); ok {
		return floats.Dot(f.Probs, each(f.Values, func(v float64) float64 { return rest.Survival(x - v) }))
	}
	// Over the first term's quantiles, at u = exp(-y) from the top. The error is absolute, about 1e-10.
	const deepest = 34.5
	beyond := func(y float64) float64 { return math.Exp(-y) * rest.Survival(x-first.Quantile(-math.Expm1(-y))) }
	rough := gauss(beyond, 0, deepest)
	return max(first.Survival(x-firstOf(rest.Support())), min(1, adapt(beyond, 0, deepest, rough, 1e-11, 24)))
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Sum) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Sum) Support() (lo, hi float64) {
	for _, l := range lawsOf(d.Terms) {
		least, greatest := l.Support()
		lo, hi = lo+least, hi+greatest
	}
	return lo, hi
}

// MGFLimit returns where the transform's domain ends.
func (d Sum) MGFLimit() float64 { return leastOf(lawsOf(d.Terms), Law.MGFLimit) }

// Start returns a sampler of independent draws.
func (d Sum) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Sum) Validate() error { return validateParts("terms", d.Terms) }
