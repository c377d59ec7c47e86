package oracle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// defaultBudget is a few seconds of work.
const defaultBudget = 8e9

// A view is a random walk that bounds a measure from one side, or from both.
type view struct {
	parts  []walk.Part
	sought bracket.Sought
	order  *bracket.Order // for a delay that other flows' work adds to
	// upper and lower turn the walk's bounds into the measure's. Either may be nil.
	upper, lower func(tail float64) float64
}

func unchanged(tail float64) float64 { return tail }

// refine adds the brackets, the series and Ross's bounds, where random walks bound the measure.
func (b *Bound) refine(ctx context.Context, m queues.Model, q queues.Measure, o Options) error {
	goal := bracket.Goal{Width: o.Tolerance, Budget: cmp.Or(o.Budget, defaultBudget)}
	if l, ok := m.(queues.Link); ok {
		views := linkViews(l, q)
		if ar, ok := firstOrder(views[0]); ok {
			return b.noting(b.refineAutoregression(ctx, ar, goal))
		}
		return b.addViews(ctx, views, goal)
	}
	if t, ok := m.(queues.Tandem); ok && len(t.Services) > 1 {
		return b.addViews(ctx, tandemViews(ctx, t, q.Metric), goal)
	}
	j, unknown := walk.OfFlow(m, q.Flow)
	if unknown != nil {
		return nil //nolint:nilerr // the closed forms are all there is
	}
	if law, ok := j.Work.(dist.Law); ok && law.MGFLimit() == 0 {
		return b.noting(b.refineHeavyTail(j, law, q.Metric, goal))
	}
	return b.addViews(ctx, []view{jobView(j, q.Metric)}, goal)
}

// noting turns the reason why there is no bracket into a note.
func (b *Bound) noting(err error) error {
	if errors.Is(err, bracket.ErrUnsupported) {
		b.notes = append(b.notes, err.Error())
		return nil
	}
	return err
}

// wantsBracket is false too if the whole tail lies below the depth that a goal is about.
func (b *Bound) wantsBracket(goal bracket.Goal) bool {
	return !b.exact && goal.Budget > 0 && b.Tail(0) > 1e-30
}

func jobView(j walk.Jobs, metric queues.Metric) view {
	v := view{parts: j.Parts(), upper: j.Upper, lower: j.Lower}
	if metric == queues.Response {
		v.sought.Own = j.Own
	}
	return v
}

// addViews shares the budget among the views. The first is the main one: it gives the series and the notes.
func (b *Bound) addViews(ctx context.Context, views []view, goal bracket.Goal) error {
	for i, v := range views {
		solve := solver(v)
		if i == 0 && v.order == nil && v.upper != nil {
			b.addSeries(v, solve, goal)
		} else if i == 0 && v.order != nil && slices.Max(v.order.Leads) <= 0 {
			b.addSeries(view{upper: v.upper}, solve, goal) // that of all flows, which lies above one flow's
		}
		if !b.wantsBracket(goal) {
			return nil
		}
		share := goal
		if share.Budget = goal.Budget * 2 / int64(len(views)+1); i > 0 {
			share.Budget /= 2
		}
		var c bracket.Curve
		w, err := solve(ctx)
		if err == nil && v.order != nil {
			c, err = w.FlowDelay(ctx, *v.order, share)
		} else if err == nil {
			c, err = w.Bracket(ctx, share)
		}
		main := i == 0 && v.upper != nil
		switch {
		case err == nil && main:
			b.addBracket(v, c)
			b.noteShortfall(c)
		case err == nil:
			b.addBracket(v, c)
		case !errors.Is(err, bracket.ErrUnsupported):
			return err
		case main:
			b.notes = append(b.notes, err.Error())
		}
	}
	return nil
}

// solver returns a function that solves a view's walk when it is first needed, and then keeps it.
func solver(v view) func(context.Context) (*bracket.Walk, error) {
	var lock sync.Mutex
	var solved *bracket.Walk
	return func(ctx context.Context) (_ *bracket.Walk, err error) {
		lock.Lock()
		defer lock.Unlock()
		if solved == nil {
			solved, err = bracket.New(ctx, v.parts, v.sought)
		}
		return solved, err
	}
}

func (b *Bound) addBracket(v view, c bracket.Curve) {
	b.brackets = append(b.brackets, refinement{c, v.upper, v.lower})
}

func (b *Bound) noteShortfall(c bracket.Curve) {
	switch {
	case c.Shortfall > 1e3:
		b.notes = append(b.notes, "the work budget ended before the whole tail was refined, so the bracket is wide in places")
	case c.Shortfall > 0:
		b.notes = append(b.notes, fmt.Sprintf("within the work budget, upper / lower came down to about %.5g at its widest", c.Shortfall))
	}
}

func (b *Bound) refineHeavyTail(j walk.Jobs, work dist.Law, metric queues.Metric, goal bracket.Goal) error {
	own, stated := j.Own.(dist.Law)
	if !stated || !isPoisson(j) || !b.wantsBracket(goal) {
		return nil
	}
	if metric == queues.Waiting {
		own = nil
	}
	c, err := bracket.HeavyTail(1/j.Gaps.Mean(), work, own, goal)
	if err == nil {
		b.addBracket(jobView(j, metric), c)
		b.noteShortfall(c)
	}
	return err
}
