package bracket

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/traffic/dist"
)

const (
	geometricCells  = 8192
	geometricScales = 40
)

// GeometricSum brackets the waiting time of the M/G/1 queue, plus the job's
// own work unless that is nil, for any service law. The waiting time is a geometric sum
// of equilibrium service times (Pollaczek and Khinchine), which are rounded
// down and up to a grid. Each doubling of x has a grid of its own, solved when
// first asked for.
func GeometricSum(arrivalRate float64, service, own dist.Law) Curve {
	mean := service.Mean()
	var scales [geometricScales]func() [2][]float64
	stepOf := func(scale int) float64 { return math.Ldexp(mean, scale) / geometricCells }
	for scale := range scales {
		scales[scale] = sync.OnceValue(func() [2][]float64 {
			return geometricTails(arrivalRate*mean, service, own, stepOf(scale))
		})
	}
	return Curve{At: func(x float64) (lower, upper float64) {
		if x >= math.Ldexp(mean, geometricScales-1) {
			return 0, 1
		}
		_, exponent := math.Frexp(x / mean)
		scale := min(max(exponent, 0), geometricScales-1)
		tails, cell := scales[scale](), min(int(x/stepOf(scale)), geometricCells-1)
		return tails[0][cell+1] * (1 - 1e-8), tails[1][cell] * (1 + 1e-8)
	}}
}

// geometricTails returns lower and upper bounds on the tail at each multiple of step.
func geometricTails(load float64, service, own dist.Law, step float64) (tails [2][]float64) {
	const n = geometricCells + 2
	for up, equilibrium := range equilibriumTails(service, survivalOnGrid(service, step, 0, n), step) {
		// Rounded down, a time exceeds k steps if it did k + 1; rounded up, if it did k.
		tail := compoundGeometric(load, equilibrium[1-up:])
		if own != nil {
			tail = sumTail(tail, survivalOnGrid(own, step, 1-up, len(tail)))
		}
		tails[up] = tail
	}
	return tails
}

// equilibriumTails bounds E[(X - k step)+] / E[X] from below and above.
func equilibriumTails(service dist.Law, survival []float64, step float64) (tails [2][]float64) {
	mean := service.Mean()
	lower, upper := make([]float64, len(survival)), make([]float64, len(survival))
	lower[0], upper[0] = 1, 1
	for k := 1; k < len(survival); k++ {
		if excess, ok := meanExcess(service, float64(k)*step); ok {
			lower[k] = min(lower[k-1], max(0, excess/mean))
			upper[k] = lower[k]
		} else {
			lower[k] = max(0, lower[k-1]-step*survival[k-1]/mean-1e-15)
			upper[k] = min(upper[k-1], upper[k-1]-step*survival[k]/mean+1e-15)
		}
	}
	return [2][]float64{lower, upper}
}

// meanExcess is E[(X - x)+] for x > 0, where it has a closed form.
func meanExcess(service dist.Law, x float64) (float64, bool) {
	switch d := service.(type) {
	case dist.Pareto:
		return max(0, d.Scale-x) + max(x, d.Scale)*d.Survival(x)/(d.Shape-1), true
	case dist.Weibull:
		return d.Mean() * mathext.GammaIncRegComp(1/d.Shape, math.Pow(x/d.Scale, d.Shape)), true
	case dist.Lognormal:
		return d.Mean()*d.Survival(x*math.Exp(-d.Sigma*d.Sigma)) - x*d.Survival(x), true
	}
	return 0, false
}

// masses returns the law on 0, 1, ... that has the given tail.
func masses(tail []float64) []float64 {
	mass, before := make([]float64, len(tail)), 1.0
	for k, p := range tail {
		mass[k], before = max(0, before-p), p
	}
	return mass
}

// compoundGeometric is Panjer's recursion, on tails so that nothing cancels.
func compoundGeometric(load float64, summand []float64) []float64 {
	mass, n := masses(summand), len(summand)
	reversed := make([]float64, n)
	for k := range n {
		reversed[n-1-k] = load * (summand[k] + dot(mass[1:k+1], reversed[n-k:])) / (1 - load*mass[0])
	}
	slices.Reverse(reversed)
	return reversed
}

// sumTail returns the tail of the sum of two independent whole numbers.
func sumTail(a, b []float64) []float64 {
	mass, n := masses(b), len(a)
	reversed, tail := slices.Clone(a), make([]float64, n)
	slices.Reverse(reversed)
	for k := range n {
		tail[k] = b[k] + dot(mass[:k+1], reversed[n-1-k:])
	}
	return tail
}
