package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
)

func inf() float64 { return math.Inf(1) }

// logMix is log sum probs[i] exp(logs[i]), accurate also where that is near 0.
func logMix(probs []float64, logOf func(i int) float64) float64 {
	logs, top := make([]float64, len(probs)), math.Inf(-1)
	var excess, total float64
	for i, p := range probs {
		if logs[i] = math.Inf(-1); p > 0 {
			l := logOf(i)
			excess, total = excess+p*math.Expm1(l), total+p
			logs[i] = l + math.Log(p)
			top = max(top, logs[i])
		}
	}
	switch {
	case math.Abs(excess) < 0.5:
		return math.Log1p(excess / total)
	case math.IsInf(top, 0):
		return top
	}
	return floats.LogSumExp(logs) - math.Log(total)
}

// pickIndex draws i with probability probs[i].
func pickIndex(probs []float64, r *rng.Stream) int {
	u, last := r.Float64(), 0
	for i, p := range probs {
		if p > 0 {
			if last, u = i, u-p; u < 0 {
				break
			}
		}
	}
	return last
}

// invert finds a quantile by bisection.
func invert(d Law, p float64) float64 {
	lo, hi := d.Support()
	if math.IsInf(lo, -1) {
		for lo = -1; d.Survival(lo) <= 1-p && lo > -1e300; {
			lo *= 2
		}
	}
	if d.Survival(lo) <= 1-p {
		return lo
	}
	if math.IsInf(hi, 1) {
		for hi = max(1, 2*lo); d.Survival(hi) > 1-p && hi < 1e300; {
			hi *= 2
		}
	}
	for mid := (lo + hi) / 2; lo < mid && mid < hi; mid = (lo + hi) / 2 {
		if d.Survival(mid) > 1-p {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// around returns the median and a length on which the law changes.
func around(d Law) (median, scale float64) {
	median = d.Quantile(0.5)
	for _, p := range []float64{0.1, 1e-3, 1e-9} {
		if scale = d.Quantile(1-p) - d.Quantile(p); scale > 0 {
			return median, scale / 4
		}
	}
	return median, max(math.Abs(median), 1e-9)
}

// moments integrates the survival function for the mean and the variance.
func moments(d Law) (mean, variance float64) {
	if f, ok := asFinite(d); ok {
		return f.Mean(), f.Variance()
	}
	if f, ok := truncated(d); ok {
		return f.Mean(), f.Variance()
	}
	lo, hi := d.Support()
	centre, scale := around(d)
	var sums [2]float64
	for power := range sums {
		weight := func(y float64) float64 { return math.Pow(2*y, float64(power)) }
		floor := scale * weight(scale)
		above := func(y float64) float64 { return weight(y) * d.Survival(centre+y) }
		end := hi - centre
		if math.IsInf(hi, 1) {
			for end = scale; end < 1e280 && d.Survival(centre+2*end) > underflow; {
				end *= 2
			}
		}
		up := outward(above, scale, end, floor)
		if math.IsInf(hi, 1) {
			up += remainder(above, end, scale, up)
		}
		down := outward(func(y float64) float64 { return weight(y) * (1 - d.Survival(centre-y)) }, scale, centre-lo, floor)
		if sums[power] = up - down; power == 1 {
			sums[power] = up + down
		}
	}
	if math.IsInf(sums[1], 1) {
		return centre + sums[0], inf()
	}
	return centre + sums[0], sums[1] - sums[0]*sums[0]
}

// remainder integrates f from the last doubling at which a survival function keeps its digits.
// If f has fallen as a power over the last two, it goes on so, and the integral may be infinite.
func remainder(f func(float64) float64, from, scale, total float64) float64 {
	ratio := 2 * f(from) / f(from/2) // of the integrals over consecutive doublings
	switch {
	case !(math.Abs(2*f(from/2)/f(from/4)-ratio) < 1e-9*ratio && from > 1e30*scale):
		return outward(func(y float64) float64 { return f(from + y) }, from, inf(), total)
	case ratio > 1-1e-12:
		return inf()
	}
	return from * f(from) / -math.Log2(ratio)
}

// integratedLogMGF integrates the survival function for the transform. Where
// that cannot be done accurately it is +Inf, which keeps a bound a bound.
func integratedLogMGF(d Law, t float64) float64 {
	if f, ok := asFinite(d); ok {
		return f.LogMGF(t)
	}
	if t == 0 {
		return 0
	}
	if t >= d.MGFLimit() {
		return inf()
	}
	if table, ok := truncated(d); ok {
		_, relative := cumulative(d)
		return truncatedLogMGF(table, t, leastTransform(relative))
	}
	lo, hi := d.Support()
	centre, scale := around(d)
	if t < 0 && !math.IsInf(lo, -1) {
		centre = lo
	}
	scale = min(scale, 1/math.Abs(t))
	if t > 0 && math.IsInf(hi, 1) && cutOff(d, t, centre, scale) {
		return inf()
	}
	weighted := func(y, p float64) float64 {
		if p < underflow {
			return 0
		}
		return math.Exp(t*y + math.Log(p))
	}
	above := func(y float64) float64 { return weighted(y, d.Survival(centre+y)) }
	up := outward(above, scale, hi-centre, scale/100)
	down := outward(func(y float64) float64 { return weighted(-y, 1-d.Survival(centre-y)) }, scale, centre-lo, scale/100)
	excess := t * (up - down)
	if math.IsNaN(excess) {
		return inf()
	}
	if excess < -0.99 && centre == lo {
		return smallLogMGF(d, t, scale)
	}
	return t*centre + math.Log1p(excess)
}

// underflow is where a probability starts to lose its digits.
const underflow = 1e-290

// cutOff reports whether exp(tx) P(X > x) still counts where P(X > x) underflows.
func cutOff(d Law, t, centre, scale float64) bool {
	y := scale
	for d.Survival(centre+y) > underflow {
		y *= 1.02
	}
	return t*y+math.Log(underflow*y/scale) > math.Log(1e-11)
}

func firstOf(mean, _ float64) float64      { return mean }
func secondOf(_, variance float64) float64 { return variance }

func each[T, U any](in []T, f func(T) U) []U {
	out := make([]U, len(in))
	for i, v := range in {
		out[i] = f(v)
	}
	return out
}

func leastOf[T any](in []T, f func(T) float64) float64 { return slices.Min(each(in, f)) }
