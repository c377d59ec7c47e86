package oracle

import (
	"context"
	"math"
	"sync"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
)

// autoregressionTerms is where the grid of an AR(1) series stops gaining.
const autoregressionTerms = 24

// An autoregression is the walk of AR(1) flows at a constant capacity.
type autoregression struct {
	bracket.Autoregression
	perUnit float64 // the work in one unit of x
}

// firstOrder returns the walk of a view whose flows are all AR(1) with one positive coefficient.
func firstOrder(v view) (a autoregression, ok bool) {
	service := v.parts[len(v.parts)-1]
	capacity := -service.Factor * float64(service.Copies) * service.Process.Mean()
	if a.Mean, a.perUnit = -capacity, 1; v.sought.Slots {
		a.perUnit = capacity
	}
	for i, p := range v.parts[:len(v.parts)-1] {
		ar, ok := p.Process.(traffic.AR)
		if !ok || len(ar.Phi) != 1 || i > 0 && ar.Phi[0] != a.Phi {
			return a, false
		}
		copies := float64(p.Copies)
		a.Phi, a.Mean, a.Sigma = ar.Phi[0], a.Mean+copies*ar.Level, math.Hypot(a.Sigma, math.Sqrt(copies)*ar.Sigma)
	}
	return a, a.Phi > 0 && a.Sigma > 0 && v.order == nil && walk.IsConstant(service.Process)
}

func (b *Bound) refineAutoregression(ctx context.Context, a autoregression, goal bracket.Goal) error {
	var lock sync.Mutex
	var known []func(float64) float64
	curves := func(ctx context.Context, terms int) ([]func(float64) float64, error) {
		lock.Lock()
		defer lock.Unlock()
		if len(known) <= terms {
			more, err := a.Series(ctx, terms, laterBudget(goal))
			if err != nil {
				return nil, err
			}
			known = more
		}
		return known[:terms+1], nil
	}
	b.series = func(ctx context.Context, x float64, terms int) (bounds []float64, err error) {
		all, err := curves(ctx, terms)
		for _, c := range all {
			bounds = append(bounds, min(1, c(x*a.perUnit)))
		}
		return bounds, err
	}
	if !b.wantsBracket(goal) {
		return nil
	}
	all, err := curves(ctx, autoregressionTerms)
	if err == nil {
		b.upper = append(b.upper, func(x float64) float64 { return all[autoregressionTerms](x * a.perUnit) })
	}
	return err
}
