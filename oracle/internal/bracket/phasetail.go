package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tailbound/tailbound/internal/chain"
)

// tail returns x -> P(X > x). It adds and multiplies only positive numbers, so its error is relative.
func (p phaseType) tail() func(x float64) float64 {
	return phaseCurve(p.initial, p.generator, ones(len(p.initial)))
}

// rounding bounds the relative error of the tail at x.
func (p phaseType) rounding(x float64) float64 {
	return 0x1p-51 * float64(len(p.initial)+20) * (fastestRate(p.generator)*x + 60)
}

// mean is +Inf if the phases are not left for sure.
func (p phaseType) mean() float64 {
	times := chain.Resolve(p.generator, 0, rowsOf(ones(len(p.initial)), len(p.initial)))
	if times == nil {
		return math.Inf(1)
	}
	return dot(p.initial, slices.Concat(times...))
}

func fastestRate(generator [][]float64) (rate float64) {
	for i, row := range generator {
		rate = max(rate, -row[i])
	}
	return rate
}

// uniformized returns I + generator / rate: one tick of a Poisson clock of that rate.
func uniformized(generator [][]float64, rate float64) [][]float64 {
	tick := square(len(generator))
	for i, row := range generator {
		floats.ScaleTo(tick[i], 1/rate, row)
		tick[i][i] = max(0, tick[i][i]+1)
	}
	return tick
}

// phaseCurve is initial exp(generator x) closing. In units of one tick, it takes
// the whole part of x from a table of squares, and the rest by Poisson's series.
func phaseCurve(initial []float64, generator [][]float64, closing []float64) func(float64) float64 {
	n, rate := len(initial), fastestRate(generator)
	tick, terms := dense(uniformized(generator, rate)), n+20
	term, unit := dense(identity(n)), dense(square(n))
	var series [][]float64 // initial tick^k / k!
	for k := range terms {
		unit.Add(unit, term)
		var row mat.VecDense
		row.MulVec(term.T(), mat.NewVecDense(n, initial))
		series = append(series, row.RawVector().Data)
		var next mat.Dense
		next.Mul(term, tick)
		term.Scale(1/float64(k+1), &next)
	}
	unit.Scale(math.Exp(-1), unit)
	squares := []*mat.Dense{unit}
	for last := unit; mat.Max(last) > 0 && len(squares) < 62; last = squares[len(squares)-1] {
		var next mat.Dense
		next.Mul(last, last)
		squares = append(squares, &next)
	}
	return func(x float64) float64 {
		whole, part := math.Modf(min(rate*max(x, 0), math.Ldexp(1, len(squares)-1)))
		column, spare := slices.Clone(closing), make([]float64, n)
		for k, power := range squares {
			if int64(whole)>>k&1 == 1 {
				for i := range spare {
					spare[i] = dot(power.RawRowView(i), column)
				}
				column, spare = spare, column
			}
		}
		var sum float64
		for _, row := range slices.Backward(series) {
			sum = sum*part + dot(row, column)
		}
		return sum * math.Exp(-part)
	}
}
