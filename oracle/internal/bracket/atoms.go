package bracket

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

const maxAtoms = 20_000

// An atom is a value with a chance of its own. Lists of them ascend.
type atom struct{ value, prob float64 }

// sorted orders atoms in place, and merges the values that differ by rounding.
func sorted(atoms []atom) []atom {
	if len(atoms) == 0 {
		return nil
	}
	slices.SortFunc(atoms, func(x, y atom) int { return cmp.Compare(x.value, y.value) })
	var size, total float64 // a far atom that hardly ever comes is no scale for the others
	for _, a := range atoms {
		size, total = size+a.prob*math.Abs(a.value), total+a.prob
	}
	if total > 0 {
		size /= total
	}
	merged := atoms[:1]
	for _, a := range atoms[1:] {
		if last := &merged[len(merged)-1]; a.value-last.value <= 1e-12*max(size, math.Abs(a.value)) {
			last.prob += a.prob
		} else {
			merged = append(merged, a)
		}
	}
	return merged
}

// likeliest splits atoms into the n likeliest, in that order, and the others. One at 0 comes first.
func likeliest(atoms []atom, n int) (first, others []atom) {
	atoms = slices.Clone(atoms)
	rank := func(a atom) float64 {
		if a.value == 0 {
			return 2
		}
		return a.prob
	}
	slices.SortStableFunc(atoms, func(x, y atom) int { return cmp.Compare(rank(y), rank(x)) })
	n = min(n, len(atoms))
	return atoms[:n], sorted(atoms[n:])
}

func valuesOf(atoms []atom) []float64 {
	values := make([]float64, len(atoms))
	for i, a := range atoms {
		values[i] = a.value
	}
	return values
}

// addAtoms returns the atoms of a sum, or errBudget if they are too many.
func addAtoms(work *meter, a, b []atom) ([]atom, error) {
	if len(a) == 0 || len(b) == 0 {
		return nil, nil
	}
	if unit, ok := denseUnit(a, b); ok {
		x, y := densely(a, unit), densely(b, unit)
		if err := work.spend(len(x)*len(y) + 20*(len(x)+len(y))); err != nil {
			return nil, err
		}
		var sums []atom
		for k, p := range convolveDirectly(x, y) {
			if p > 0 {
				sums = append(sums, atom{a[0].value + b[0].value + float64(k)*unit, p})
			}
		}
		return sums, nil
	}
	if len(a)*len(b) > 5*maxAtoms {
		return nil, errBudget
	}
	if err := work.spend(300 * len(a) * len(b)); err != nil {
		return nil, err
	}
	return sorted(outer(a, b, func(x, y atom) atom { return atom{x.value + y.value, x.prob * y.prob} })), nil
}

// denseUnit returns the least distance between neighbours in either list, if both
// lie on a lattice of that unit and leave few of its points empty.
func denseUnit(a, b []atom) (float64, bool) {
	unit, span := math.Inf(1), 0.0
	for _, atoms := range [][]atom{a, b} {
		for i, next := range atoms[1:] {
			unit = min(unit, next.value-atoms[i].value)
		}
		span = max(span, atoms[len(atoms)-1].value-atoms[0].value)
	}
	if span == 0 || span > 8*unit*float64(len(a)+len(b)) {
		return 0, false
	}
	unit = span / math.Round(span/unit)
	for _, atoms := range [][]atom{a, b} {
		for _, x := range atoms {
			if math.Abs(math.Remainder(x.value-atoms[0].value, unit)) > 1e-12*(span+math.Abs(x.value)) {
				return 0, false
			}
		}
	}
	return unit, true
}

func densely(atoms []atom, unit float64) []float64 {
	index := func(a atom) int { return int(math.Round((a.value - atoms[0].value) / unit)) }
	probs := make([]float64, index(atoms[len(atoms)-1])+1)
	for _, a := range atoms {
		probs[index(a)] += a.prob
	}
	return probs
}

func convolveDirectly(a, b []float64) []float64 {
	if len(a) > len(b) {
		a, b = b, a
	}
	sum := make([]float64, len(a)+len(b)-1)
	for i, p := range a {
		if p != 0 {
			floats.AddScaled(sum[i:][:len(b)], p, b)
		}
	}
	return sum
}

// poissonAtoms leaves out less than negligible. It works outward from the mode,
// so that each chance keeps its relative accuracy.
func poissonAtoms(mean, negligible float64) ([]atom, error) {
	if !(mean < maxAtoms*maxAtoms/400) {
		return nil, errBudget
	}
	mode := math.Floor(mean)
	atoms, total := []atom{{mode, 1}}, 1.0
	for k, p := mode+1, 1.0; p*mean > negligible/2*(k-mean); k++ {
		p *= mean / k
		atoms, total = append(atoms, atom{k, p}), total+p
	}
	for k, p := mode, 1.0; k > 0 && p*k > negligible/2*(mean-k); k-- {
		p *= k / mean
		atoms, total = append(atoms, atom{k - 1, p}), total+p
	}
	for i := range atoms {
		atoms[i].prob /= total
	}
	return sorted(atoms), nil
}

// geometricAtoms leaves out less than negligible of the law with P(X > k) = ratio^(k+1).
func geometricAtoms(ratio, negligible float64) ([]atom, error) {
	if !(ratio < 1 && math.Log(negligible)/math.Log(ratio) < 5*maxAtoms) {
		return nil, errBudget
	}
	var atoms []atom
	for rest := 1.0; rest > negligible; rest *= ratio {
		atoms = append(atoms, atom{float64(len(atoms)), rest * (1 - ratio)})
	}
	return atoms, nil
}

// tiltedAtoms reweighs a finite law by exp(t X).
func tiltedAtoms(d dist.Discrete, t float64) []atom {
	atoms, logs := make([]atom, len(d.Values)), make([]float64, len(d.Values))
	for i, v := range d.Values {
		logs[i] = math.Log(d.Probs[i]) + t*(v-d.Values[0])
	}
	norm := floats.LogSumExp(logs)
	for i, v := range d.Values {
		atoms[i] = atom{v, math.Exp(logs[i] - norm)}
	}
	return atoms
}
