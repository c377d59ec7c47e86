package bracket

import (
	"math"
)

const (
	maxUnits = 4000 // lattice units in the range of a step
)

// A move is an amount in lattice units, without the base.
type move struct {
	units int
	prob  float64
}

// A lattice is a walk whose steps are a base plus a whole number of units.
type lattice struct {
	product
	unit, origin    float64 // the base is the origin plus the model's constant
	moves           [][]move
	least, greatest int
	misfit          float64 // the most by which a step was moved onto the lattice
	cost            int     // multiply-adds of one step, for one number in each state
}

var errNoLattice = unsupported("the amounts have no common unit")

// lattice finds the largest unit, unless like gives one.
func (w model) lattice(work *meter, watched watch, negligible float64, like *lattice) (*lattice, error) {
	for _, c := range w.components {
		if c.continuous() || c.Stride > 1 {
			return nil, errNoLattice
		}
	}
	p, err := w.product(work, watched, negligible)
	if err != nil {
		return nil, err
	}
	steps := w.slow.passage(deepest, negligible)
	laws, err := p.measures(newMesh(work, 0, negligible/steps/100))
	if err != nil {
		return nil, err
	}
	l := &lattice{product: p, least: math.MaxInt, greatest: math.MinInt, cost: len(p.start) * p.mixCost()}
	if like != nil {
		l.unit, l.origin = like.unit, like.origin
	} else if l.unit, l.origin = unitOf(laws); l.unit == 0 {
		return nil, errNoLattice
	}
	var doubt float64
	for _, m := range laws {
		moves := make([]move, len(m.atoms))
		for i, a := range m.atoms {
			moves[i] = move{int(math.Round((a.value - l.origin) / l.unit)), a.prob * math.Exp(w.logGrowth)}
			l.misfit = max(l.misfit, math.Abs(a.value-l.origin-float64(moves[i].units)*l.unit))
			l.least, l.greatest = min(l.least, moves[i].units), max(l.greatest, moves[i].units)
		}
		l.moves, l.cost, doubt = append(l.moves, moves), l.cost+len(moves)+6, max(doubt, m.doubt)
	}
	if l.misfit > 1e-5*l.unit {
		return nil, errNoLattice
	}
	l.leak += (steps*doubt + negligible) * l.payoff
	return l, nil
}

// unitOf returns the least atom and the largest unit of all others' distances from it, or 0.
func unitOf(laws []measure) (unit, origin float64) {
	var atoms []atom
	for _, m := range laws {
		atoms = append(atoms, m.atoms...)
	}
	offsets := valuesOf(sorted(atoms))
	origin = offsets[0]
	for i := range offsets {
		offsets[i] -= origin
	}
	span := offsets[len(offsets)-1]
	if unit, all := commonUnit(offsets, span/float64(maxUnits+2*len(offsets))); all && unit > 0 {
		return span / math.Round(span/unit), origin
	}
	return 0, 0
}

// base is the step, in units, when the move is 0.
func (l *lattice) base() float64 { return (l.origin + l.constant) / l.unit }

// rise is the number of levels that no step jumps over.
func (l *lattice) rise() int { return max(1, l.greatest+int(math.Ceil(l.base()))) }
