package report_test

import (
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/report"
)

func ExampleTable() {
	table := report.Table{Header: []string{"policy", "p99", "bound"}}
	table.Add(report.Text("fifo"), report.Number(12.3456), report.Optional(nil))
	table.Add(report.Text("edf"), report.Number(7), report.Optional(nil))
	if err := table.WriteCSV(os.Stdout); err != nil {
		fmt.Println(err)
	}
	fmt.Print(table)
	// Output:
	// policy,p99,bound
	// fifo,12.3456,
	// edf,7,
	//   policy    p99
	//     fifo  12.35
	//      edf      7
}

func chartOf(name string, points ...report.Point) report.Chart {
	return report.Chart{Title: name, LogY: true, Series: []report.Series{{Name: name, Points: points}}}
}

func TestNamesStayText(t *testing.T) {
	const name = "=<b>R&D</b>\x1b"
	table := report.Table{Header: []string{name, "x"}}
	table.Add(report.Text(name), report.Number(-1))
	chart := chartOf(name, report.Point{X: 1, Y: 0.1})
	page := report.Page{Title: name, Warnings: []string{name}, Scenario: name, Sections: []report.Section{
		{Title: name, Tables: []report.Table{table}, Notes: []string{name}, Chart: &chart},
	}}

	var csv, text, html strings.Builder
	require.NoError(t, table.WriteCSV(&csv))
	assert.Equal(t, "'"+name+",x\n'"+name+",-1\n", csv.String())
	require.NoError(t, page.WriteText(&text))
	assert.NotContains(t, text.String(), "\x1b")
	require.NoError(t, page.WriteHTML(&html))
	assert.NotContains(t, html.String(), "<b>")
	assert.Contains(t, html.String(), "&lt;b&gt;R&amp;D")
	assert.Contains(t, html.String(), `<img src="data:image/svg`)

	path := filepath.Join(t.TempDir(), "plot.svg")
	require.NoError(t, page.SavePlot(path))
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	require.NoError(t, xml.Unmarshal(data, &svg))
	assert.Contains(t, svg.Texts, "=<b>R&D</b> ")
}

func TestAwkwardDataIsPlottedInEveryFormat(t *testing.T) {
	charts := []report.Chart{
		chartOf("empty"),
		chartOf("zeros", report.Point{X: 1}, report.Point{X: 2, High: 1e-6}),
		chartOf("certain", report.Point{Y: 1}),
		chartOf("not finite", report.Point{Y: math.NaN()}, report.Point{X: math.Inf(1), Y: 1}),
		chartOf("deep 遅延", report.Point{Y: 0.5, High: 1}, report.Point{X: 1e9, Y: 1e-290}, report.Point{X: 2e9, Y: 5e-324}),
	}
	for format, magic := range map[string]string{"svg": "<?xml", "PNG": "\x89PNG", "pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), "plot."+format)
		require.NoError(t, report.SavePlot(path, charts...))
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		assert.Equal(t, magic, string(data[:len(magic)]))
	}
	assert.ErrorContains(t, report.SavePlot("plot.gif", charts...), ".svg, .png or .pdf")
}
