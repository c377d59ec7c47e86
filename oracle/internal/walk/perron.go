package walk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Perron returns a positive vector h, in logs, and the least and the greatest
// of log((F h)_i / h_i) for the irreducible matrix F = exp(logF). They enclose
// the log of the Perron root (Collatz and Wielandt), and the greatest makes a
// supermartingale of any h, so no bound depends on the iteration converging.
func Perron(logF [][]float64) (logH []float64, least, greatest float64) {
	n := len(logF)
	logH = make([]float64, n)
	growth, row := make([]float64, n), make([]float64, n)
	measure := func() {
		for i := range growth {
			growth[i] = floats.LogSumExp(floats.AddTo(row, logF[i], logH)) - logH[i]
		}
		least, greatest = slices.Min(growth), slices.Max(growth)
	}
	measure()
	if math.IsNaN(greatest) || math.IsInf(greatest, 0) || math.IsInf(least, 0) {
		return logH, math.Inf(-1), math.Inf(1)
	}
	for range 100 {
		before := greatest - least
		rounding := epsilon * (1 + math.Abs(greatest) - slices.Min(logH))
		if before <= 2*rounding {
			break
		}
		for steps := 0; steps < 32 && greatest-least > 1; steps++ {
			// Half a power step crosses many orders of magnitude at once, and does not cycle on a periodic chain.
			floats.AddScaled(logH, 0.5, growth)
			measure()
		}
		floats.Add(logH, inverseStep(logF, logH, growth))
		floats.AddConst(-slices.Max(logH), logH)
		measure()
		if before < 100*rounding && greatest-least >= before {
			break
		}
	}
	return logH, least, greatest
}

// inverseStep is one step of Noda's inverse iteration. It solves (I - A) y = 1
// for F balanced by h and scaled to rows that sum to under 1, and returns log y.
// The elimination carries each row's deficit, so it never subtracts.
func inverseStep(logF [][]float64, logH, growth []float64) []float64 {
	n, shift := len(logF), slices.Max(growth)
	a := make([][]float64, n)
	deficit, y, pivot := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range a {
		a[i] = make([]float64, n)
		for j := range a[i] {
			a[i][j] = math.Exp(logF[i][j] + logH[j] - logH[i] - shift)
		}
		deficit[i], y[i] = epsilon-math.Expm1(growth[i]-shift), 1
	}
	for k := range n {
		pivot[k] = deficit[k] + floats.Sum(a[k][k+1:])
		for i := k + 1; i < n; i++ {
			if share := a[i][k] / pivot[k]; share > 0 {
				floats.AddScaled(a[i][k+1:], share, a[k][k+1:])
				deficit[i] += share * deficit[k]
				y[i] += share * y[k]
			}
		}
	}
	for k := n - 1; k >= 0; k-- {
		y[k] = (y[k] + floats.Dot(a[k][k+1:], y[k+1:])) / pivot[k]
	}
	largest := slices.Max(y)
	for i := range y {
		y[i] = math.Log(y[i] / largest)
	}
	return y
}
