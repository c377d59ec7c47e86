package oracle

import "math"

type interval struct{ lower, upper float64 }

func exactly(value float64) *interval { return &interval{value, value} }

// Mean returns an upper bound on E[X], or +Inf if none is proven.
func (b *Bound) Mean() float64 {
	if b.mean != nil {
		return b.mean.upper
	}
	_, upper := b.integral(func(x float64) float64 { return b.above(x, !b.wholeSlots || x > 20) })
	return upper
}

// LowerMean returns a lower bound on E[X].
func (b *Bound) LowerMean() float64 {
	if b.mean != nil {
		return b.mean.lower
	}
	lower, _ := b.integral(func(x float64) float64 { return b.below(x, !b.wholeSlots || x > 20) })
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
