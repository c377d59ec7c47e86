package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
)

const maxLumpedStates = 700

// A census counts the copies of a component that are in each of its states.
type census [maxChainStates]int32

// sum adds up a value of each copy's state.
func (c census) sum(values []float64) (total float64) {
	for state, v := range values {
		if c[state] > 0 {
			total += float64(c[state]) * v
		}
	}
	return total
}

// A lumped chain runs all copies of a component as one chain on their census.
type lumped struct {
	component
	states  []census
	matrix  [][]float64
	start   []float64
	settled []float64 // the matrix's stationary law
}

// lump takes the matrix and the starting law of one copy.
func (c component) lump(work *meter, matrix [][]float64, start []float64) (lumped, error) {
	all := lumped{c, []census{{}}, identity(1), ones(1), ones(1)}
	if len(matrix) == 1 {
		all.states[0][0] = int32(c.Copies)
		return all, nil
	}
	size := 1.0
	for k := 1; k < len(matrix); k++ {
		size *= float64(c.Copies+k) / float64(k)
	}
	if size > maxLumpedStates {
		return all, errBudget
	}
	one := lumped{matrix: matrix, start: start, settled: chain.Stationary(matrix)}
	for range c.Copies {
		if err := work.spend(len(all.states) * len(matrix) * (200 + 4*len(all.states))); err != nil {
			return all, err
		}
		all = all.withCopy(one)
	}
	return all, nil
}

func (l lumped) withCopy(one lumped) lumped {
	out := lumped{component: l.component}
	var origins [][2]int // one old state and one state of the copy that give the new state
	index := map[census]int{}
	var target []int
	for i, old := range l.states {
		for s := range one.matrix {
			next := old
			next[s]++
			if _, seen := index[next]; !seen {
				index[next] = len(out.states)
				out.states, origins = append(out.states, next), append(origins, [2]int{i, s})
			}
			target = append(target, index[next])
		}
	}
	joint := func(old, copied []float64) []float64 {
		law := make([]float64, len(out.states))
		for i, p := range old {
			if p < 1e-290 { // and slow, once it is subnormal
				continue
			}
			for s, q := range copied {
				law[target[i*len(copied)+s]] += p * q
			}
		}
		return law
	}
	out.start, out.settled = joint(l.start, one.start), joint(l.settled, one.settled)
	for _, o := range origins {
		out.matrix = append(out.matrix, joint(l.matrix[o[0]], one.matrix[o[1]]))
	}
	return out
}

// sums adds up a value of each copy's state, for each lumped state.
func (l lumped) sums(values []float64) []float64 {
	sums := make([]float64, len(l.states))
	for i, state := range l.states {
		sums[i] = state.sum(values)
	}
	return sums
}

// measures returns the law of the copies' signed total in each state, tilted by t.
func (l lumped) measures(g mesh, t float64) ([]measure, error) {
	all := slices.Repeat([]measure{nothing()}, len(l.states))
	for j, law := range l.laws {
		copies := g.copies(law, l.Factor, t)
		for i, state := range l.states {
			m, err := copies(int(state[j]))
			if err == nil {
				all[i], err = g.sum(all[i], m)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

// pruned replaces the moves that are hardly ever made, and those into states that are hardly
// ever visited, by each state's likeliest. In each step, the chain takes another path for
// that with a chance below twice leak: its law never exceeds the settled one times the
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
	if len(kept) == 0 || math.IsNaN(floats.Sum(l.settled)) { // some moves have underflowed
		return l
	}
	out := lumped{component: l.component, states: pick(l.states, kept), start: pick(l.start, kept), settled: pick(l.settled, kept)}
	for _, i := range kept {
		row := pick(l.matrix[i], kept)
		likeliest := floats.MaxIdx(row)
		for j, p := range row {
			if l.settled[i]*p < threshold/float64(len(l.start)) {
				row[j] = 0
			}
		}
		row[likeliest] += max(0, 1-floats.Sum(row))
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
