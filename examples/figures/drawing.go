package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/des/stats"
)

// A drawing is a computed panel: a chart's axes and special lines, and the curves to add.
type drawing struct {
	report.Chart
	curves []curve
}

// A curve is all that is known of one case. It is drawn in one colour.
type curve struct {
	name              string
	upper             []report.Point // Low is the lower bound
	martingale, union []report.Point
	estimates         []estimate
}

// An estimate is a simulated value with its 95% interval, and what is proven of it.
type estimate struct {
	x, value     float64
	interval     stats.Interval
	lower, upper float64
	rare         bool // from importance sampling
}

// contradicts reports whether the bracket lies beyond three times the interval's
// reach. That is about six standard errors, so that a thousand points can be judged.
func (e estimate) contradicts() bool {
	const reach = 3
	return e.value-reach*(e.value-e.interval[0]) > e.upper || e.value+reach*(e.interval[1]-e.value) < e.lower
}

// check reports each estimate that contradicts its bracket.
func (d drawing) check() (err error) {
	for _, c := range d.curves {
		for _, e := range c.estimates {
			if e.contradicts() {
				err = errors.Join(err, fmt.Errorf("%s, %s: at %.4g, the estimate %.4g in %.4g is outside the bracket [%.4g %.4g]",
					d.Title, c.name, e.x, e.value, e.interval, e.lower, e.upper))
			}
		}
	}
	return err
}

// methods are the ways to know a curve, in the order of drawing.
var methods = []struct {
	name   string
	style  report.Style
	points func(curve) []report.Point
}{
	{"bracket", report.Shaded, curve.area},
	{"upper bound", report.Solid, func(c curve) []report.Point { return c.upper }},
	{"martingale", report.Dashed, func(c curve) []report.Point { return c.martingale }},
	{"union", report.Dotted, func(c curve) []report.Point { return c.union }},
	{"simulation", report.Marks, func(c curve) []report.Point { return c.marks(false) }},
	{"importance sampling", report.Rings, func(c curve) []report.Point { return c.marks(true) }},
}

// chart gives each case a colour and each method a style.
func (d drawing) chart() report.Chart {
	const black = 5
	chart := d.Chart
	for _, method := range methods {
		used := false
		for i, c := range d.curves {
			series := report.Series{Style: method.style, Color: i + 1, Points: method.points(c)}
			if series.Color >= black {
				series.Color++
			}
			if method.style == report.Solid {
				series.Name = c.name
			}
			chart.Series, used = append(chart.Series, series), used || len(series.Points) > 0
		}
		if used {
			chart.Key = append(chart.Key, report.Series{Name: method.name, Style: method.style, Color: black})
		}
	}
	return chart
}

// area is the bracket, if the oracle has a lower bound.
func (c curve) area() []report.Point {
	if slices.ContainsFunc(c.upper, func(p report.Point) bool { return p.Low > 0 }) {
		return each(c.upper, func(p report.Point) report.Point { return report.Point{X: p.X, Y: p.Y, Low: p.Low, High: p.Y} })
	}
	return nil
}

func (c curve) marks(rare bool) (points []report.Point) {
	for _, e := range c.estimates {
		if e.rare == rare {
			points = append(points, report.Point{X: e.x, Y: e.value, Low: e.interval[0], High: e.interval[1]})
		}
	}
	return points
}
