package tilt

import (
	"fmt"
	"math"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic/dist"
)

const (
	// tableError is how far the log of a tabulated survival function strays near
	// the median. The errors within a cell cancel, so the transform's is far smaller.
	tableError = 1e-5
	maxKnots   = 1 << 21
	// An upper tail is followed down to exp(-deepTail) if tilting raises it, and to exp(-shallowTail) if not.
	deepTail, shallowTail = 706, 40
)

// A knot is a point of the cumulative hazard, -log P(X > x).
type knot struct{ x, hazard float64 }

// A tabulation makes the cumulative hazard of a law piecewise linear.
type tabulation struct {
	law      dist.Law
	atMost   func(x float64) float64 // nil if the lower tail is known only as 1 - Survival
	faintest float64                 // a lower tail below this is not resolved
	deepest  float64
	smallest float64 // no cell is narrower
	knots    int
	cells    cells
	start    float64 // of the law
	end      float64 // of the last cell, which takes what mass is left
}

func tabulate(d dist.Law, upward bool) (*tabulation, error) {
	t := &tabulation{law: d, deepest: shallowTail, faintest: 1e-15}
	if upward {
		t.deepest = deepTail
	} else if atMost, ok := walk.Cumulative(d); ok {
		t.atMost, t.faintest = atMost, 1e-45
	}
	lo, hi := d.Support()
	if math.IsInf(lo, -1) {
		for lo = -1; d.Survival(lo) < 1 && lo > -1e300; {
			lo *= 2
		}
	}
	left := t.knotAt(lo)
	t.add(knot{lo, 0}, left)
	step := 1.0
	for t.knotAt(lo+step).hazard > left.hazard+1 && lo+step/2 > lo {
		step /= 2
	}
	for t.knotAt(lo+step).hazard < min(left.hazard+0.5, t.deepest) && step < 1e300 {
		step *= 2
	}
	t.smallest = 1e-20 * step
	for ; left.hazard < t.deepest && left.x < min(hi, 1e300); step *= 2 {
		right := t.knotAt(min(lo+step, hi))
		right.hazard = max(right.hazard, left.hazard)
		t.refine(left, right)
		left = right
	}
	switch {
	case math.IsNaN(left.hazard):
		return nil, walk.Unknown(fmt.Sprintf("a part of %T does not state the survival function that tilting needs", d))
	case t.knots > maxKnots:
		return nil, walk.Unknown(fmt.Sprintf("the survival function of %T is too rough to tabulate", d))
	}
	t.cells, t.start = append(t.cells, cell{from: t.end, logMass: -left.hazard}), lo
	return t, nil
}

// tiltable ends the transform where the tilt would favour the lower tail that the table
// does not show. Sampling then ends with a wide interval, and not with a narrow and wrong one.
func (t *tabulation) tiltable() law {
	const margin = 1e3
	table := t.cells.law(t.law.MGFLimit())
	return law{func(slope float64) float64 {
		logMGF := table.logMGF(slope)
		if slope < 0 && logMGF < slope*t.start+math.Log(margin*t.faintest) {
			return math.Inf(1)
		}
		return logMGF
	}, table.tilt}
}

func (t *tabulation) knotAt(x float64) knot {
	t.knots++
	if t.atMost != nil && t.atMost(x) < 0.5 {
		return knot{x, -math.Log1p(-t.atMost(x))}
	}
	return knot{x, min(t.deepest, -math.Log(min(1, t.law.Survival(x))))}
}

func (t *tabulation) refine(a, b knot) {
	width, rise := b.x-a.x, b.hazard-a.hazard
	if !(rise > 0) || t.knots > maxKnots {
		return
	}
	resolution := 1e-14*max(math.Abs(a.x), math.Abs(b.x)) + t.smallest
	if width <= resolution {
		t.add(knot{b.x, a.hazard}, b)
		return
	}
	// The lower tail is held to a relative error too, as far as it is resolved.
	allowed := tableError*min(1+a.hazard, 100*b.hazard) + t.faintest + rise*resolution/width
	within := func(share float64) (k knot, excess float64) {
		k = t.knotAt(a.x + share*width)
		k.hazard = min(max(k.hazard, a.hazard), b.hazard)
		return k, k.hazard - a.hazard - share*rise
	}
	middle, excess := within(0.5)
	if rise <= 1 && math.Abs(excess) <= allowed {
		// A point off every lattice, since a staircase can meet the chord in the middle.
		if _, other := within(math.Phi - 1); math.Abs(other) <= allowed {
			middle.hazard = min(max(middle.hazard+excess/3, a.hazard), b.hazard) // two chords then enclose the parabola's area
			t.add(a, middle)
			t.add(middle, b)
			return
		}
	}
	t.refine(a, middle)
	t.refine(middle, b)
}

func (t *tabulation) add(a, b knot) {
	if rise := b.hazard - a.hazard; rise > 0 {
		t.cells = append(t.cells, cell{a.x, b.x - a.x, math.Log(-math.Expm1(-rise)) - a.hazard, rise})
		t.end = b.x
	}
}
