package bracket

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A side bounds sign * u from above, cell by cell, so that one piece of code
// serves both ends of the bracket.
type side struct {
	sign    float64
	cells   [][]float64 // [state][cell]
	far     float64     // beyond the window
	trivial float64     // anywhere
}

// An enclosure holds u between two sides on a window of equal cells.
type enclosure struct {
	step   float64
	payoff float64 // 1/H
	sides  [2]side // upper, lower
}

func newEnclosure(g gridChain) (enclosure, error) {
	e := enclosure{step: 1, payoff: largestPayoff(g.logH, g.tops, 0)}
	if math.IsInf(e.payoff, 0) {
		return e, errBudget
	}
	empty := make([][]float64, len(g.start))
	e.sides = [2]side{{1, empty, e.payoff, e.payoff}, {-1, empty, 0, 0}}
	return e, nil
}

// regridded copies the enclosure to cells of which a whole number make one of its own.
func (e enclosure) regridded(step float64, cells int) enclosure {
	split := max(1, int(math.Round(e.step/step)))
	for s, old := range e.sides {
		e.sides[s].cells = nil
		for _, from := range old.cells {
			to := slices.Repeat([]float64{old.far}, cells)
			for c := range min(cells, len(from)*split) {
				to[c] = from[c/split]
			}
			e.sides[s].cells = append(e.sides[s].cells, to)
		}
	}
	e.step = step
	return e
}

// stepped writes to dst the side's bound after one more step of the kernel.
func (s side) stepped(dst [][]float64, k *kernel, payoff float64) {
	growth := math.Exp(-k.theta * k.step)
	k.above(dst, func(state int, cells []float64) {
		// Below 0 the walk has crossed, and earns exp(-theta overshoot) / h.
		earns := math.Exp(-k.logH[state])
		if s.sign < 0 {
			earns *= growth
		}
		for c := k.before - 1; c >= 0 && earns > 1e-200; c-- {
			cells[c] = s.sign * min(earns, payoff)
			earns *= growth
		}
		copy(cells[k.before:], s.cells[state])
	}, s.far, payoff)
}

// tighten lowers the bound beyond the window. A walk from there lands more
// than d cells inside with a chance of at most deeper[d].
func (s *side) tighten(deeper []float64) {
	last := len(s.cells[0]) - 1
	worst, bound := math.Inf(-1), 0.0
	for d := 0; d <= last; d++ {
		here := worst
		for _, cells := range s.cells {
			here = max(here, cells[last-d])
		}
		if d == 0 {
			bound = here
		} else {
			bound += (here - worst) * deeper[d]
		}
		worst = here
	}
	s.far = min(s.far, bound+max(0, s.trivial-worst)*deeper[last+1])
}

// overshoot returns a bound on the chance that the tilted walk, from any start,
// first passes a level by more than s: the sum of Chernoff bounds on one step,
// over the visits that the walk is expected to pay to each stretch below it.
// If what remains of the arriving work has a known longest law, one bound on that serves.
func (w model) overshoot() func(s float64) float64 {
	a, b := w.slowness()
	logVisits := a + 1 - math.Log(-math.Expm1(b)) // to a stretch of length 2 / theta
	var rates, logFactors []float64
	unknownRest := slices.ContainsFunc(w.components, func(c component) bool {
		return c.Factor > 0 && (len(c.laws) > 1 || c.laws[0].longest == nil) || slices.ContainsFunc(c.laws, func(l law) bool { return l.lo < 0 })
	})
	for rate := w.theta / 256; rate < w.theta*1e4; rate *= 1.05 {
		logFactor := logVisits - math.Log(-math.Expm1(-2*rate/w.theta))
		if !unknownRest {
			logFactor = 0
		}
		for _, c := range w.components {
			if longest := c.laws[0].longest; !unknownRest {
				if c.Factor > 0 {
					logFactor += c.uses() * (longest.LogMGF(w.theta+rate) - longest.LogMGF(w.theta))
				}
				continue
			}
			worst := math.Inf(-1)
			for _, l := range c.laws {
				worst = max(worst, l.logMGF(c.Factor*(w.theta+rate))-l.logMGF(c.Factor*w.theta))
			}
			logFactor += c.uses() * worst
		}
		if math.IsNaN(logFactor) || math.IsInf(logFactor, 0) {
			break
		}
		rates, logFactors = append(rates, rate), append(logFactors, logFactor)
	}
	return func(s float64) float64 {
		exponent := 0.0
		for i, rate := range rates {
			exponent = min(exponent, logFactors[i]-rate*s)
		}
		return math.Exp(exponent)
	}
}

