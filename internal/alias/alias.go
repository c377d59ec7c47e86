// Package alias draws from a finite law in constant time (Walker's method).
package alias

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
)

// An entry keeps its own index with the chance keep / 2^64, and otherwise gives other.
type entry struct {
	keep  uint64
	other int32
}

// A Table has one entry for each outcome.
type Table []entry

// New builds the table of the law that is proportional to weights.
func New(weights []float64) Table {
	table := make(Table, len(weights))
	scaled := floats.ScaleTo(make([]float64, len(weights)), float64(len(weights))/floats.Sum(weights), weights)
	var small, large []int
	for i, w := range scaled {
		table[i] = entry{other: int32(i)}
		if w < 1 {
			small = append(small, i)
		} else {
			large = append(large, i)
		}
	}
	for len(small) > 0 && len(large) > 0 {
		s, l := small[len(small)-1], large[len(large)-1]
		small = small[:len(small)-1]
		table[s] = entry{uint64(math.Ldexp(scaled[s], 64)), int32(l)}
		if scaled[l] = max(0, scaled[l]+scaled[s]-1); scaled[l] < 1 {
			large, small = large[:len(large)-1], append(small, l)
		}
	}
	return table
}

// Draw turns 64 random bits into an outcome.
func (t Table) Draw(random uint64) int {
	i, rest := bits.Mul64(random, uint64(len(t)))
	e := t[i]
	_, kept := bits.Sub64(rest, e.keep, 0) // no branch, which could not be predicted
	return int(e.other) ^ (int(e.other)^int(i))&-int(kept)
}
