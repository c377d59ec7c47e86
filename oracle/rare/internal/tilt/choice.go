package tilt

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/internal/variate"
)

// A choice draws among outcomes, one at a time or many at once.
type choice struct {
	table alias.Table
	given []float64 // the chance of each outcome, given none before it
}

func newChoice(logWeights []float64) choice {
	top := slices.Max(logWeights)
	weights, given := make([]float64, len(logWeights)), make([]float64, len(logWeights))
	var rest float64
	for i, logWeight := range slices.Backward(logWeights) {
		if weights[i] = math.Exp(logWeight - top); weights[i] > 0 {
			rest += weights[i]
			given[i] = weights[i] / rest
		}
	}
	return choice{alias.New(weights), given}
}

func (c choice) one(src *Source) int {
	src.Draws++
	return c.table.Draw(src.Uint64())
}

// split makes n choices, and reports them in groups of like outcomes.
func (c choice) split(src *Source, n int, group func(outcome, count int)) {
	if n <= 4*len(c.given) {
		for range n {
			group(c.one(src), 1)
		}
		return
	}
	for i := 0; n > 0; i++ {
		src.Draws += 2
		if count := variate.Binomial(src.Stream, n, c.given[i]); count > 0 {
			group(i, count)
			n -= count
		}
	}
}
