package oracle

import (
	"math"
	"slices"
)

// A curve is a function of x >= 0 that bounds P(X > x) from one side.
type curve func(x float64) float64

// A Bound holds what is proven about the stationary law of one measure X.
// Every tail is strict: P(X > x). A Bound is immutable and safe for concurrent use.
type Bound struct {
	upper, lower      []curve // besides the two named ones
	martingale, union curve   // nil where there is none
	decayRate         float64 // 0 if unknown
	wholeSlots        bool    // X is an integer
	exact             bool    // upper and lower meet, so there is nothing to refine
	mean              float64 // if meanKnown
	meanKnown         bool
	series            series // nil where there is none
	notes             []string
}

// at evaluates a curve, capped at 1. A NaN, in or out, gives otherwise.
func (b *Bound) at(c curve, x, otherwise float64) float64 {
	switch {
	case math.IsNaN(x):
		return otherwise
	case x < 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	case b.wholeSlots:
		x = math.Floor(x)
	}
	if p := c(x); !math.IsNaN(p) {
		return min(1, max(0, p))
	}
	return otherwise
}

// Tail returns the least proven upper bound on P(X > x). It is at most 1.
func (b *Bound) Tail(x float64) float64 {
	least := 1.0
	for _, curves := range [][]curve{b.upper, {b.martingale, b.union}} {
		for _, c := range curves {
			if c != nil {
				least = min(least, b.at(c, x, 1))
			}
		}
	}
	return least
}

// Lower returns the greatest proven lower bound on P(X > x), or 0 if there is none.
func (b *Bound) Lower(x float64) float64 {
	var greatest float64
	if x < 0 {
		return 1
	}
	for _, c := range b.lower {
		greatest = max(greatest, b.at(c, x, 0))
	}
	return greatest
}

// Martingale returns the martingale bound on P(X > x), and whether the model has one.
func (b *Bound) Martingale(x float64) (float64, bool) { return b.named(b.martingale, x) }

// Union returns the classical union bound on P(X > x), and whether the model has one.
func (b *Bound) Union(x float64) (float64, bool) { return b.named(b.union, x) }

func (b *Bound) named(c curve, x float64) (float64, bool) {
	if c == nil {
		return 1, false
	}
	return b.at(c, x, 1), true
}

// DecayRate returns the rate theta at which the tail of the model's walk falls,
// as exp(-theta x), and whether there is one. It is per unit of work or of time:
// for a link's delay it is that of the backlog which the flow waits behind.
func (b *Bound) DecayRate() (float64, bool) { return b.decayRate, b.decayRate > 0 }

// Notes says what could not be proven, and why.
func (b *Bound) Notes() []string { return slices.Clone(b.notes) }

// Quantile returns an upper bound on the p-quantile, the least x with
// P(X > x) <= 1 - p. It is +Inf if none is proven or p is not in [0, 1).
func (b *Bound) Quantile(p float64) float64 {
	if !(p >= 0 && p < 1) {
		return math.Inf(1)
	}
	_, above := b.crossing(b.Tail, 1-p)
	return above
}

// LowerQuantile returns a lower bound on the p-quantile. It is 0 if none is
// proven or p is not in [0, 1).
func (b *Bound) LowerQuantile(p float64) float64 {
	if !(p >= 0 && p < 1) {
		return 0
	}
	below, above := b.crossing(b.Lower, 1-p)
	if b.wholeSlots && !math.IsInf(above, 1) {
		return above
	}
	return below
}

// crossing returns neighbours with tail(below) > level >= tail(above), or zeros if tail(0) <= level.
func (b *Bound) crossing(tail curve, level float64) (below, above float64) {
	if tail(0) <= level {
		return 0, 0
	}
	for above = 1; tail(above) > level; below, above = above, 2*above {
		if above > 1e150 {
			return above, math.Inf(1)
		}
	}
	for above-below > 1e-12*above && above > 1e-150 {
		middle := (below + above) / 2
		if b.wholeSlots {
			if middle = math.Floor(middle); middle == below {
				break
			}
		}
		if tail(middle) > level {
			below = middle
		} else {
			above = middle
		}
	}
	return below, above
}

// Mean returns an upper bound on E[X], or +Inf if none is proven.
func (b *Bound) Mean() float64 {
	if b.meanKnown {
		return b.mean
	}
	_, upper := b.integral(b.Tail)
	return upper
}

// LowerMean returns a lower bound on E[X].
func (b *Bound) LowerMean() float64 {
	if b.meanKnown {
		return b.mean
	}
	lower, _ := b.integral(b.Lower)
	return lower
}

// integral returns the lower and upper Riemann sums of a tail, about 0.1% apart.
// The true tail falls, so each is a bound on the mean if the curve is one on the tail.
func (b *Bound) integral(tail curve) (lower, upper float64) {
	left := tail(0)
	_, scale := b.crossing(tail, left/2)
	if math.IsInf(scale, 1) {
		return 0, scale
	}
	for x := 0.0; left > 0; {
		if x > 1e150 {
			return lower, math.Inf(1)
		}
		step := max(scale, x) / 1000
		if left*x < 1e-7*upper {
			step = x / 4
		}
		if b.wholeSlots {
			step = math.Ceil(step)
		}
		x += step
		right := tail(x)
		upper += step * left
		lower += step * right
		if b.wholeSlots {
			lower += left - right // the tail stays at left for the first slot
		}
		left = right
	}
	return lower, upper
}
