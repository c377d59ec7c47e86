package oracle

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
)

// linkBound takes the best of the contentions that are valid for the measure.
func linkBound(ctx context.Context, l queues.Link, q queues.Measure) (*Bound, error) {
	b := &Bound{wholeSlots: q.Metric == queues.Delay}
	var martingales, unions []curve
	var failure error
	var obstacle string
	for i, c := range contentions(l, q) {
		terms, err := c.solve(ctx, l)
		var unknown walk.Unknown
		if errors.As(err, &unknown) {
			if failure == nil {
				failure = err
			}
			continue
		}
		if err != nil {
			return nil, err
		}
		widest := terms[len(terms)-1].Walk
		unions = append(unions, terms.curve(q.Metric, (*walk.Walk).Union))
		if widest.Obstacle == "" {
			martingales = append(martingales, terms.curve(q.Metric, (*walk.Walk).Martingale))
			if i == 0 {
				b.kingman = terms.curve(q.Metric, (*walk.Walk).Kingman)
			}
		} else {
			obstacle = widest.Obstacle
		}
		b.decayRate = max(b.decayRate, widest.DecayRate)
		b.exact = b.exact || widest.NeverRises()
		if c.share == 1 && (q.Flow == "" || len(l.Flows) == 1) {
			b.lower = append(b.lower, aggregateLower(l, q.Metric, widest)...)
		}
	}
	if unions == nil {
		return nil, failure
	}
	b.martingale, b.union = leastOf(martingales), leastOf(unions)
	if b.martingale == nil {
		b.notes = append(b.notes, "no martingale bound, because "+obstacle+"; the union bound holds")
	}
	return b, nil
}

// aggregateLower bounds the measure of all flows from below. Whatever the
// scheduler, a backlog above the capacity of k slots takes longer than those,
// unless negative arrivals cancel it.
func aggregateLower(l queues.Link, metric queues.Metric, w *walk.Walk) []curve {
	if metric == queues.Backlog {
		return []curve{func(x float64) float64 { return w.Lower(x, 0) }}
	}
	if slices.ContainsFunc(l.Flows, hasNegativeArrivals) {
		return nil
	}
	return []curve{func(k float64) float64 { return w.Lower(0, k) }}
}

func hasNegativeArrivals(f queues.Flow) bool {
	lo, _ := walk.Range(f.Source)
	return lo < 0
}

func leastOf(curves []curve) curve {
	if len(curves) == 0 {
		return nil
	}
	return func(x float64) float64 {
		least := math.Inf(1)
		for _, c := range curves {
			least = min(least, c(x))
		}
		return least
	}
}

// A term covers the busy periods that begin at least -start slots before the
// tagged work arrives, in which the flows with an offset of start or more take part.
type term struct {
	*walk.Walk
	start   float64
	offsets []float64 // of the walk's parts; +Inf for the service
}

type terms []term

// solve returns a term for 0 and for each negative offset, the one with the most flows last.
func (c contention) solve(ctx context.Context, l queues.Link) (terms, error) {
	var all terms
	for _, start := range c.starts() {
		w, err := walk.New(ctx, c.parts(l, start)...)
		if err != nil {
			return nil, err
		}
		offsets := slices.DeleteFunc(slices.Clone(c.offsets), func(y float64) bool { return y < start })
		all = append(all, term{w, start, append(offsets, math.Inf(1))})
	}
	return all, nil
}

// parts returns the flows with an offset of start or more, and then the service.
func (c contention) parts(l queues.Link, start float64) []walk.Part {
	var parts []walk.Part
	for i, f := range l.Flows {
		if c.offsets[i] >= start {
			parts = append(parts, walk.Part{Process: f.Source, Factor: 1, Copies: max(1, f.Count), Stride: 1})
		}
	}
	return append(parts, walk.Part{Process: l.Service, Factor: -c.share, Copies: max(1, l.Channels), Stride: 1})
}

// curve sums the terms. With A_f and B the growth rates of flow f and of the
// service, and y_f the offsets, each term of a delay is
//
//	kappa * exp(k B + sum over f of A_f min(k, y_f))
//
// (Poloczek, "Stochastic Network Calculus with Martingales", corollary 3.11).
func (all terms) curve(metric queues.Metric, tail func(*walk.Walk, float64, []float64) float64) curve {
	if metric == queues.Backlog {
		return func(x float64) float64 { return tail(all[0].Walk, x, nil) }
	}
	return func(k float64) float64 {
		var total float64
		for _, t := range all {
			lead := make([]float64, len(t.offsets))
			for i, offset := range t.offsets {
				lead[i] = min(k, offset) - t.start
			}
			total += tail(t.Walk, 0, lead)
		}
		return total
	}
}
