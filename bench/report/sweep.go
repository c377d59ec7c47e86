package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tailbound/tailbound/bench"
)

// Sweep arranges a sweep's report, with a section for each mean, quantile and point
// that all the stable cells share. Its charts have the first axis as theirs.
func Sweep(s bench.SweepReport) Page {
	page := Page{Title: s.Name}
	cells := Table{Header: sweepHeader(s)}
	var notes []string
	for _, cell := range s.Cells {
		cells.Add(sweepColumns(cell)...)
		if cell.Report == nil {
			continue
		}
		for _, result := range cell.Report.Results {
			if result.Samples > 0 {
				page.Facts = []string{fmt.Sprintf("seed %d", cell.Report.Seed)}
			}
			if note := subject(result.Metric, result.Flow) + ": " + result.Note; result.Note != "" && !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
		for _, warning := range cell.Report.Warnings {
			page.Warnings = append(page.Warnings, "at "+strings.Join(cell.Values, ", ")+": "+warning)
		}
	}
	page.Sections = []Section{{Title: "cells", Tables: []Table{cells}, Notes: notes}}
	for _, q := range sharedQuantities(s) {
		page.Sections = append(page.Sections, sweepSection(s, q))
	}
	return page
}

// SweepTable returns a sweep as one flat table for CSV: each cell's values and
// status, before the rows of [TailsTable]. An unstable cell has one row.
func SweepTable(s bench.SweepReport) Table {
	table := Table{Header: slices.Concat(sweepHeader(s), flatHeader)}
	for _, cell := range s.Cells {
		rows := [][]Cell{make([]Cell, len(flatHeader))}
		if cell.Report != nil {
			rows = TailsTable(*cell.Report).Rows
		}
		for _, row := range rows {
			table.Add(slices.Concat(sweepColumns(cell), row)...)
		}
	}
	return table
}

func sweepHeader(s bench.SweepReport) []string {
	var header []string
	for _, axis := range s.Axes {
		header = append(header, axis.Path)
	}
	return append(header, "load", "status")
}

func sweepColumns(cell bench.Cell) []Cell {
	var columns []Cell
	for _, value := range cell.Values {
		if _, ok := numeric(value); ok {
			columns = append(columns, Cell{value, value})
		} else {
			columns = append(columns, Text(value))
		}
	}
	var load Cell
	if cell.Load > 0 {
		load = Number(cell.Load)
	}
	if cell.Report == nil {
		return append(columns, load, Text("unstable"))
	}
	return append(columns, load, Text(string(cell.Report.Verdict)))
}

func numeric(text string) (float64, bool) {
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && finite(v)
}

// A quantity identifies the same figure in every cell.
type quantity struct {
	measure int
	kind    kind
	at      float64
	title   string
}

func (q quantity) in(cell bench.Cell) (figure, bool) {
	if cell.Report != nil && q.measure < len(cell.Report.Results) {
		for _, f := range figuresOf(cell.Report.Results[q.measure]) {
			if f.kind == q.kind && f.at == q.at {
				return f, true
			}
		}
	}
	return figure{}, false
}

// sharedQuantities leaves out the points that were chosen for one cell alone.
func sharedQuantities(s bench.SweepReport) []quantity {
	var shared []quantity
	for _, cell := range s.Cells {
		if cell.Report == nil {
			continue
		}
		for i, result := range cell.Report.Results {
			for _, f := range figuresOf(result) {
				q := quantity{i, f.kind, f.at, f.title(subject(result.Metric, result.Flow))}
				lacks := func(other bench.Cell) bool {
					_, ok := q.in(other)
					return other.Report != nil && !ok
				}
				if !slices.Contains(shared, q) && (f.kind != tail || !slices.ContainsFunc(s.Cells, lacks)) {
					shared = append(shared, q)
				}
			}
		}
	}
	return shared
}

func (f figure) title(subject string) string {
	switch f.kind {
	case tail:
		return fmt.Sprintf("P(%s > %s)", subject, Exact(f.at))
	case quantile:
		return fmt.Sprintf("%s quantile of %s", Exact(f.at), subject)
	}
	return "mean " + subject
}

func sweepSection(s bench.SweepReport, q quantity) Section {
	table := Table{Header: append(sweepHeader(s), "estimate", "95% interval", "lower", "upper")}
	for _, cell := range s.Cells {
		f, _ := q.in(cell)
		table.Add(append(sweepColumns(cell), Optional(f.estimate), f.interval(), Optional(f.lower), Optional(f.upper))...)
	}
	return Section{Title: q.title, Tables: []Table{table}, Chart: sweepChart(s, q)}
}

// sweepChart draws a bound and an estimate for each combination of the later axes.
func sweepChart(s bench.SweepReport, q quantity) *Chart {
	first := s.Axes[0]
	chart := &Chart{Title: q.title, XLabel: first.Path, LogY: q.kind == tail}
	if slices.ContainsFunc(first.Values, func(v string) bool { _, ok := numeric(v); return !ok }) {
		chart.Categories = first.Values
	}
	var groups []string
	for _, cell := range s.Cells {
		group := strings.Join(cell.Values[1:], ", ")
		i := slices.Index(groups, group)
		if i < 0 {
			i, groups = len(groups), append(groups, group)
			chart.Series = append(chart.Series,
				Series{Name: strings.TrimSpace(group + " upper bound"), Color: i + 1},
				Series{Name: strings.TrimSpace(group + " simulation"), Color: i + 1, Style: Marks})
		}
		x, _ := numeric(cell.Values[0])
		if chart.Categories != nil {
			x = float64(slices.Index(first.Values, cell.Values[0]))
		}
		f, _ := q.in(cell)
		chart.Series[2*i].add(x, f.upper, nil)
		chart.Series[2*i+1].add(x, f.estimate, f.ci)
	}
	return chart
}
