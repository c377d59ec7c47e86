package oracle

import (
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// MaxTerms is the most terms that [Bound.Series] takes.
const MaxTerms = 10_000

// autoregressionTerms is where the grid of an AR(1) series stops gaining.
const autoregressionTerms = 24

type series func(ctx context.Context, x float64, terms int) ([]float64, error)

// Series returns the telescoping bounds U(0) to U(terms) on P(X > x). With T
// the first passage of the walk S over x,
//
//	U(K) = P(T <= K) + E[h(J(K)) / H * exp(theta (S(K) - x)); T > K]
//
// (Ciucu, Mehri and Rizk, "On Ultra-Sharp Queueing Bounds"). U(0) is Kingman's
// martingale bound, each further term U(K-1) - U(K) improves it, and U(K) falls
// to the tail of the walk. The error is a [*NoBoundError] if the model has no
// series, or if the terms would exceed the budget.
func (b *Bound) Series(ctx context.Context, x float64, terms int) ([]float64, error) {
	if err := field.First(field.NonNegative("at", x), field.Between("terms", terms, 0, MaxTerms)); err != nil {
		return nil, err
	}
	if b.series == nil {
		return nil, &NoBoundError{Reason: "the measure is not the supremum of one light-tailed random walk, so it has no series"}
	}
	if b.wholeSlots {
		x = math.Floor(x)
	}
	bounds, err := b.series(ctx, x, terms)
	if errors.Is(err, bracket.ErrUnsupported) {
		return nil, &NoBoundError{Reason: err.Error()}
	}
	return bounds, err
}

// seriesBudget is the goal's, or the default if only closed forms were asked for.
func seriesBudget(goal bracket.Goal) int64 {
	if goal.Budget < 0 {
		return defaultBudget
	}
	return goal.Budget
}

// setSeries gives b the series of one of j's walks, in which a unit of x is perUnit of work.
func (b *Bound) setSeries(j walk.Jobs, parts, own []walk.Part, perUnit float64, goal bracket.Goal) {
	b.series = func(ctx context.Context, x float64, terms int) ([]float64, error) {
		bounds, err := bracket.Series(ctx, parts, own, x*perUnit, terms, seriesBudget(goal))
		for k, tail := range bounds {
			bounds[k] = j.Upper(tail)
		}
		return bounds, err
	}
}

func (b *Bound) refineAutoregression(ctx context.Context, ar bracket.Autoregression, perUnit float64, goal bracket.Goal) error {
	b.series = func(ctx context.Context, x float64, terms int) ([]float64, error) {
		curves, err := ar.Series(ctx, terms, seriesBudget(goal))
		var bounds []float64
		for _, c := range curves {
			bounds = append(bounds, min(1, c(x*perUnit)))
		}
		return bounds, err
	}
	if !b.wantsBracket(goal) {
		return nil
	}
	curves, err := ar.Series(ctx, autoregressionTerms, goal.Budget)
	if err == nil {
		last := curves[autoregressionTerms]
		b.upper = append(b.upper, func(x float64) float64 { return last(x * perUnit) })
	}
	return err
}
