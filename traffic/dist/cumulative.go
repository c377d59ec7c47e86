package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// cumulative returns x -> P(X <= x), and whether that keeps its digits where it
// is tiny. If not, it is 1 - Survival, and good only to about 1e-16.
func cumulative(d Distribution) (atMost func(x float64) float64, relative bool) {
	switch d := d.(type) {
	case Lognormal:
		return func(x float64) float64 { return Normal{-d.Mu, d.Sigma}.Survival(-math.Log(max(x, 0))) }, true
	case Weibull:
		return func(x float64) float64 { return -math.Expm1(-math.Pow(max(x, 0)/d.Scale, d.Shape)) }, true
	case Pareto:
		return func(x float64) float64 { return -math.Expm1(-d.Shape * math.Log1p(max(x-d.Scale, 0)/d.Scale)) }, true
	case Exponential:
		return cumulative(Weibull{1, 1 / d.Rate})
	case Erlang:
		return cumulative(d.gamma())
	case Gamma:
		return func(x float64) float64 { return mathext.GammaIncReg(d.Shape, min(max(d.Rate*x, 0), 1e300)) }, true
	case Uniform:
		return func(x float64) float64 { return Uniform{-d.Max, -d.Min}.Survival(-x) }, true
	case Poisson:
		return func(x float64) float64 {
			if x < 0 {
				return 0
			}
			return mathext.GammaIncRegComp(math.Floor(min(x, 1e300))+1, d.Lambda)
		}, d.Lambda > 0
	case Max:
		one, relative := cumulative(d.Of)
		return func(x float64) float64 { return math.Pow(one(x), float64(d.N)) }, relative
	case Min:
		one, relative := cumulative(d.Of)
		return func(x float64) float64 { return Max(d).ofSurvival(one(x)) }, relative
	}
	law := lawOf(d)
	return func(x float64) float64 { return 1 - law.Survival(x) }, false
}

// leastTransform is the least E[exp(t (X - lo))] that is known to ten digits from such a function.
func leastTransform(relative bool) float64 {
	if relative {
		return 1e20 * underflow
	}
	return 1e-5
}

// smallLogMGF is the transform at t < 0 of a law with a least value, without taking it from 1.
// It is +Inf if too small to be known: rounding it up would break the lower bounds on a tail.
func smallLogMGF(d Law, t, scale float64) float64 {
	atMost, relative := cumulative(d)
	lo, _ := d.Support()
	from := lo // where the law begins to count
	for step := scale; atMost(from+scale) < underflow && step >= scale; {
		if atMost(from+step) < underflow {
			from, step = from+step, 2*step
		} else {
			step /= 2
		}
	}
	weighted := func(y float64) float64 { return math.Exp(t*y) * atMost(from+y) }
	var floor float64 // under the integral, since atMost rises
	for y := scale; t*y > math.Log(underflow); y *= 2 {
		floor = max(floor, weighted(y)/-t)
	}
	if !relative {
		floor = max(floor, 1e-3/-t) // or the refinement would chase the rounding
	}
	shifted := t*(from-lo) + math.Log(-t*outward(weighted, scale, inf(), floor))
	if !(shifted > math.Log(leastTransform(relative))) {
		return inf()
	}
	return t*lo + shifted
}