// converge steps the enclosure until it stops narrowing, or is as narrow as wanted.
func (e *enclosure) converge(work *meter, k *kernel, overshoot func(float64) float64, drift, wanted float64) error {
	deeper := make([]float64, k.cells+1)
	for d := range deeper {
		if d%8 == 0 {
			deeper[d] = overshoot(float64(d) * k.step)
		} else {
			deeper[d] = deeper[d-1]
		}
	}
	next := make([][]float64, len(k.start))
	for j := range next {
		next[j] = make([]float64, k.cells)
	}
	// Progress shows only once the walk has had time to drift or to diffuse across the window.
	window := k.step * float64(k.cells)
	crossing := 4 + int(window/drift*min(1, window*k.theta/2))
	before := math.Inf(1)
	for n := 1; ; n++ {
		if err := work.spend(2 * k.cost()); err != nil {
			return err
		}
		for i := range e.sides {
			s := &e.sides[i]
			s.stepped(next, k, e.payoff)
			for j, cells := range s.cells {
				for c, v := range next[j] {
					if v < cells[c] {
						cells[c] = v
					}
				}
			}
			s.tighten(deeper)
		}
		if n%4 == 0 && e.width(k.start) <= wanted {
			return nil
		}
		if n%crossing == 0 {
			gap := e.gap(k.start)
			if gap > 0.8*before {
				return nil
			}
			before = gap
		}
	}
}

// averaged is the side's bound on the mean of sign * u over the starting law.
func (s side) averaged(start []float64) side {
	mean := make([]float64, len(s.cells[0]))
	for j, p := range start {
		floats.AddScaled(mean, p, s.cells[j])
	}
	s.cells = [][]float64{mean}
	return s
}

func (e enclosure) gap(start []float64) float64 {
	upper, lower := e.sides[0].averaged(start), e.sides[1].averaged(start)
	return (floats.Sum(upper.cells[0])+floats.Sum(lower.cells[0]))/float64(len(upper.cells[0])) + upper.far + lower.far
}

func (e enclosure) width(start []float64) float64 {
	upper, lower := e.sides[0].averaged(start), e.sides[1].averaged(start)
	widest := upper.far / math.Abs(lower.far)
	for c, v := range upper.cells[0] {
		widest = max(widest, v/math.Abs(lower.cells[0][c]))
	}
	return widest
}

// gridSupremum narrows an enclosure by halving its cells, or by doubling its
// window when smaller cells no longer help.
func gridSupremum(work *meter, w model, own []component, width float64) (Curve, error) {
	width = cmp.Or(width, gridWidth)
	g, err := newGridChain(work, w.components, w.theta)
	if err != nil {
		return Curve{}, err
	}
	e, err := newEnclosure(g)
	if err != nil {
		return Curve{}, err
	}
	overshoot := w.overshoot()
	rise, _ := g.rise()
	window := rise
	for window > rise/8 && overshoot(0.9*window) < (width-1)/8 {
		window *= 0.9
	}
	window = max(1.15*window, min(3*rise, 4*window, 2/w.theta))
	if !math.IsInf(slices.Max(g.tops), 1) {
		window = max(window, 3*rise) // bounded steps leave ripples that take a few to die out
	}
	if !(window > 0) {
		return Curve{}, errBudget
	}
	wanted := 1 + (width-1)*0.85 // the rest is for the job's own work, and rounding
	step, cells, gap := window/512, 512, math.Inf(1)
	solved, widened := false, false
	for {
		k, err := g.kernel(work, step, cells)
		if err == nil {
			e, solved = e.regridded(step, cells), true
			err = e.converge(work, k, overshoot, w.drift(), wanted)
		}
		if err != nil && (!solved || !errors.Is(err, errBudget)) {
			return Curve{}, err
		}
		if err != nil || e.width(g.start) <= wanted {
			break
		}
		before := gap
		gap = e.gap(g.start)
		if widened = !widened && gap > 0.75*before; !widened {
			step /= 2
		}
		cells *= 2
	}
	c, err := e.curve(&meter{work.ctx, math.MaxInt64}, w, g, own, (width-1)/16)
	return c.judged(width), err
}

