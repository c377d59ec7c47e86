package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/queues"
)

// Fit arranges the report of [bench.Fit]: the tails at each load, and then the models that were tried.
func Fit(r bench.FitReport) Page {
	page := Page{Title: r.Name, Facts: []string{fmt.Sprintf("seed %d", r.Seed)}, Warnings: r.Warnings}
	var chosen []string
	for _, s := range r.Series {
		chosen = append(chosen, s.Chosen+" "+s.Of)
		page.Sections = append(page.Sections, seriesSection(s, r.Loads))
	}
	for _, l := range r.Loads {
		page.Sections = append(page.Sections, loadSection(l, r.Metric))
	}
	verdict := "is within a factor of 2 of the replay's at every load"
	if !r.Agrees {
		verdict = "does not stay within a factor of 2 of the replay's: do not trust it"
	}
	page.Conclusion = fmt.Sprintf("The model has %s. Its p99 %s. A bound is proven for the model, not for the trace.",
		strings.Join(chosen, " and "), verdict)
	return page
}

func seriesSection(s bench.FitSeries, loads []bench.FitLoad) Section {
	table := Table{Header: []string{"model", "misfit"}}
	for _, l := range loads {
		table.Header = append(table.Header, fmt.Sprintf("p99 at %v", l.Load))
	}
	table.Header = append(table.Header, "")
	replay := []Cell{Text("replay"), {}}
	if s.Of == "work" {
		replay[0] = Text("replay, work shuffled")
	}
	for _, p99 := range s.P99 {
		replay = append(replay, Number(p99))
	}
	table.Add(append(replay, Cell{})...)
	for _, c := range s.Candidates {
		name := c.Name
		if c.Detail != "" {
			name += " (" + c.Detail + ")"
		}
		row := []Cell{Text(name), Number(c.Misfit)}
		for _, p99 := range c.P99 {
			row = append(row, Number(p99))
		}
		var remark Cell
		if c.Name == s.Chosen {
			remark = Text("chosen")
		} else if !c.Bounded {
			remark = Text("no bound")
		}
		table.Add(append(row, remark)...)
	}
	return Section{Title: "models of the " + s.Of, Tables: []Table{table}, Facts: []string{
		fmt.Sprintf("%d values", s.Statistics.Count),
		"mean " + Number(s.Statistics.Mean).String(),
		"SCV " + Number(s.Statistics.SCV).String(),
		fmt.Sprintf("lag-1 correlation %.3f", s.Statistics.Correlation),
	}}
}

func loadSection(l bench.FitLoad, metric queues.Metric) Section {
	title := fmt.Sprintf("%s at load %v", metric, l.Load)
	table := Table{Header: []string{"quantile", "replay", "fitted", "Poisson"}}
	chart := &Chart{Title: title, XLabel: "x", YLabel: fmt.Sprintf("P(%s > x)", metric), LogY: true, Series: []Series{
		{Name: "replay of the trace", Style: Marks, Color: 5}, {Name: "fitted model", Color: 1}, {Name: "Poisson fit", Style: Dashed, Color: 2},
	}}
	if metric == queues.Waiting {
		chart.XLabel = "x, in seconds"
	}
	for _, q := range l.Quantiles {
		for i, x := range []*float64{q.Replay, &q.Fitted, q.Poisson} {
			if x != nil && *x > 0 {
				chart.Series[i].Points = append(chart.Series[i].Points, Point{X: *x, Y: 1 - q.P})
			}
		}
		if slices.Contains([]float64{0.5, 0.9, 0.99, 0.999}, q.P) {
			table.Add(Exact(q.P), Optional(q.Replay), Number(q.Fitted), Optional(q.Poisson))
		}
	}
	return Section{Title: title, Tables: []Table{table}, Chart: chart, Facts: []string{
		"service rate " + Number(l.Rate).String(), fmt.Sprintf("fitted p99 / replayed p99 = %.3g [%.3g, %.3g]", l.Ratio, l.RatioCI[0], l.RatioCI[1]),
	}}
}

// FitTable returns the tails of a fit as one flat table for CSV, with a row for each load and quantile.
func FitTable(r bench.FitReport) Table {
	table := Table{Header: []string{"metric", "load", "rate", "quantile", "replay", "fitted", "poisson"}}
	for _, l := range r.Loads {
		for _, q := range l.Quantiles {
			table.Add(Text(string(r.Metric)), Exact(l.Load), Number(l.Rate), Exact(q.P), Optional(q.Replay), Number(q.Fitted), Optional(q.Poisson))
		}
	}
	return table
}
