package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// A sweep is a panel of a quantile or a mean against a parameter of the model.
type sweep struct {
	title, xLabel, yLabel string
	logX, logY            bool
	metric                queues.Metric
	cases                 []family
	tails                 []float64 // draw the x that is exceeded with each of these probabilities; if none, the mean
	samples               int64     // the slots or jobs to simulate for each point
	relative              bool      // divide each curve by its first point
}

// A family is a model for each value of the parameter.
type family struct {
	name  string
	at    []float64
	model func(x float64) queues.Model
}

func (s sweep) draw(ctx context.Context, e effort) (drawing, error) {
	d := drawing{Chart: report.Chart{Title: s.title, XLabel: s.xLabel, YLabel: s.yLabel, LogX: s.logX, LogY: s.logY}}
	for _, f := range s.cases {
		curves := []curve{{name: f.name}}
		if len(s.tails) > 1 {
			curves = each(s.tails, func(tail float64) curve {
				return curve{name: strings.TrimSpace(fmt.Sprintf("%s ε = %g", f.name, tail))}
			})
		}
		for _, x := range e.thin(f.at) {
			if err := s.addPoint(ctx, e, curves, x, f.model(x)); err != nil {
				return d, fmt.Errorf("%s at %v: %w", s.xLabel, x, err)
			}
		}
		if s.relative {
			curves[0].normalize()
		}
		d.curves = append(d.curves, curves...)
	}
	return d, nil
}

// addPoint extends a family's curves, one for each tail, by one model.
func (s sweep) addPoint(ctx context.Context, e effort, curves []curve, x float64, model queues.Model) error {
	const budget = 6e8 // less than the default, as a sweep has many models
	measure := queues.Measure{Metric: s.metric}
	b, err := e.bound(ctx, model, measure, budget)
	if err != nil {
		return err
	}
	quantiles := each(s.tails, func(tail float64) float64 { return 1 - tail })
	result, err := e.simulate(ctx, model, bench.Measure{Metric: s.metric, At: []float64{0}, Quantiles: quantiles}, s.samples)
	if err != nil {
		return err
	}
	if len(s.tails) == 0 {
		curves[0].add(estimate{x: x, lower: b.LowerMean(), upper: b.Mean()}, martingaleMean(b), result.Mean, result.MeanCI)
		return nil
	}
	deep, err := e.rareEstimator(ctx, model, measure)
	if err != nil {
		return err
	}
	for i, q := range result.Quantiles {
		point := estimate{x: x, lower: b.LowerQuantile(q.P), upper: b.Quantile(q.P)}
		if point.rare = q.CI == nil && deep != nil && point.upper > 0 && !e.quick; point.rare {
			if q.Estimate, q.CI, err = deep.quantile(ctx, s.tails[i], 1.5*point.upper); err != nil {
				return err
			}
		}
		curves[i].add(point, martingaleQuantile(b, s.tails[i]), q.Estimate, q.CI)
	}
	return nil
}

// add leaves out a value that has no interval: the run was too short for it.
func (c *curve) add(point estimate, martingale float64, value *float64, interval *stats.Interval) {
	c.upper = append(c.upper, report.Point{X: point.x, Y: point.upper, Low: point.lower})
	c.martingale = append(c.martingale, report.Point{X: point.x, Y: martingale})
	if interval != nil {
		point.value, point.interval = *value, *interval
		c.estimates = append(c.estimates, point)
	}
}

// martingaleQuantile finds where the martingale bound falls to tail, by bisection.
// It is +Inf, which is not drawn, if the model has no such bound.
func martingaleQuantile(b *oracle.Bound, tail float64) float64 {
	low, high := 0.0, 1e9
	if y, ok := b.Martingale(high); !ok || y > tail {
		return math.Inf(1)
	}
	for range 50 {
		middle := (low + high) / 2
		if y, _ := b.Martingale(middle); y > tail {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// martingaleMean integrates the martingale bound. For kappa >= 1, the integral of
// min(1, kappa exp(-theta x)) is (1 + log kappa) / theta, which is where it falls to 1/e.
func martingaleMean(b *oracle.Bound) float64 { return martingaleQuantile(b, 1/math.E) }

// normalize divides the martingale bound by its own first point, and the rest by the
// first upper bound.
func (c *curve) normalize() {
	divide := func(points []report.Point, unit float64) {
		for i := range points {
			points[i].Y /= unit
			points[i].Low /= unit
		}
	}
	unit := c.upper[0].Y
	divide(c.upper, unit)
	divide(c.martingale, c.martingale[0].Y)
	for i, e := range c.estimates {
		c.estimates[i] = estimate{
			x: e.x, value: e.value / unit, interval: stats.Interval{e.interval[0] / unit, e.interval[1] / unit},
			lower: e.lower / unit, upper: e.upper / unit,
		}
	}
}

// decayRates is a panel of the tail's decay rate against a parameter of the model.
type decayRates sweep

func (s decayRates) draw(ctx context.Context, _ effort) (drawing, error) {
	d := drawing{Chart: report.Chart{Title: s.title, XLabel: s.xLabel, YLabel: "decay rate", LogX: s.logX, LogY: s.logY}}
	for _, f := range s.cases {
		line := report.Series{Name: f.name}
		for _, x := range f.at {
			bound, err := oracle.Analyze(ctx, f.model(x), queues.Measure{Metric: s.metric}, oracle.Options{Budget: oracle.ClosedForms})
			if err != nil {
				return d, err
			}
			if rate, ok := bound.DecayRate(); ok {
				line.Points = append(line.Points, report.Point{X: x, Y: rate})
			}
		}
		d.Series = append(d.Series, line)
	}
	return d, nil
}
