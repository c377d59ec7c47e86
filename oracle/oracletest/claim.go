package oracletest

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/judge"
	"github.com/tailbound/tailbound/oracle"
)

// A claim is what a tail is asserted to keep to.
type claim struct {
	upper func(x float64) float64 // nil if the bound is missing
	lower func(x float64) float64 // nil if it is not asserted
}

func upperOnly(b Bound) claim {
	if b == nil || b == (*oracle.Bound)(nil) {
		return claim{}
	}
	return claim{upper: b.Tail}
}

func bothSides(b Bracket) claim {
	c := upperOnly(b)
	if c.upper != nil {
		c.lower = b.Lower
	}
	return c
}

// crossing returns neighbours with tail(below) > level >= tail(above), if there are any.
func crossing(tail func(float64) float64, level float64) (below, above float64, ok bool) {
	if !(tail(0) > level) {
		return 0, 0, false
	}
	for above = 1; tail(above) > level; below, above = above, 2*above {
		if above > 1e18 {
			return 0, 0, false
		}
	}
	for above-below > 1e-9*above && above > 1e-18 {
		if middle := (below + above) / 2; tail(middle) > level {
			below = middle
		} else {
			above = middle
		}
	}
	return below, above, true
}

// points returns 0, and round points at which the bounds fall through set levels. They do
// not depend on the samples. The deepest shows an overloaded queue even in a short run.
func (c claim) points() []float64 {
	_, middle, _ := crossing(c.upper, 0.5)
	_, far, _ := crossing(c.upper, 1e-3)
	round := func(x float64, direction func(float64) float64) float64 {
		scale := x
		if far > middle {
			scale = min(x, 10*(far-middle))
		}
		digits := 2 - int(math.Floor(math.Log10(scale)))
		shift, back := math.Pow10(max(digits, 0)), math.Pow10(max(-digits, 0))
		return direction(x*shift/back) * back / shift
	}
	points := []float64{0}
	for _, level := range []float64{0.5, 0.2, 0.05, 1e-2, 1e-3, 1e-4, 1e-9} {
		if _, x, ok := crossing(c.upper, level); ok {
			points = append(points, round(x*(1-1e-8), math.Ceil))
		}
	}
	for _, level := range []float64{0.8, 0.1} {
		if c.lower == nil {
			break
		}
		if x, _, ok := crossing(c.lower, level); ok && x > 0 {
			points = append(points, round(x*(1-1e-8), math.Floor))
		}
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// slack is how far above a point a sample must be to count. Without it, a wait of 1e-13
// that is left over from subtracting two clock times would count as one above 0.
func (c claim) slack() float64 {
	if _, typical, ok := crossing(c.upper, min(c.upper(0), 1)/2); ok {
		return 1e-6 * typical
	}
	return 1e-9
}

// bounds returns what holds of the tail anywhere from x to x + 2 slack.
func (c claim) bounds(x, slack float64) (judge.Bounds, error) {
	b := judge.Bounds{Upper: min(c.upper(x), 1)}
	if c.lower != nil {
		b.Lower = max(c.lower(x+2*slack), 0)
	}
	if !(b.Lower <= b.Upper*(1+1e-9)) {
		return b, field.Errorf("bound", "must be a range of probabilities, but at %v it goes from %v to %v", x, b.Lower, b.Upper)
	}
	return b, nil
}
