package oracle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// defaultBudget is a few seconds of work.
const defaultBudget = 6e9

// refine adds the telescoping series and a bracket, where the measure is that of a random walk.
func (b *Bound) refine(ctx context.Context, m queues.Model, q queues.Measure, o Options) error {
	goal := bracket.Goal{Width: o.Tolerance, Budget: cmp.Or(o.Budget, defaultBudget)}
	var err error
	if l, ok := m.(queues.Link); ok {
		err = b.refineLink(ctx, l, q, goal)
	} else if j, unknown := walk.OfFlow(m, q.Flow); unknown == nil {
		err = b.refineJobs(ctx, j, q.Metric, goal)
	}
	if errors.Is(err, bracket.ErrUnsupported) {
		b.notes = append(b.notes, err.Error())
		return nil
	}
	return err
}

func (b *Bound) wantsBracket(goal bracket.Goal) bool { return !b.exact && goal.Budget > 0 }

// addBracket adds the bracket of one of j's walks.
func (b *Bound) addBracket(j walk.Jobs, c bracket.Curve) {
	b.upper = append(b.upper, func(x float64) float64 {
		_, upper := c.At(x)
		return j.Upper(upper)
	})
	b.lower = append(b.lower, func(x float64) float64 {
		lower, _ := c.At(x)
		return j.Lower(lower)
	})
	switch {
	case c.Shortfall > 1e3:
		b.notes = append(b.notes, "the work budget ended before the whole tail was refined, so the bracket is wide in places")
	case c.Shortfall > 0:
		b.notes = append(b.notes, fmt.Sprintf("within the work budget, upper / lower came down to about %.4g at its widest", c.Shortfall))
	}
}

func (b *Bound) refineJobs(ctx context.Context, j walk.Jobs, metric queues.Metric, goal bracket.Goal) error {
	if law, ok := j.Work.(dist.Law); ok && law.MGFLimit() == 0 {
		if own, ok := ownLaw(j); ok && isPoisson(j) && b.wantsBracket(goal) {
			if metric == queues.Waiting {
				own = nil
			}
			b.addBracket(j, bracket.GeometricSum(1/j.Gaps.Mean(), law, own))
		}
		return nil
	}
	parts := j.Parts()
	var own []walk.Part
	if metric == queues.Response {
		own = []walk.Part{{Process: walk.Renewal(j.Own), Factor: 1, Copies: 1, Stride: 1}}
	}
	b.setSeries(j, parts, own, 1, goal)
	if !b.wantsBracket(goal) {
		return nil
	}
	c, err := bracket.Supremum(ctx, parts, own, goal)
	if err == nil {
		b.addBracket(j, c)
	}
	return err
}

// refineLink uses the flows that may go ahead of the measured work, with their
// offsets raised to 0. Their backlog bounds the flow's, and is the link's if
// they are all the flows.
func (b *Bound) refineLink(ctx context.Context, l queues.Link, q queues.Measure, goal bracket.Goal) error {
	view := contentions(l, q)[0]
	parts := view.parts(l, 0)
	var windows []int
	for _, offset := range view.offsets {
		switch {
		case offset > math.MaxInt32:
			windows = append(windows, bracket.Forever)
		case offset >= 0:
			windows = append(windows, int(offset))
		}
	}
	delay := q.Metric == queues.Delay
	overtaken := delay && slices.Max(windows) > 0
	cancels := slices.ContainsFunc(l.Flows, hasNegativeArrivals)
	whole := walk.Jobs{Walks: 1, Exact: (q.Flow == "" || len(l.Flows) == 1) && !overtaken && (!delay || !cancels)}

	// A delay at a constant rate, with nothing going ahead, is a backlog in other units.
	perUnit, constant := 1.0, walk.IsConstant(l.Service)
	capacity := float64(max(1, l.Channels)) * l.Service.Mean()
	if delay {
		perUnit = capacity
	}
	if !delay || constant && !overtaken {
		if ar, ok := firstOrder(parts, capacity); ok && constant {
			return b.refineAutoregression(ctx, ar, perUnit, goal)
		}
		b.setSeries(whole, parts, nil, perUnit, goal)
	}
	if !b.wantsBracket(goal) {
		return nil
	}
	var c bracket.Curve
	var err error
	if delay {
		c, err = bracket.Delay(ctx, parts, windows, goal)
	} else {
		c, err = bracket.Supremum(ctx, parts, nil, goal)
	}
	if err == nil {
		b.addBracket(whole, c)
	}
	return err
}

// firstOrder returns the walk of one AR(1) flow, the first of two parts, at a constant capacity.
func firstOrder(parts []walk.Part, capacity float64) (bracket.Autoregression, bool) {
	ar, ok := parts[0].Process.(traffic.AR)
	if !ok || len(parts) != 2 || len(ar.Phi) != 1 || ar.Phi[0] < 0 || ar.Sigma == 0 {
		return bracket.Autoregression{}, false
	}
	copies := float64(parts[0].Copies)
	return bracket.Autoregression{Phi: ar.Phi[0], Mean: copies*ar.Level - capacity, Sigma: math.Sqrt(copies) * ar.Sigma}, true
}
