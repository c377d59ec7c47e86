package bracket

import "math"

const (
	maxStates = 20_000
	maxCells  = 16 << 20 // float64 values in one array
)

// A move is an amount in lattice units, without the base.
type move struct {
	units int
	prob  float64
}

// A product is independent lumped chains run together. Its states are laid out
// with the first chain's varying slowest.
type product struct {
	matrices [][][]float64
	start    []float64
	logH     []float64
	moves    [][]move
	cost     int // multiply-adds of one step, for one number in each state
}

// product joins chains, each of which belongs to the component of that index.
// Those that are silent keep their states and add nothing.
func (l lattice) product(chains []lumped, of []int, silent func(component) bool) (product, error) {
	p := product{start: []float64{1}, logH: []float64{0}}
	amounts, fits := [][]atom{{{0, 1}}}, true
	for k, chain := range chains {
		if len(p.start)*len(chain.start) > maxStates {
			return p, errBudget
		}
		c := l.components[of[k]]
		origin := float64(c.Copies) * l.origins[of[k]]
		own := make([][]atom, len(chain.amounts))
		for j, atoms := range chain.amounts {
			for _, a := range atoms {
				own[j] = append(own[j], atom{math.Round((a.value - origin) / l.unit), a.prob})
			}
			if silent != nil && silent(c) {
				own[j] = []atom{{0, 1}}
			}
		}
		total := 0
		amounts = outer(amounts, own, func(a, b []atom) []atom {
			if total += len(a) * len(b); !fits || total > maxCells/4 {
				fits = false
				return nil
			}
			sum, ok := convolve(a, b)
			fits = ok
			return sum
		})
		if !fits {
			return p, errBudget
		}
		p.matrices = append(p.matrices, chain.matrix)
		p.start, p.logH = outer(p.start, chain.start, times), outer(p.logH, chain.logH, plus)
	}
	for _, m := range p.matrices {
		if len(m) > 1 {
			p.cost += len(amounts) * (len(m) + 1)
		}
	}
	p.moves = make([][]move, len(amounts))
	for j, atoms := range amounts {
		p.cost += len(atoms) + 2
		for _, a := range atoms {
			p.moves[j] = append(p.moves[j], move{int(a.value), a.prob})
		}
	}
	return p, nil
}

// span returns the least and the greatest move.
func (p product) span() (least, greatest int) {
	least, greatest = math.MaxInt, math.MinInt
	for _, moves := range p.moves {
		least, greatest = min(least, moves[0].units), max(greatest, moves[len(moves)-1].units)
	}
	return least, greatest
}

// watched reports whether a component matters while work waits.
func (c component) watched() bool { return c.Factor < 0 || c.window > 0 }

// pruneChance bounds the chance that pruning changes a whole first passage.
const pruneChance = 1e-9

// A tiltedProduct is a lattice's whole reversed chain under the tilt.
type tiltedProduct struct {
	product
	watched []int   // the components that come first in the layout
	groups  int     // their joint states
	payoff  float64 // 1/H
	leak    float64 // bounds the chance that pruning or cutting changes a first passage
}

func (l lattice) tiltedProduct(work *meter, watch bool) (tiltedProduct, error) {
	out := tiltedProduct{groups: 1}
	var rest []int
	for k, c := range l.components {
		if watch && c.watched() {
			out.watched = append(out.watched, k)
		} else {
			rest = append(rest, k)
		}
	}
	order := append(out.watched[:len(out.watched):len(out.watched)], rest...)
	steps := l.longestPassage()
	logH, tops := []float64{0}, []float64{l.constant}
	chains := make([]lumped, len(order))
	for position, k := range order {
		c := l.components[k]
		chain, err := c.lumpTilted(work, l.theta)
		if err != nil {
			return out, err
		}
		if len(logH)*len(chain.logH) > 50*maxStates {
			return out, errBudget
		}
		logH, tops = outer(logH, chain.logH, plus), outer(tops, chain.tops, plus)
		out.leak += steps * c.uses() * cutMass
		if chains[position] = chain; position < len(out.watched) {
			out.groups *= len(chain.start)
		} else if len(chain.start) > 40 {
			chains[position] = chain.pruned(pruneChance / (steps + 1))
			out.leak += pruneChance
		}
	}
	out.payoff = largestPayoff(logH, tops, 1e-10*l.unit)
	if math.IsInf(out.payoff, 0) || out.payoff == 0 {
		return out, errBudget
	}
	var err error
	out.product, err = l.product(chains, order, nil)
	return out, err
}
