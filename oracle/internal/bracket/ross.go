package bracket

import (
	"context"
	"math"
	"slices"
)

// Ross returns Ross's bounds on the tail of what is sought: c exp(-theta x) for the supremum,
// where c is the least and the greatest mean payoff of a tilted step that crosses a
// level, over the states and the distances that it may start from.
func (w *Walk) Ross(ctx context.Context, budget int64) (Curve, error) {
	work := newMeter(ctx, budget)
	p, err := w.product(work, w.watched, 1e-12)
	if err != nil {
		return Curve{}, err
	}
	lower, upper := 0.0, p.payoff
	if !slices.ContainsFunc(p.components, func(c component) bool { return c.Stride > 1 }) {
		if lower, upper, err = p.rossConstants(work); err != nil {
			return Curve{}, err
		}
	}
	weights := p.weights()
	level := scaledTail{product: p, width: 1, levelFrom: p.scale, at: func(group int, _ float64) (float64, float64) {
		return weights[group] * lower, weights[group] * upper
	}}
	return w.finish(work, level, seriesShare, math.Inf(1))
}

func (p product) rossConstants(work *meter) (lower, upper float64, err error) {
	_, rise := p.extent()
	upward, _ := p.reach()
	cells := int(min(max(float64(work.left)/float64(400*len(p.start)*(p.mixCost()+20)), 64), 1<<16))
	g := newMesh(work, rise/float64(cells), tailMass)
	g.floor = -upward - rise
	laws, err := p.measures(g)
	if err != nil {
		return 0, 0, err
	}
	for j, m := range laws {
		laws[j] = g.keeping(m, 0)
	}
	// Each step of a passage may add the slack, which covers the mass that is in doubt.
	f := g.footprint(laws)
	slack := 4 * (f.doubt + tailMass) * p.payoff
	steps := p.slow.passage(deepest, tailMass)
	doubt, rounding := 2*slack*steps+p.leak+tailMass*p.payoff, math.Exp(steps*(p.inexact+transformError))
	c := crossings{p, laws, g.step, f.highest + f.roundings + 1, f.roundings, slack}
	if upper, err = c.extreme(work, 1); err == nil && p.logGrowth == 0 {
		lower, err = c.extreme(work, -1)
	}
	return max(0, lower-doubt) / rounding, min(p.payoff, upper+doubt) * rounding, err
}

// crossings are the steps that pass a level, for each cell that the level may lie in.
type crossings struct {
	product
	laws             []measure
	step             float64
	cells, roundings int
	slack            float64
}

// extreme returns a c with sign E[payoff - c; the step crosses] <= slack, from every state and
// cell, by Dinkelbach's iteration. A node that may or may not cross counts where that is worse.
func (c crossings) extreme(work *meter, sign float64) (float64, error) {
	constant := c.payoff * (1 - sign) / 2
	size := len(c.start) * c.cells
	for range 50 {
		if err := work.spend(size * (2*c.mixCost() + 20 + 4*c.roundings)); err != nil {
			return 0, err
		}
		earned, chance := make([]float64, size), make([]float64, size)
		for j, rises := range c.rises {
			if rises {
				c.worst(rowsOf(earned, len(c.start))[j], rowsOf(chance, len(c.start))[j], j, sign, constant)
			}
		}
		earned, _ = mixAll(earned, make([]float64, size), c.matrices)
		chance, _ = mixAll(chance, make([]float64, size), c.matrices)
		next := constant
		for i, p := range chance {
			if sign*(earned[i]-constant*p) > c.slack && p > 0 {
				next = sign * max(sign*next, (sign*earned[i]-c.slack/2)/p)
			}
		}
		if next == constant {
			return constant, nil
		}
		constant = next
	}
	return c.payoff * (1 + sign) / 2, nil
}

// worst fills in, for each cell, the payoff and the chance of the crossings into one state.
func (c crossings) worst(earned, chance []float64, state int, sign, constant float64) {
	spread, r := c.laws[state].spread, c.roundings
	mass := func(node int) float64 {
		if node < spread.first || node >= spread.end() {
			return 0
		}
		return max(0, spread.mass[node-spread.first])
	}
	full, decay := math.Exp(-c.logH[state]), math.Exp(-c.theta*c.step)
	// The nearest node that is sure to cross overshoots by up to 2 r + 2 steps.
	nearest := full
	if sign < 0 {
		nearest *= math.Pow(decay, float64(2*r+2))
	}
	var sure, discounted float64
	for cell := c.cells - 1; cell >= 0; cell-- {
		sure, discounted = sure+mass(cell+r+2), discounted*decay+mass(cell+r+2)
		earned[cell], chance[cell] = nearest*discounted, sure
		if sign*(nearest-constant) > 0 {
			var unsure float64
			for node := cell - r; node <= cell+r+1; node++ {
				unsure += mass(node)
			}
			earned[cell], chance[cell] = earned[cell]+nearest*unsure, sure+unsure
		}
	}
}
