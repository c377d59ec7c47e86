package walk

import (
	"context"
	"math"
)

// LargestTilt finds the end of the interval on which the convex cumulant is
// negative, or 0 if there is none. scale is the size of a step, and peak the
// largest one. If the cumulant is still negative far out, as when a periodic
// source fills a bounded buffer, it stops there and final is false.
func LargestTilt(ctx context.Context, cumulant func(t float64) float64, scale, peak float64) (t float64, final bool) {
	negative := func(t float64) bool {
		if ctx.Err() != nil {
			return false
		}
		l := cumulant(t)
		return l < 0 && !math.IsInf(l, -1)
	}
	t = 1 / scale
	for halvings := 0; !negative(t); halvings++ {
		if t /= 2; halvings > 100 {
			return 0, false
		}
	}
	for ; negative(2 * t); t *= 2 {
		if t*min(scale, peak) > 1e6 {
			return t, false
		}
	}
	return Bisect(t, 2*t, negative), true
}

// Bisect returns the last float64 between lo and hi at which holds is true, if
// it is so from lo up to some point and no further.
func Bisect(lo, hi float64, holds func(float64) bool) float64 {
	for middle := (lo + hi) / 2; lo < middle && middle < hi; middle = (lo + hi) / 2 {
		if holds(middle) {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}
