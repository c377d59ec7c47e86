package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// tails is a panel of P(X > x) against x, for some models.
type tails struct {
	title   string
	measure queues.Measure
	cases   []instance
	samples int64   // the slots or jobs to simulate for each case
	depth   float64 // a curve ends where its upper bound is this small; 1e-8 by default
	union   bool    // draw the union bound too
	terms   []int   // draw Ross's bound too, and the telescoping series cut after these terms
}

// An instance is a model with its name in the legend.
type instance struct {
	name  string
	model queues.Model
}

func (t tails) draw(ctx context.Context, e effort) (drawing, error) {
	d := drawing{Chart: report.Chart{Title: t.title, XLabel: "x", YLabel: fmt.Sprintf("P(%s > x)", t.measure.Metric), LogY: true}}
	if t.measure.Metric == queues.Delay {
		d.XLabel = "x, in slots"
	}
	for _, c := range t.cases {
		bound, err := e.bound(ctx, c.model, t.measure, 0)
		if err != nil {
			return d, err
		}
		end := bound.Quantile(1 - cmp.Or(t.depth, 1e-8))
		fine := t.grid(end, 120)
		drawn := t.bounds(bound, fine)
		drawn.name = c.name
		if drawn.estimates, err = t.estimates(ctx, e, c.model, bound, t.grid(end, 12)); err != nil {
			return d, err
		}
		series, err := t.series(ctx, bound, e.thin(fine))
		if err != nil {
			return d, err
		}
		d.curves, d.Series = append(d.curves, drawn), append(d.Series, series...)
	}
	return d, nil
}

// grid returns up to n + 1 points from 0 to end, whole ones for a delay.
func (t tails) grid(end float64, n int) []float64 {
	if t.measure.Metric == queues.Delay {
		return slices.Compact(each(steps(end, n), math.Round))
	}
	return steps(end, n)
}

func (t tails) bounds(b *oracle.Bound, at []float64) (c curve) {
	for _, x := range at {
		c.upper = append(c.upper, report.Point{X: x, Y: b.Tail(x), Low: b.Lower(x)})
		if y, ok := b.Martingale(x); ok {
			c.martingale = append(c.martingale, report.Point{X: x, Y: y})
		}
		if y, ok := b.Union(x); ok && t.union {
			c.union = append(c.union, report.Point{X: x, Y: y})
		}
	}
	return c
}

func (t tails) series(ctx context.Context, b *oracle.Bound, at []float64) ([]report.Series, error) {
	if len(t.terms) == 0 {
		return nil, nil
	}
	lines := make([]report.Series, len(t.terms))
	for i, terms := range t.terms {
		lines[i] = report.Series{Name: fmt.Sprintf("series to term %d", terms), Style: report.Dashed, Color: i + 2}
	}
	ross := report.Series{Name: "Ross", Style: report.Dotted, Color: 6}
	for _, x := range at {
		if _, upper, ok := b.Ross(x); ok {
			ross.Points = append(ross.Points, report.Point{X: x, Y: upper})
		}
		bounds, err := b.Series(ctx, x, slices.Max(t.terms))
		if err != nil {
			return nil, err
		}
		for i, terms := range t.terms {
			lines[i].Points = append(lines[i].Points, report.Point{X: x, Y: bounds[terms]})
		}
	}
	return append(lines, ross), nil
}

// estimates simulates plainly, and turns to importance sampling where that gets rough.
func (t tails) estimates(ctx context.Context, e effort, m queues.Model, b *oracle.Bound, at []float64) ([]estimate, error) {
	result, err := e.simulate(ctx, m, bench.Measure{Metric: t.measure.Metric, Flow: t.measure.Flow, At: at}, t.samples)
	if err != nil {
		return nil, err
	}
	deep, err := e.rareEstimator(ctx, m, t.measure)
	if err != nil {
		return nil, err
	}
	var estimates []estimate
	for _, p := range result.Points {
		point := estimate{x: p.X, value: *p.Estimate, interval: *p.CI, lower: b.Lower(p.X), upper: b.Tail(p.X)}
		rough := p.Sparse || p.CI[1] > 1.5*p.CI[0]
		if point.rare = rough && deep != nil; point.rare {
			if point.value, point.interval, err = deep.tail(ctx, p.X); err != nil {
				return nil, err
			}
		}
		if point.interval != unknown && (point.rare || !p.Sparse) {
			estimates = append(estimates, point)
		}
	}
	return estimates, nil
}
