package main

import (
	"context"
	"fmt"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// A figure is one file. Its panels stand two to a row.
type figure struct {
	name   string
	panels []panel
}

// A panel is an experiment that fills one pair of axes.
type panel interface {
	draw(context.Context, effort) (drawing, error)
}

func (f figure) draw(ctx context.Context, e effort) ([]drawing, error) {
	var drawings []drawing
	for _, p := range f.panels {
		d, err := p.draw(ctx, e)
		if err != nil {
			return nil, fmt.Errorf("figure %s: %w", f.name, err)
		}
		d.Title = f.name + ": " + d.Title
		drawings = append(drawings, d)
	}
	return drawings, nil
}

// An effort says how much work goes into a figure.
type effort struct {
	quick bool
	seed  uint64
}

// bound refines the bracket until its sides are a line's width apart, or the budget
// is spent; 0 is the oracle's default.
func (e effort) bound(ctx context.Context, m queues.Model, q queues.Measure, budget int64) (*oracle.Bound, error) {
	options := oracle.Options{Tolerance: 1.05, Budget: budget}
	if e.quick {
		options = oracle.Options{Tolerance: 1.5, Budget: 1e7}
	}
	return oracle.Analyze(ctx, m, q, options)
}

// simulate spreads that many slots or jobs over independent replications.
func (e effort) simulate(ctx context.Context, m queues.Model, q bench.Measure, samples int64) (bench.Result, error) {
	const replications = 16
	if e.quick {
		samples = min(samples/4, 1e5)
	}
	r, err := bench.Simulate(ctx, bench.Study{
		Model:    m,
		Measures: []bench.Measure{q},
		Run:      bench.Run{Length: samples / replications, Replications: replications, Seed: e.seed},
	}, bench.Options{})
	if err != nil {
		return bench.Result{}, err
	}
	return r.Results[0], nil
}

// thin returns the points, or in a quick run only the first, the middle and the last.
func (e effort) thin(points []float64) []float64 {
	if n := len(points); e.quick && n > 3 {
		return []float64{points[0], points[n/2], points[n-1]}
	}
	return points
}

// steps returns n + 1 evenly spaced points from 0 to end.
func steps(end float64, n int) []float64 {
	points := make([]float64, n+1)
	for i := range points {
		points[i] = end * float64(i) / float64(n)
	}
	return points
}

// each makes a curve, or a panel, for each value of a parameter.
func each[Value, Made any](values []Value, build func(Value) Made) []Made {
	made := make([]Made, len(values))
	for i, v := range values {
		made[i] = build(v)
	}
	return made
}
