package bracket

import (
	"errors"
	"math"
)

const (
	maxUnits       = 4000 // lattice units in the range of a step
	maxDenominator = 1 << 15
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

// fractions returns the base as a fraction, twice, or else its neighbours that are
// near enough, as far as the budget allows. width is what their distance costs.
func (l *lattice) fractions(budget int64, goal float64) (below, above fraction, width float64) {
	row := float64(cases * 6 * l.rise())
	affordable := min(float64(budget)/4/(float64(l.cost)*row), maxCells/(2*float64(l.groups)*row), maxDenominator)
	// Changing the step by d changes the exponent by the share d / drift.
	perUnit := depth * l.unit / l.drift
	if below, above = neighbours(l.base(), 256); below == above {
		return below, above, 1
	}
	for limit := 16.0; ; limit *= 1.3 {
		below, above = neighbours(l.base(), int(limit))
		if width = math.Exp(perUnit * (above.value() - below.value())); width <= 1+(goal-1)/2 && limit > 50 || 1.3*limit > affordable {
			return below, above, width
		}
	}
}

// onLattice solves the walk or, if its base is no simple fraction of the unit, the
// two walks with the nearest ones: a tail grows with the step.
func (l *lattice) onLattice(work *meter, watched watch, goal float64) (scaledTail, error) {
	below, above, apart := l.fractions(work.left, goal)
	if below == above {
		return l.solve(work, watched, below, goal)
	}
	side := func(f fraction, work *meter) (scaledTail, error) {
		w := l.model
		w.constant += (f.value() - l.base()) * l.unit
		w, err := w.solved(work.ctx)
		if err != nil {
			return scaledTail{}, err
		}
		near, err := w.lattice(work, watched, firstNegligible, l)
		if err != nil {
			return scaledTail{}, err
		}
		return near.solve(work, watched, f, 1+(goal-1)/2)
	}
	half := work.share(0.5)
	upper, err := side(above, half)
	if err != nil {
		return upper, err
	}
	lower, err := side(below, work)
	if errors.Is(err, ErrUnsupported) {
		lower = scaledTail{product: l.product, width: math.Inf(1), at: func(int, float64) (float64, float64) { return 0, 0 }}
	} else if err != nil {
		return lower, err
	}
	both := scaledTail{product: l.product, levelFrom: math.Inf(1), width: math.Sqrt(upper.width*lower.width) * apart}
	both.at = func(group int, x float64) (lo, hi float64) {
		lo, _ = lower.at(group, x)
		_, hi = upper.at(group, x)
		return lo * math.Exp((l.theta-lower.theta)*x), hi * math.Exp((l.theta-upper.theta)*x)
	}
	return both, nil
}

// claim is the share of the budget that the lattice gets before the grid has its turn.
// The grid takes fewer steps on many more points, so it wins where the lattice is fine.
func (l *lattice) claim(budget int64, goal float64) float64 {
	_, _, apart := l.fractions(budget, goal)
	switch {
	case len(l.start) > 100:
		return 1
	case apart > 1+10*(goal-1) || l.rise() > 40 && l.theta*l.unit < goal-1:
		return 0.05
	}
	return 0.7
}
