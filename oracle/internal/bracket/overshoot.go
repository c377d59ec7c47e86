package bracket

import (
	"math"
	"slices"
)

// overshoot returns a bound on the chance that the tilted walk, from any start,
// first passes a level by more than s. It takes the best of two Chernoff bounds:
// one on what remains of the work that is arriving at that moment, and one on a
// whole step, summed over the expected visits to each stretch below the level.
func (w model) overshoot() func(s float64) float64 {
	slow := w.slow
	logVisits := slow.lag + 1 - math.Log(-math.Expm1(slow.rate)) // to a stretch of length 2 / theta
	var rates, logFactors []float64
	for rate := w.theta / 256; rate < w.theta*1e6; rate *= 1.2 {
		remainder, steps := 0.0, logVisits-math.Log(-math.Expm1(-2*rate/w.theta))
		for _, c := range w.components {
			var remainders, growths []float64
			for _, l := range c.laws {
				growths = append(growths, l.LogMGF(c.Factor*(w.theta+rate))-l.LogMGF(c.Factor*w.theta))
				if lo, _ := l.Support(); c.Factor > 0 || lo < 0 {
					remainders = append(remainders, logRemainder(l, c.Factor*w.theta, c.Factor*rate))
				}
			}
			remainder += c.uses() * slices.Max(append(remainders, 0))
			steps += c.uses() * slices.Max(growths)
		}
		logFactor := min(remainder, steps)
		if !(logFactor < 200) {
			break
		}
		rates, logFactors = append(rates, rate), append(logFactors, logFactor)
	}
	peak := w.peak()
	return func(s float64) float64 {
		if s >= peak {
			return 0
		}
		exponent := 0.0
		for i, rate := range rates {
			exponent = min(exponent, logFactors[i]-rate*s)
		}
		return math.Exp(exponent)
	}
}
