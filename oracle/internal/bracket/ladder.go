package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// A ladder solves a walk whose steps first fall by a gap, and then rise by work of phase type.
//
// Let W[i] be the law of the gaps' state and the work's phase when the walk from state i
// first passes its starting level. From there it passes each higher level in the same way, so
//
//	P(sup S > x | i) = W[i] exp(U x) 1,    U = the phases' generator + exits W
//
// and W is the least fixed point of W -> E[first phase exp(U gap)]. That map is monotone. So
// a W that it lowers gives an upper bound, and one that it raises, if its tail falls to 0, a
// lower one. They are the fixed points of the map scaled by exp(-L(t)), for t next to theta.
type ladder struct {
	model
	work    phaseType
	gaps    component
	classes []int // of each state of the gaps; those of a class have one future
	n, size int   // classes, and classes times phases
	rate    float64
	ticks   [][][]float64 // [class][next class][ticks of the clock during the gap]
}

// cutTicks is the share of a step that the series may leave out, in the norm of the tilt.
const cutTicks = 1e-20

// ladder brackets P(sup S + own > x), where own may be nil.
func (w model) ladder(work *meter, own law) (Curve, error) {
	l, err := w.newLadder(work)
	if err != nil {
		return Curve{}, err
	}
	first := phaseType{zero: 1}
	if own != nil {
		if first, err = phaseTypeOf(own, 1); err != nil {
			return Curve{}, err
		}
	}
	var laws [2]phaseType
	var tails [2]func(float64) float64
	for side := range laws {
		if laws[side], err = l.supremum(work, side); err != nil {
			return Curve{}, err
		}
		laws[side] = first.then(laws[side])
		if size := len(laws[side].initial); work.spend((size+80)*size*size*size) != nil {
			return Curve{}, errBudget
		}
		tails[side] = laws[side].tail()
	}
	c := Curve{At: func(x float64) (float64, float64) {
		rounding := math.Exp(laws[upperSide].rounding(min(x, 2*deepest/w.theta)))
		return tails[lowerSide](x) / rounding, tails[upperSide](x) * rounding
	}}
	for _, x := range []float64{0, 1 / w.theta, depth / w.theta} {
		lower, upper := c.At(x)
		c.width = max(c.width, upper/lower)
	}
	if math.IsNaN(c.width) || math.IsInf(laws[upperSide].mean(), 1) {
		return Curve{}, errUnverified
	}
	return c, nil
}

var errUnverified = unsupported("the matrix fixed point could not be verified")

func (w model) newLadder(work *meter) (*ladder, error) {
	l := &ladder{model: w, work: phaseType{zero: 1}}
	for _, c := range w.components {
		if serves(c) && l.gaps.laws == nil && (c.Copies == 1 || len(c.laws) == 1) {
			l.gaps = c
			continue
		}
		if serves(c) || len(c.laws) > 1 || w.logGrowth < 0 {
			return nil, errNotPhaseType
		}
		one, err := phaseTypeOf(c.laws[0], c.Factor)
		if err != nil || len(l.work.initial)+c.Copies*max(1, len(one.initial)) > maxPhases {
			return nil, errNotPhaseType
		}
		for range c.Copies {
			l.work = l.work.then(one)
		}
	}
	if l.gaps.laws == nil {
		return nil, errNotPhaseType
	}
	return l, l.countTicks(work)
}

// countTicks sorts the states into classes, and takes as many ticks as matter.
func (l *ladder) countTicks(work *meter) error {
	reversed := l.gaps.tilt(0).matrix
	var rows [][]float64
	for _, row := range reversed {
		class := slices.IndexFunc(rows, func(other []float64) bool {
			return floats.EqualFunc(row, other, func(a, b float64) bool { return math.Abs(a-b) <= 2e-14*a })
		})
		if class < 0 {
			class, rows = len(rows), append(rows, row)
		}
		l.classes = append(l.classes, class)
	}
	l.n, l.size, l.rate = len(rows), len(rows)*len(l.work.initial), fastestRate(l.work.generator)
	// Under the tilt, the ticks come at the rate less theta, during a tilted gap.
	t, count := l.gaps.Factor*l.theta, 0.0
	for _, law := range l.gaps.laws {
		tilted := -l.gaps.Factor * (l.rate - l.theta)
		count = max(count, chernoff(func(s float64) float64 { return law.LogMGF(t+tilted*math.Expm1(s)) - law.LogMGF(t) }, 1, cutTicks/10))
	}
	if count += float64(l.size) + 2; !(40*count*l.gaps.uses()*float64(l.n*l.size*(l.size+l.n+20)) < float64(work.left)) {
		return errBudget
	}
	for range l.n {
		l.ticks = append(l.ticks, zeros(l.n, int(count)))
	}
	for j, law := range l.gaps.laws {
		ticks, err := ticksOf(work, law, -l.gaps.Factor*l.rate, int(count))
		if err != nil {
			return err
		}
		for class, row := range rows {
			floats.AddScaled(l.ticks[class][l.classes[j]], row[j], ticks)
		}
	}
	return nil
}

