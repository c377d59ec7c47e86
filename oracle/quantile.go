package oracle

import (
	"math"
	"strconv"

	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// Quantile returns an upper bound on the p-quantile, the least x with
// P(X > x) <= 1 - p. It is +Inf if none is proven or p is not in [0, 1).
func (b *Bound) Quantile(p float64) float64 {
	if !(p >= 0 && p < 1) {
		return math.Inf(1)
	}
	_, above := b.crossing(func(x float64) float64 { return b.above(x, !b.wholeSlots) }, 1-p)
	if b.wholeSlots {
		return above
	}
	return pastRounding(above)
}

// LowerQuantile returns a lower bound on the p-quantile. It is 0 if none is
// proven or p is not in [0, 1).
func (b *Bound) LowerQuantile(p float64) float64 {
	if !(p >= 0 && p < 1) {
		return 0
	}
	below, above := b.crossing(func(x float64) float64 { return b.below(x, !b.wholeSlots) }, 1-p)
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

// pastRounding moves an upper bound on a quantile past the values that count as
// equal to it, one of which may hold an atom. It stops at a short decimal.
func pastRounding(x float64) float64 {
	past := x * (1 + 3*walk.Rounding)
	if short, err := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 5, 64), 64); err == nil && short >= x*(1-1e-12) && short < past {
		return short
	}
	return past
}
