package report

import (
	"slices"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/stats"
)

type kind string

const (
	tail     kind = "tail"
	quantile kind = "quantile"
	mean     kind = "mean"
)

// A figure is one point, quantile or mean of a result, with all that is known of it.
type figure struct {
	kind                           kind
	at                             float64 // a tail's threshold, or a quantile's probability
	estimate, lower, upper         *float64
	ci                             *stats.Interval
	telescoping, martingale, union *float64
	remark                         string
	rare                           bool
}

func figuresOf(r bench.Result) []figure {
	var figures []figure
	for _, p := range r.Points {
		figures = append(figures, figure{tail, p.X, p.Estimate, p.Lower, p.Upper, p.CI, p.Telescoping, p.Martingale, p.Union, remarkOn(p), p.Rare})
	}
	for _, q := range r.Quantiles {
		figures = append(figures, figure{kind: quantile, at: q.P, estimate: q.Estimate, ci: q.CI, lower: q.Lower, upper: q.Upper})
	}
	if r.Mean != nil || r.MeanUpper != nil {
		figures = append(figures, figure{kind: mean, estimate: r.Mean, ci: r.MeanCI, lower: r.MeanLower, upper: r.MeanUpper})
	}
	return figures
}

func remarkOn(p bench.Point) string {
	switch {
	case p.Violated && p.Rare:
		return "VIOLATED, by importance sampling"
	case p.Violated:
		return "VIOLATED"
	case p.Rare:
		return "importance sampling"
	case p.Sparse:
		return "few excursions"
	}
	return ""
}

func (f figure) interval() Cell {
	if f.ci == nil {
		return Cell{}
	}
	return Interval(f.ci[0], f.ci[1])
}

// add appends a point, if it was computed.
func (s *Series) add(x float64, y *float64, ci *stats.Interval) {
	if y == nil {
		return
	}
	point := Point{X: x, Y: *y}
	if ci != nil {
		point.Low, point.High = ci[0], ci[1]
	}
	s.Points = append(s.Points, point)
}

var flatHeader = []string{
	"metric", "flow", "kind", "at", "estimate", "ci_low", "ci_high", "lower", "upper", "telescoping", "martingale", "union", "remark",
}

func (f figure) flatRow(metric, flow string) []Cell {
	var at Cell
	if f.kind != mean {
		at = Exact(f.at)
	}
	return slices.Concat([]Cell{Text(metric), Text(flow), Text(string(f.kind)), at}, f.flatEstimate(),
		[]Cell{Optional(f.lower), Optional(f.upper), Optional(f.telescoping), Optional(f.martingale), Optional(f.union), Text(f.remark)})
}

// flatEstimate returns the estimate, and the two ends of its interval.
func (f figure) flatEstimate() []Cell {
	if f.ci == nil {
		return []Cell{Optional(f.estimate), {}, {}}
	}
	return []Cell{Optional(f.estimate), Number(f.ci[0]), Number(f.ci[1])}
}

// estimated returns the figure of an average, which may be absent.
func estimated(e *bench.Estimate) figure {
	if e == nil {
		return figure{kind: mean}
	}
	return figure{kind: mean, estimate: &e.Value, ci: e.CI}
}
