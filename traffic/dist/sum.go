package dist

import (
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

// Survival returns P(X > x). Its cost grows some hundredfold each time that the
// number of terms with infinitely many values doubles.
func (d Sum) Survival(x float64) float64 {
	if len(d.Terms) == 1 {
		return lawOf(d.Terms[0]).Survival(x)
	}
	if f, ok := d.Terms[0].(Discrete); ok && len(d.Terms) == 2 {
		return f.survivalPlus(sumOf(d.Terms[1:]), x)
	}
	var finite, rest []Distribution
	for _, term := range d.Terms {
		if _, ok := asFinite(term); ok {
			finite = append(finite, term)
		} else {
			rest = append(rest, term)
		}
	}
	if f, ok := finiteSum(finite); ok && len(finite) > 0 {
		if len(rest) == 0 {
			return f.Survival(x)
		}
		return f.survivalPlus(sumOf(rest), x)
	}
	half := len(d.Terms) / 2
	return survivalOfSum(sumOf(d.Terms[:half]), sumOf(d.Terms[half:]), x)
}

// survivalPlus is P(X + Y > x) for an independent Y.
func (d Discrete) survivalPlus(y Law, x float64) float64 {
	var above float64
	for i, v := range d.Values {
		above += d.Probs[i] * y.Survival(x-v)
	}
	return min(above, 1)
}

func sumOf(terms []Distribution) Law {
	if len(terms) == 1 {
		return lawOf(terms[0])
	}
	return Sum{terms}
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
