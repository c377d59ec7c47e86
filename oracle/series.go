package oracle

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle/internal/bracket"
)

// MaxTerms is the most terms that [Bound.Series] takes.
const MaxTerms = 10_000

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
	switch {
	case errors.Is(err, bracket.ErrNeverRises):
		return slices.Repeat([]float64{b.Tail(x)}, terms+1), nil
	case errors.Is(err, bracket.ErrUnsupported):
		return nil, &NoBoundError{Reason: err.Error()}
	}
	return bounds, err
}

// Terms returns the first n terms of the series at x, each on its own. Entry k
// is U(k) - U(k+1) of [Bound.Series]: what the paths that cross x in step k + 1
// take off Kingman's bound.
func (b *Bound) Terms(ctx context.Context, x float64, n int) ([]float64, error) {
	bounds, err := b.Series(ctx, x, n)
	if err != nil {
		return nil, err
	}
	return floats.SubTo(make([]float64, n), bounds[:n], bounds[1:]), nil
}

// Ross returns Ross's bounds on P(X > x), and whether the model has them. They have
// Kingman's form, with the least and the greatest of
//
//	P(step > y | i) / E[h(J) exp(theta (step - y)); step > y | i]
//
// over the states i and y >= 0 in the place of 1/H. The first call computes them.
func (b *Bound) Ross(x float64) (lower, upper float64, ok bool) {
	if b.ross == nil || b.ross() == nil {
		return 0, 1, false
	}
	return b.ross().Lower(x), b.ross().Tail(x), true
}

// laterBudget is the goal's, or the default if only closed forms were asked for.
func laterBudget(goal bracket.Goal) int64 {
	if goal.Budget < 0 {
		return defaultBudget
	}
	return goal.Budget
}

// addSeries lets b work out the series and Ross's bounds of a view when they are asked for.
func (b *Bound) addSeries(v view, solve func(context.Context) (*bracket.Walk, error), goal bracket.Goal) {
	b.series = func(ctx context.Context, x float64, terms int) ([]float64, error) {
		w, err := solve(ctx)
		if err != nil {
			return nil, err
		}
		bounds, err := w.Series(ctx, x, terms, laterBudget(goal))
		for k, tail := range bounds {
			bounds[k] = min(1, v.upper(tail))
		}
		return bounds, err
	}
	b.ross = sync.OnceValue(func() *Bound {
		w, err := solve(context.Background())
		if err != nil {
			return nil
		}
		c, err := w.Ross(context.Background(), laterBudget(goal))
		if err != nil {
			return nil
		}
		ross := &Bound{martingale: b.kingman, wholeSlots: b.wholeSlots}
		ross.addBracket(v, c)
		return ross
	})
}
