package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

const maxAtoms = 100_000

// Atoms returns the values, ascending, and the probabilities of a law that has
// finitely many, up to 100,000.
func Atoms(d Distribution) (values, probs []float64, ok bool) {
	f, ok := asFinite(d)
	return f.Values, f.Probs, ok
}

func asFinite(d Distribution) (Discrete, bool) {
	switch d := d.(type) {
	case Deterministic:
		return Discrete{[]float64{d.Value}, []float64{1}}, true
	case Discrete:
		return d.merged()
	case interface{ discrete() Discrete }:
		return d.discrete().merged()
	case interface{ finite() (Discrete, bool) }:
		return d.finite()
	case Scaled:
		f, ok := asFinite(d.Of)
		floats.Scale(d.Factor, f.Values)
		return f, ok
	case Shifted:
		return asFinite(Sum{[]Distribution{d.Of, Deterministic{d.Offset}}})
	case Sum:
		return finiteSum(d.Terms)
	case Mixture:
		var all Discrete
		for i, c := range d.Components {
			f, ok := asFinite(c)
			if !ok {
				return Discrete{}, false
			}
			floats.Scale(d.Probs[i], f.Probs)
			all = Discrete{append(all.Values, f.Values...), append(all.Probs, f.Probs...)}
		}
		return all.merged()
	case Min:
		return onValuesOf(d, d.Of)
	case Max:
		return onValuesOf(d, d.Of)
	case lesser:
		return onValuesOf(d, Mixture{[]float64{0.5, 0.5}, []Distribution{d.a, d.b}})
	}
	return Discrete{}, false
}

// merged returns a sorted copy without repeats and impossible values.
func (d Discrete) merged() (Discrete, bool) {
	values, order := slices.Clone(d.Values), make([]int, len(d.Values))
	floats.ArgsortStable(values, order)
	var out Discrete
	for k, v := range values {
		p, last := d.Probs[order[k]], len(out.Values)-1
		switch {
		case p == 0:
		case last >= 0 && v-out.Values[last] <= 1e-14*math.Abs(v):
			out.Probs[last] += p
		default:
			out = Discrete{append(out.Values, v), append(out.Probs, p)}
		}
	}
	return out, len(out.Values) <= maxAtoms
}

func (d Binomial) finite() (Discrete, bool) {
	if d.P == 0 || d.P == 1 {
		return asFinite(Deterministic{d.Mean()})
	}
	if d.N >= maxAtoms {
		return Discrete{}, false
	}
	var out Discrete
	for k := range d.N + 1 {
		p := distuv.Binomial{N: float64(d.N), P: d.P}.Prob(float64(k))
		out = Discrete{append(out.Values, float64(k)), append(out.Probs, p)}
	}
	return out.merged()
}

func finiteSum(terms []Distribution) (Discrete, bool) {
	sum := Discrete{[]float64{0}, []float64{1}}
	for _, term := range terms {
		f, ok := asFinite(term)
		if !ok || len(f.Values)*len(sum.Values) > 10*maxAtoms {
			return Discrete{}, false
		}
		var pairs Discrete
		for i, a := range sum.Values {
			for j, b := range f.Values {
				pairs = Discrete{append(pairs.Values, a+b), append(pairs.Probs, sum.Probs[i]*f.Probs[j])}
			}
		}
		if sum, ok = pairs.merged(); !ok {
			return Discrete{}, false
		}
	}
	return sum, true
}

// onValuesOf tabulates d, which takes no other values than the second law does.
func onValuesOf(d Law, values Distribution) (Discrete, bool) {
	f, ok := asFinite(values)
	if !ok || len(f.Values) > 2000 {
		return Discrete{}, false
	}
	before := 1.0
	for i, v := range f.Values {
		above := d.Survival(v)
		f.Probs[i], before = max(0, before-above), above
	}
	return f.merged()
}