// curve averages the enclosure over the states and adds the job's own work, on
// cells that lose no more than about the given share.
func (e enclosure) curve(work *meter, w model, g gridChain, own []component, share float64) (Curve, error) {
	for i, s := range e.sides {
		e.sides[i] = s.averaged(g.start)
	}
	logScale := 0.0
	if len(own) > 0 {
		added, err := newGridChain(work, own, w.theta)
		if err != nil {
			return Curve{}, err
		}
		step := e.step
		_, rise := added.rise()
		end := rise + step*float64(len(e.sides[0].cells[0]))
		for w.theta*step*float64(len(added.factors)+1) > share && end/step < 1<<17 {
			step /= 2
		}
		k, err := added.kernel(work, step, int(end/step)+2*len(added.factors)+4)
		if err != nil {
			return Curve{}, err
		}
		e = e.regridded(step, k.cells)
		e.payoff = max(e.payoff, 1)
		for i := range e.sides {
			s := &e.sides[i]
			s.stepped(s.cells, k, e.payoff)
			s.far += k.slack * e.payoff
		}
		logScale = added.logRoot
	}
	rounding := 1 + 1e-7 + math.Expm1(w.longestPassage()*w.residual())
	return Curve{width: e.width([]float64{1}) * rounding * rounding, At: func(x float64) (lower, upper float64) {
		upper, lower = e.sides[0].far, e.sides[1].far
		if c := x / e.step; c < float64(len(e.sides[0].cells[0])) {
			upper, lower = e.sides[0].cells[0][int(c)], e.sides[1].cells[0][int(c)]
		}
		decay := math.Exp(logScale - w.theta*x)
		return max(0, -lower) * decay / rounding, upper * decay * rounding
	}}, nil
}

// gridSeries steps the constant 1/H, which stays a bound beyond the window.
func gridSeries(work *meter, w model, own []component, x float64, terms int) ([]float64, error) {
	g, err := newGridChain(work, w.components, w.theta)
	if err != nil {
		return nil, err
	}
	e, err := newEnclosure(g)
	if err != nil {
		return nil, err
	}
	// Nothing crosses from further than terms * rise, and little returns from beyond 12 / theta.
	rise, _ := g.rise()
	reach := float64(terms) * max(rise, 0)
	window := min(reach, min(x, reach)+12/w.theta) + rise/100
	cells := 1 << 16
	if terms == 0 {
		window, cells = rise, 1024
	}
	for cells > 1024 && float64(terms+1)*float64(len(g.start))*1500*float64(cells) > float64(work.left) {
		cells /= 2
	}
	k, err := g.kernel(work, window/float64(cells), cells)
	if err != nil {
		return nil, err
	}
	e = e.regridded(k.step, cells)
	var bounds []float64
	for n := 0; ; n++ {
		c, err := e.curve(work, w, g, own, 1e-4)
		if err != nil {
			return nil, err
		}
		_, upper := c.At(x)
		if n > 0 {
			upper = min(upper, bounds[n-1])
		}
		if bounds = append(bounds, upper); n == terms {
			return bounds, nil
		}
		if err := work.spend(k.cost()); err != nil {
			return nil, err
		}
		e.sides[0].stepped(e.sides[0].cells, k, e.payoff)
	}
}
