package report

import (
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/bench"
)

// A contestRow is one score of one flow under one policy.
type contestRow struct {
	scheduler, key, label string
	bench.Score
}

// contestRows returns a flow's scores, with the policies side by side under each.
func contestRows(c bench.Comparison, flow int) []contestRow {
	var rows []contestRow
	for figure := range 5 {
		for _, standing := range c.Schedulers {
			f := standing.Flows[flow]
			row := []contestRow{
				{standing.Name, "mean", "mean", f.Mean},
				{standing.Name, "p99", "p99", f.P99},
				{standing.Name, "p999", "p99.9", f.P999},
				{standing.Name, "missed", "missed deadlines", f.Missed},
				{standing.Name, "throughput", "throughput", f.Throughput},
			}[figure]
			if row.Estimate != nil || row.Upper != nil {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (r contestRow) figures() (own, difference figure, verdict string) {
	own = estimated(r.Estimate)
	if d := r.Difference; d != nil {
		difference = estimated(&d.Estimate)
		if d.Significant && d.Value < 0 {
			verdict = "lower"
		} else if d.Significant {
			verdict = "higher"
		}
	}
	return own, difference, verdict
}

// Compare arranges a comparison, with a section for each flow.
func Compare(c bench.Comparison) Page {
	page := Page{Title: c.Name, Facts: []string{fmt.Sprintf("seed %d", c.Seed), "the same arrivals under every scheduler"}, Warnings: c.Warnings}
	if len(c.Schedulers) == 0 {
		return page
	}
	baseline := c.Schedulers[0]
	page.Conclusion = fmt.Sprintf("Differences are paired with %s, and their intervals hold together at 95%%.", baseline.Name)
	for i, flow := range baseline.Flows {
		table := Table{Header: []string{"", "scheduler", "estimate", "95% interval", "lower", "upper", "less " + baseline.Name, "interval", "significantly"}}
		previous := ""
		for _, row := range contestRows(c, i) {
			var label Cell
			if row.label != previous {
				label, previous = Text(row.label), row.label
			}
			own, difference, verdict := row.figures()
			table.Add(label, Text(row.scheduler), Optional(own.estimate), own.interval(), Optional(row.Lower), Optional(row.Upper),
				Optional(difference.estimate), difference.interval(), Text(verdict))
		}
		section := Section{Title: subject(c.Metric, flow.Flow), Tables: []Table{table}, Chart: contestChart(c, i)}
		for _, standing := range c.Schedulers {
			if note := standing.Flows[i].Note; note != "" {
				section.Notes = append(section.Notes, standing.Name+": "+note)
			}
		}
		page.Sections = append(page.Sections, section)
	}
	return page
}

func contestChart(c bench.Comparison, flow int) *Chart {
	chart := tailAxes(c.Metric, c.Schedulers[0].Flows[flow].Flow)
	chart.Key = []Series{{Name: "upper bounds", Color: 5}}
	for i, standing := range c.Schedulers {
		estimates := Series{Name: standing.Name, Style: Marks, Color: i + 1}
		bound := Series{Color: i + 1}
		for _, p := range standing.Flows[flow].Points {
			estimates.add(p.X, p.Estimate, p.CI)
			bound.add(p.X, p.Upper, nil)
		}
		chart.Series = append(chart.Series, estimates, bound)
	}
	return chart
}

// CompareTable returns a comparison as one flat table for CSV.
func CompareTable(c bench.Comparison) Table {
	table := Table{Header: []string{
		"metric", "flow", "figure", "scheduler", "estimate", "ci_low", "ci_high", "lower", "upper",
		"difference", "difference_low", "difference_high", "significantly",
	}}
	if len(c.Schedulers) == 0 {
		return table
	}
	for i, flow := range c.Schedulers[0].Flows {
		for _, row := range contestRows(c, i) {
			own, difference, verdict := row.figures()
			table.Add(slices.Concat(
				[]Cell{Text(string(c.Metric)), Text(flow.Flow), Text(row.key), Text(row.scheduler)}, own.flatEstimate(),
				[]Cell{Optional(row.Lower), Optional(row.Upper)}, difference.flatEstimate(), []Cell{Text(verdict)})...)
		}
	}
	return table
}
