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
			if !ok && d.Probs[i] > 0 {
				return Discrete{}, false
			}
			floats.Scale(d.Probs[i], f.Probs)
			all = Discrete{append(all.Values, f.Values...), append(all.Probs, f.Probs...)}
		}
		return all.merged()
	case Min:
		return extreme(d.Of, d.ofSurvival)
	case Max:
		return extreme(d.Of, d.ofSurvival)
	case lesser:
		return finiteLesser(d.a, d.b)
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

// extreme tabulates the law whose survival function is a function of that of d.
// It works on the atoms, since a scaled or shifted Survival can round past one.
func extreme(d Distribution, ofSurvival func(float64) float64) (Discrete, bool) {
	f, ok := asFinite(d)
	if !ok {
		return Discrete{}, false
	}
	var above float64
	for i, p := range slices.Backward(f.Probs) {
		from := min(above+p, 1)
		if i == 0 {
			from = 1
		}
		f.Probs[i], above = max(0, ofSurvival(from)-ofSurvival(above)), from
	}
	return f.merged()
}

func finiteLesser(a, b Distribution) (Discrete, bool) {
	first, ok := asFinite(a)
	if !ok {
		return Discrete{}, false
	}
	second, ok := asFinite(b)
	if !ok {
		return Discrete{}, false
	}
	// From the top down, an atom is the lesser if the other law's draw has been passed already.
	var out Discrete
	laws, passed := [2]Discrete{first, second}, [2]float64{}
	left := [2]int{len(first.Values), len(second.Values)}
	for left[0]+left[1] > 0 {
		k := 0
		if left[0] == 0 || left[1] > 0 && second.Values[left[1]-1] > first.Values[left[0]-1] {
			k = 1
		}
		left[k]--
		p := laws[k].Probs[left[k]]
		out = Discrete{append(out.Values, laws[k].Values[left[k]]), append(out.Probs, p*passed[1-k])}
		passed[k] += p
	}
	return out.merged()
}
