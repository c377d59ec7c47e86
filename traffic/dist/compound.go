package dist

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// maxCount keeps one draw of a Compound quick.
const maxCount = 1_000_000

// A Compound is the sum of a random Count of independent draws of Amount. It is
// a [Transformer], but no [Law].
type Compound struct{ Count, Amount Distribution }

// Mean returns E[X].
func (d Compound) Mean() float64 { return d.Count.Mean() * d.Amount.Mean() }

// Sample draws one value.
func (d Compound) Sample(r *rng.Stream) float64 {
	var sum float64
	for range int(d.Count.Sample(r)) {
		sum += d.Amount.Sample(r)
	}
	return sum
}

// LogMGF returns log E[exp(tX)].
func (d Compound) LogMGF(t float64) float64 {
	one := lawOf(d.Amount).LogMGF(t)
	if math.IsInf(one, 1) {
		return one
	}
	return lawOf(d.Count).LogMGF(one)
}

// Support returns a range that holds the values.
func (d Compound) Support() (lo, hi float64) {
	fewest, most := lawOf(d.Count).Support()
	lo, hi = lawOf(d.Amount).Support()
	if most == 0 || lo == 0 && hi == 0 {
		return 0, 0
	}
	if lo < 0 {
		return most * lo, inf()
	}
	return max(fewest, 0) * lo, most * hi
}

// Validate reports the first parameter that is wrong.
func (d Compound) Validate() error {
	if err := field.First(field.Validate("count", d.Count), field.Validate("amount", d.Amount)); err != nil {
		return err
	}
	_, isLaw := d.Count.(Law)
	whole := !isLaw // a distribution of the user's is taken on trust
	switch d.Count.(type) {
	case Poisson, Geometric, Binomial:
		whole = true
	default:
		if f, ok := asFinite(d.Count); ok {
			whole = !slices.ContainsFunc(f.Values, func(v float64) bool { return v < 0 || v > maxCount || v != math.Floor(v) })
		}
	}
	if !whole || !(d.Count.Mean() <= maxCount) {
		return field.Errorf("count", "must be a law of whole numbers from 0 to %d", maxCount)
	}
	return nil
}

func (d Compound) finite() (Discrete, bool) {
	counts, ok := asFinite(d.Count)
	if !ok || slices.Max(counts.Values) > 2000 {
		return Discrete{}, false
	}
	sums, all := []Distribution{Deterministic{}}, Mixture{Probs: counts.Probs}
	for _, count := range counts.Values {
		for len(sums) <= int(count) {
			next, ok := finiteSum([]Distribution{sums[len(sums)-1], d.Amount})
			if !ok || len(next.Values) > 5000 {
				return Discrete{}, false
			}
			sums = append(sums, next)
		}
		all.Components = append(all.Components, sums[int(count)])
	}
	return asFinite(all)
}
