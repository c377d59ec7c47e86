package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
)

const maxLumpedStates = 700

// A lumped chain counts how many copies of a component are in each state.
type lumped struct {
	matrix  [][]float64
	start   []float64
	settled []float64 // the matrix's stationary law
	logH    []float64
	amounts [][]atom // signed
	tops    []float64
}

// lumpTilted lumps a finite component's reversed chain, tilted by t.
func (c component) lumpTilted(work *meter, t float64) (lumped, error) {
	tilt := c.tilt(t)
	return c.lump(work, tilt.matrix, tilt.start, tilt.logH, t)
}

func (c component) lump(work *meter, matrix [][]float64, start, logH []float64, t float64) (lumped, error) {
	one := lumped{matrix: matrix, start: start, settled: chain.Stationary(matrix), logH: logH}
	for j, l := range c.laws {
		amounts, norm := make([]atom, len(l.atoms)), l.logMGF(c.Factor*t)
		for k, a := range l.atoms {
			amounts[k] = atom{c.Factor * a.value, math.Exp(math.Log(a.prob) + t*c.Factor*a.value - norm)}
		}
		one.amounts, one.tops = append(one.amounts, amounts), append(one.tops, c.top(j))
	}
	size := 1.0
	for k := 1; k < len(matrix); k++ {
		size *= float64(c.Copies+k) / float64(k)
	}
	if size > maxLumpedStates {
		return lumped{}, errBudget
	}
	all := lumped{[][]float64{{1}}, []float64{1}, []float64{1}, []float64{0}, [][]atom{{{0, 1}}}, []float64{0}}
	counts := [][maxChainStates]int32{{}}
	for range c.Copies {
		var err error
		if all, counts, err = all.withCopy(work, counts, one); err != nil {
			return lumped{}, err
		}
	}
	return all, nil
}

// withCopy adds one more copy to a lumped chain whose states are the given counts.
func (l lumped) withCopy(work *meter, counts [][maxChainStates]int32, one lumped) (lumped, [][maxChainStates]int32, error) {
	var grown [][maxChainStates]int32
	var origins [][2]int // one old state and one state of the copy that give the new state
	index := map[[maxChainStates]int32]int{}
	var target []int
	for i, count := range counts {
		for s := range one.matrix {
			next := count
			next[s]++
			if _, seen := index[next]; !seen {
				index[next] = len(grown)
				grown, origins = append(grown, next), append(origins, [2]int{i, s})
			}
			target = append(target, index[next])
		}
	}
	joint := func(old, copied []float64) []float64 {
		law := make([]float64, len(grown))
		for i, p := range old {
			for s, q := range copied {
				law[target[i*len(copied)+s]] += p * q
			}
		}
		return law
	}
	out := lumped{start: joint(l.start, one.start), settled: joint(l.settled, one.settled)}
	for _, o := range origins {
		old, copied := l.amounts[o[0]], one.amounts[o[1]]
		amounts, ok := convolve(old, copied)
		if !ok {
			return out, nil, errBudget
		}
		if err := work.spend(4*len(target) + 200*len(old)*len(copied)); err != nil {
			return out, nil, err
		}
		out.matrix = append(out.matrix, joint(l.matrix[o[0]], one.matrix[o[1]]))
		out.logH = append(out.logH, l.logH[o[0]]+one.logH[o[1]])
		out.tops = append(out.tops, l.tops[o[0]]+one.tops[o[1]])
		out.amounts = append(out.amounts, amounts)
	}
	return out, grown, nil
}

// pruned sends the moves into states that are hardly ever visited to the most
// common state instead. In each step, the chain takes another path for that
// with a chance below leak: its law never exceeds the settled one times the
// largest ratio of the two at the start.
func (l lumped) pruned(leak float64) lumped {
	ratio := 1.0
	for i, p := range l.start {
		if p > 1e-280 {
			ratio = max(ratio, p/l.settled[i])
		}
	}
	threshold := leak / ratio / float64(len(l.start))
	var kept []int
	for i, p := range l.settled {
		if p >= threshold {
			kept = append(kept, i)
		}
	}
	if len(kept) > len(l.start)*9/10 {
		return l
	}
	out := lumped{start: pick(l.start, kept), settled: pick(l.settled, kept), logH: pick(l.logH, kept), amounts: pick(l.amounts, kept), tops: pick(l.tops, kept)}
	common := floats.MaxIdx(out.settled)
	for _, i := range kept {
		row := pick(l.matrix[i], kept)
		row[common] += max(0, 1-floats.Sum(row))
		out.matrix = append(out.matrix, row)
	}
	return out
}

func pick[T any](from []T, indices []int) []T {
	out := make([]T, len(indices))
	for k, i := range indices {
		out[k] = from[i]
	}
	return out
}

// largestPayoff is 1/H: the greatest 1/h over the states in which a step can
// exceed margin. It bounds u everywhere.
func largestPayoff(logH, tops []float64, margin float64) float64 {
	least := slices.Max(logH)
	for j, top := range tops {
		if top > margin {
			least = min(least, logH[j])
		}
	}
	return math.Exp(-least)
}
