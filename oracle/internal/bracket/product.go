package bracket

import (
	"cmp"
	"math"
	"slices"
)

const (
	maxStates = 20_000
	maxCells  = 16 << 20 // float64 values in one array
)

// A product is a model's whole reversed chain under the tilt. Its states are laid
// out with the first chain's varying slowest.
type product struct {
	model
	chains   []lumped
	matrices [][][]float64
	start    []float64
	logH     []float64
	rises    []bool // by state, whether a step into it can be positive
	groups   int    // the joint states of the watched chains, which come first
	// payoff is 1/H: the greatest 1/h over the states that rise. It bounds u everywhere.
	payoff float64
	leak   float64 // bounds what pruning changes in u
}

// A watch says of which components a solver must tell the states apart. It may be nil.
type watch func(component) bool

// product drops the states that a whole first passage visits with less than the negligible chance.
func (w model) product(work *meter, watched watch, negligible float64) (product, error) {
	p := product{model: w, groups: 1, start: ones(1), logH: []float64{0}}
	var first, rest []component
	for _, c := range w.components {
		if watched != nil && watched(c) {
			first = append(first, c)
		} else {
			rest = append(rest, c)
		}
	}
	steps := w.slow.passage(deepest, negligible)
	tops := []float64{w.constant}
	everyLogH, everyTop := p.logH, tops
	for position, c := range slices.Concat(first, rest) {
		tilt := c.tilt(w.theta)
		chain, err := c.lump(work, tilt.matrix, tilt.start)
		if err != nil || len(everyTop)*len(chain.states) > 50*maxStates {
			return p, cmp.Or(err, errBudget)
		}
		everyLogH, everyTop = outer(everyLogH, chain.sums(tilt.logH), plus), outer(everyTop, chain.sums(c.tops()), plus)
		if position < len(first) {
			p.groups *= len(chain.states)
		} else if len(chain.states) > 15 {
			chain, p.leak = chain.pruned(negligible/(steps+1)), p.leak+3*negligible
		}
		if len(tops)*len(chain.states) > maxStates {
			return p, errBudget
		}
		p.chains, p.matrices = append(p.chains, chain), append(p.matrices, chain.matrix)
		p.start, p.logH, tops = outer(p.start, chain.start, times), outer(p.logH, chain.sums(tilt.logH), plus), outer(tops, chain.sums(c.tops()), plus)
	}
	for i, top := range everyTop {
		if top > w.margin() {
			p.payoff = max(p.payoff, math.Exp(-everyLogH[i]))
		}
	}
	for _, top := range tops {
		p.rises = append(p.rises, top > w.margin())
	}
	p.leak *= p.payoff
	if !(p.payoff > 1e-290 && p.payoff < 1e290) || !slices.Contains(p.rises, true) {
		return p, errBudget
	}
	return p, nil
}

// measures returns the tilted law of a step, less the model's constant, by the state that it leads to.
// A chain that takes several values in a step gives only the last of them.
func (p product) measures(g mesh) ([]measure, error) {
	all := []measure{nothing()}
	for _, chain := range p.chains {
		own, err := chain.measures(g, p.theta)
		if err != nil {
			return nil, err
		}
		size := 0
		all = outer(all, own, func(a, b measure) (sum measure) {
			if err == nil && size > maxCells {
				err = errBudget
			}
			if err == nil {
				sum, err = g.sum(a, b)
				size += 2*len(sum.atoms) + len(sum.spread.mass)
			}
			return sum
		})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// mixCost is the multiply-adds of a step of the chain, for each number that it is applied to.
func (p product) mixCost() (cost int) {
	for _, m := range p.matrices {
		cost += mixCost(m)
	}
	return cost
}

// onward returns the matrices that move a law on the states forward by one step.
func (p product) onward() [][][]float64 {
	onward := make([][][]float64, len(p.matrices))
	for k, m := range p.matrices {
		onward[k] = transposed(m)
	}
	return onward
}

// group is the joint state of the watched chains in a state.
func (p product) group(state int) int { return state * p.groups / len(p.start) }

// weights returns the starting law of the groups.
func (p product) weights() []float64 {
	weights := make([]float64, p.groups)
	for i, chance := range p.start {
		weights[p.group(i)] += chance
	}
	return weights
}
