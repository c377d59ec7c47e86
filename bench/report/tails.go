package report

import (
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/queues"
)

// Tails arranges the report of [bench.Check], [bench.Bound] or [bench.Simulate].
func Tails(r bench.Report) Page {
	page := Page{Title: r.Name, Warnings: r.Warnings}
	for _, result := range r.Results {
		page.Sections = append(page.Sections, tailSection(result))
		if result.Samples > 0 {
			page.Facts = []string{fmt.Sprintf("seed %d", r.Seed)}
		}
	}
	if usage := usageTable(r); len(usage.Rows) > 0 {
		page.Sections = append(page.Sections, Section{Title: "servers", Tables: []Table{usage}})
	}
	if r.Verdict != "" {
		page.Conclusion = "verdict: " + string(r.Verdict)
	}
	return page
}

// A tally is a figure of a whole report, and not of one measure.
type tally struct {
	key, label string
	*bench.Estimate
}

func talliesOf(r bench.Report) []tally {
	return slices.DeleteFunc([]tally{
		{"loss", "share of jobs lost", r.Loss},
		{"work_per_job", "server time per job", r.WorkPerJob},
		{"busy_servers", "mean busy servers", r.BusyServers},
	}, func(t tally) bool { return t.Estimate == nil })
}

func usageTable(r bench.Report) Table {
	table := Table{Header: []string{"", "estimate", "95% interval"}}
	for _, t := range talliesOf(r) {
		table.Add(Text(t.label), Number(t.Value), estimated(t.Estimate).interval())
	}
	return table
}

// subject names what a result is about.
func subject(metric queues.Metric, flow string) string {
	if flow == "" {
		return string(metric)
	}
	return string(metric) + " of " + flow
}

func tailSection(r bench.Result) Section {
	s := Section{Title: subject(r.Metric, r.Flow), Chart: tailChart(r)}
	if r.Samples > 0 {
		s.Facts = append(s.Facts, fmt.Sprintf("%d samples", r.Samples))
	}
	if r.DecayRate != nil {
		s.Facts = append(s.Facts, "decay rate "+Optional(r.DecayRate).String())
	}
	if r.Note != "" {
		s.Notes = []string{r.Note}
	}
	tails := Table{Header: []string{"x", "P(" + string(r.Metric) + " > x)", "95% interval", "lower", "upper", "telescoping", "martingale", "union", ""}}
	others := Table{Header: []string{"quantile", string(r.Metric), "95% interval", "lower", "upper"}}
	for _, f := range figuresOf(r) {
		switch f.kind {
		case tail:
			tails.Add(Exact(f.at), Optional(f.estimate), f.interval(), Optional(f.lower), Optional(f.upper),
				Optional(f.telescoping), Optional(f.martingale), Optional(f.union), Text(f.remark))
		case quantile:
			others.Add(Exact(f.at), Optional(f.estimate), f.interval(), Optional(f.lower), Optional(f.upper))
		case mean:
			others.Add(Text("mean"), Optional(f.estimate), f.interval(), Optional(f.lower), Optional(f.upper))
		}
	}
	if r.Samples == 0 && slices.ContainsFunc(r.Points, func(p bench.Point) bool { return p.Upper != nil }) {
		s.Title += ": bounds on " + tails.Header[1]
	}
	s.Tables = []Table{tails, others}
	return s
}

func tailAxes(metric queues.Metric, flow string) *Chart {
	chart := &Chart{Title: subject(metric, flow), XLabel: "x", YLabel: "P(" + string(metric) + " > x)", LogY: true}
	if metric == queues.Delay {
		chart.XLabel = "x, in slots"
	}
	return chart
}

func tailChart(r bench.Result) *Chart {
	chart := tailAxes(r.Metric, r.Flow)
	chart.Series = []Series{
		{Name: "union bound", Style: Dashed, Color: 4},
		{Name: "martingale bound", Style: Dashed, Color: 2},
		{Name: "upper bound", Color: 1},
		{Name: "lower bound", Style: Dashed, Color: 3},
		{Name: "simulation, 95% interval", Style: Marks, Color: 5},
		{Name: "importance sampling", Style: Rings, Color: 5},
	}
	for _, f := range figuresOf(r) {
		if f.kind != tail {
			continue
		}
		for i, bound := range []*float64{f.union, f.martingale, f.upper, f.lower} {
			chart.Series[i].add(f.at, bound, nil)
		}
		estimates := &chart.Series[4]
		if f.rare {
			estimates = &chart.Series[5]
		}
		estimates.add(f.at, f.estimate, f.ci)
	}
	return chart
}

// TailsTable returns a report as one flat table for CSV, with a row for each point,
// quantile and mean.
func TailsTable(r bench.Report) Table {
	table := Table{Header: flatHeader}
	for _, result := range r.Results {
		for _, f := range figuresOf(result) {
			table.Add(f.flatRow(string(result.Metric), result.Flow)...)
		}
	}
	for _, t := range talliesOf(r) {
		table.Add(estimated(t.Estimate).flatRow(t.key, "")...)
	}
	return table
}