// generator is U.
func (l *ladder) generator(w []float64) [][]float64 {
	u, phases := square(l.size), len(l.work.initial)
	for class, passage := range rowsOf(w, l.n) {
		for phase, exit := range l.work.exits {
			row := floats.ScaleTo(u[class*phases+phase], exit, passage)
			floats.Add(row[class*phases:][:phases], l.work.generator[phase])
		}
	}
	return u
}

// image applies the map, by Horner's rule on the series in the clock's ticks.
func (l *ladder) image(w []float64) []float64 {
	tick := transposed(uniformized(l.generator(w), l.rate))
	after := rowsOf(floats.ScaleTo(make([]float64, len(w)), l.work.zero, w), l.n)
	for class, row := range after {
		floats.Add(row[class*len(l.work.initial):][:len(l.work.initial)], l.work.initial)
	}
	for range int(l.gaps.uses()) {
		before, next := zeros(l.n, l.size), make([]float64, l.size)
		for class, sum := range before {
			for k := len(l.ticks[0][0]) - 1; k >= 0; k-- {
				for column, chances := range tick {
					next[column] = dot(sum, chances)
				}
				for other, ticks := range l.ticks[class] {
					floats.AddScaled(next, ticks[k], after[other])
				}
				copy(sum, next)
			}
		}
		after = before
	}
	return slices.Concat(after...)
}

// supremum returns a phase-type law that is proven to lie on one side of the supremum's.
func (l *ladder) supremum(work *meter, side int) (phaseType, error) {
	sign, terms := float64(2*side-1), float64(len(l.ticks[0][0]))*l.gaps.uses()
	rounding := 0x1p-52*terms*float64(l.size+l.n+10) + 1e-12*l.gaps.uses()
	margin := max(4*rounding, 1e-9*l.theta*l.drift)
	t := walk.Bisect(l.theta/2, l.theta, func(t float64) bool { return l.cumulant(t) < -margin })
	if side == lowerSide {
		t = walk.Bisect(l.theta, 2*l.theta, func(t float64) bool { return l.cumulant(t) < margin })
	}
	weights := l.weights(t)
	if weights == nil {
		return phaseType{}, errUnverified
	}
	// In the weights' units each row of W sums to 1. Keeping it so leaves only the fast modes to converge.
	normalized := func(w []float64) []float64 {
		w = slices.Clone(w)
		for class, row := range rowsOf(w, l.n) {
			floats.Scale(1/dot(row, rowsOf(weights, l.n)[class]), row)
		}
		return w
	}
	unweighted := func(x []float64) []float64 {
		w := floats.DivTo(make([]float64, len(x)), x, weights)
		for i, v := range w {
			w[i] = max(v, 1e-290)
		}
		return normalized(w)
	}
	cost := int(terms) * l.n * l.size * (l.size + l.n + 20)
	x := ones(len(weights))
	err := iteration{cost: cost, step: func(image, x []float64) {
		floats.MulTo(image, normalized(l.image(unweighted(x))), weights)
	}, done: func(_ []float64, least, greatest float64) bool {
		return max(-least, greatest) < max(margin/float64(16*l.size), 4e-15)
	}}.run(work, x)
	for w, tries := unweighted(x), 0; err == nil && tries < 500; tries++ {
		image, holds := l.image(w), true
		for i, v := range image {
			cut := float64(side) * l.gaps.uses() * cutTicks / weights[i]
			holds = holds && sign*(v*(1+sign*rounding)+cut-w[i]) <= 0
			if image[i] += 4 * cut; side == lowerSide && v*weights[i] < 1e-200 {
				image[i] = 0
			}
		}
		if holds {
			return l.law(w), nil
		}
		w, err = normalized(image), work.spend(cost)
	}
	if err == nil {
		err = errUnverified
	}
	return phaseType{}, err
}

// weights returns v[column] / h[row], where v is the vector with U v = -t v if W v = h. It is nil if there is none.
func (l *ladder) weights(t float64) []float64 {
	tilt, rests := l.gaps.tilt(t), chain.Resolve(l.work.generator, t, rowsOf(l.work.exits, len(l.work.exits)))
	if rests == nil || tilt.logH == nil {
		return nil
	}
	h := make([]float64, l.n)
	for state, class := range l.classes {
		h[class] = math.Exp(tilt.logH[state])
	}
	return outer(h, outer(h, slices.Concat(rests...), times), func(row, column float64) float64 { return column / row })
}

// law starts the gaps in their stationary state.
func (l *ladder) law(w []float64) phaseType {
	p := phaseType{initial: make([]float64, l.size), generator: l.generator(w), exits: make([]float64, l.size)}
	for state, chance := range l.gaps.stationary {
		floats.AddScaled(p.initial, chance, rowsOf(w, l.n)[l.classes[state]])
	}
	return p
}
