package bracket

import (
	"errors"
	"math"
)

// A lattice is solved for a base that is a fraction of its unit. This file chooses the fractions.

const (
	simpleDenominator = 256
	maxDenominator    = 1 << 15
)

// fractions returns the base as a fraction, twice, or else its neighbours that are
// near enough, as far as the budget allows. width is what their distance costs.
func (l *lattice) fractions(budget int64, goal float64) (below, above fraction, width float64) {
	below, above = neighbours(l.base(), simpleDenominator)
	for _, f := range []fraction{below, above} {
		// The simpler walk must be able to rise, or it has no tilt.
		if below == above || 4*math.Abs(l.gain(f, depth))*float64(f.den) < l.unit && l.greatest*f.den+f.num > 0 {
			return f, f, 1
		}
	}
	row := float64(cases * 6 * l.rise())
	affordable := min(float64(budget)/4/(float64(l.cost)*row), maxCells/(2*float64(l.groups)*row), maxDenominator)
	// Changing the step by d changes the exponent by the share d / drift.
	perUnit := depth * l.unit / l.drift
	for limit := 16.0; ; limit *= 1.3 {
		below, above = neighbours(l.base(), int(limit))
		if width = math.Exp(perUnit * (above.value() - below.value())); width <= 1+(goal-1)/2 && limit > 50 || 1.3*limit > affordable {
			return below, above, width
		}
	}
}

// gain is the most by which the walk gets ahead of that with the base f before it crosses
// the level exponent / theta, but for the chance tailMass.
func (l *lattice) gain(f fraction, exponent float64) float64 {
	return (l.base() - f.value()) * l.unit * l.slow.passage(exponent, tailMass)
}

// claim is the share of the budget that the lattice gets before the grid has its turn.
// The grid takes fewer steps on many more points, so it wins where the lattice is fine.
func (l *lattice) claim(budget int64, goal float64) float64 {
	_, _, apart := l.fractions(budget, goal)
	switch {
	case len(l.start) > 60:
		return 1
	case apart > 1+10*(goal-1) || l.rise() > 40 && l.theta*l.unit < goal-1:
		return 0.1
	}
	return 0.75
}

// onLattice solves the walk or, if its base is no simple fraction of the unit, the
// two walks with the nearest ones: a tail grows with the step.
func (l *lattice) onLattice(work *meter, watched watch, goal float64) (scaledTail, error) {
	below, above, apart := l.fractions(work.left, goal)
	if lower, upper := neighbours(l.base(), below.den); lower == upper {
		return l.solve(work, watched, below, goal)
	}
	if below == above {
		near, err := l.solveFor(work, watched, below, goal)
		if err != nil {
			return near, err
		}
		return l.beside(near, below), nil
	}
	upper, err := l.solveFor(work.share(0.55), watched, above, 1+(goal-1)/2)
	if err != nil {
		return upper, err
	}
	lower, err := l.solveFor(work, watched, below, 1+(goal-1)/2)
	if errors.Is(err, ErrUnsupported) {
		lower = scaledTail{product: l.product, width: math.Inf(1), at: func(int, float64) (float64, float64) { return 0, 0 }}
	} else if err != nil {
		return lower, err
	}
	both := scaledTail{product: l.product, levelFrom: math.Inf(1), width: math.Sqrt(upper.width*lower.width) * apart}
	both.at = func(group int, x float64) (lo, hi float64) {
		lo, _ = l.read(lower, group, x, l.justBelow(x, below))
		_, hi = l.read(upper, group, x, x)
		return lo, hi
	}
	return both, nil
}

// justBelow stands for x in a walk whose steps are strictly lower: where that reaches x, this one crosses it.
func (l *lattice) justBelow(x float64, f fraction) float64 {
	return x - 15*snap*(x+l.unit/float64(f.den))
}

// read returns another walk's tail at y, scaled as this one's is at x.
func (l *lattice) read(other scaledTail, group int, x, y float64) (lower, upper float64) {
	lower, upper = other.at(group, y)
	scale := math.Exp(min(l.theta*x-other.theta*y, 600))
	return lower * scale, upper * scale
}

// beside bounds the walk by one whose base f is all but the same, as 10/3 is to 3.333333.
// One is ahead of the other by at most the gain, unless the passage is rarely long.
func (l *lattice) beside(near scaledTail, f fraction) scaledTail {
	weights, spacing := l.weights(), l.unit/float64(f.den)
	return scaledTail{product: l.product, levelFrom: math.Inf(1), width: near.width, at: func(group int, x float64) (lower, upper float64) {
		gain := l.gain(f, l.theta*x)
		if gain < 0 {
			gain *= near.slow.passage(near.theta*(x-2*gain), tailMass) / l.slow.passage(l.theta*x, tailMass)
			lower, _ = l.read(near, group, x, x-gain)
			_, upper = l.read(near, group, x, x)
			return max(0, lower-2*tailMass*weights[group]*near.payoff*math.Exp((l.theta-near.theta)*x)), upper
		}
		lower, _ = l.read(near, group, x, l.justBelow(x, f))
		_, upper = l.read(near, group, x, max(l.justBelow(x, f)-gain, -spacing))
		return lower, upper + tailMass*weights[group]*l.payoff
	}}
}

// solveFor solves the walk with another base.
func (l *lattice) solveFor(work *meter, watched watch, f fraction, goal float64) (scaledTail, error) {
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
	return near.solve(work, watched, f, goal)
}
