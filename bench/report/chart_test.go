package report_test

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/report"
)

// wordsOn returns every piece of text on a chart.
func wordsOn(t *testing.T, chart report.Chart) []string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "chart.svg")
	require.NoError(t, report.SavePlot(path, chart))
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.NotContains(t, string(data), "NaN")
	var svg struct {
		Level   []string `xml:"g>text"`
		Rotated []string `xml:"g>g>text"`
	}
	require.NoError(t, xml.Unmarshal(data, &svg))
	return append(svg.Level, svg.Rotated...)
}

func TestAxesHaveRoundTicks(t *testing.T) {
	for _, c := range []struct {
		low, high float64
		log       bool
		ticks     []string
	}{
		{0, 28, false, []string{"0", "5", "10", "15", "20", "25"}},
		{0.1, 0.7, false, []string{"0.1", "0.2", "0.3", "0.4", "0.5", "0.6", "0.7"}},
		{-1, 1, false, []string{"-1", "-0.5", "0", "0.5", "1"}},
		{0, 0, false, []string{"-1", "-0.5", "0", "0.5", "1"}},
		{1, 64, true, []string{"1", "2", "5", "10", "20", "50"}},
		{30, 60, true, []string{"30", "35", "40", "45", "50", "55", "60"}},
		{1e-30, 1, true, []string{"1e-28", "1e-24", "1e-20", "1e-16", "1e-12", "1e-08", "0.0001", "1"}},
	} {
		words := wordsOn(t, report.Chart{LogX: c.log, LogY: c.log, Series: []report.Series{
			{Points: []report.Point{{X: c.low, Y: c.low}, {X: c.high, Y: c.high}}},
		}})
		assert.ElementsMatch(t, append(c.ticks, c.ticks...), words, "from %v to %v", c.low, c.high)
	}
}

func TestTheLegendHasNamedSeriesThatAreDrawnAndTheKey(t *testing.T) {
	points := []report.Point{{X: 1, Y: 0.5, High: 0.5}, {X: 2, Y: 0.1, Low: 1e-200, High: 0.1}}
	words := wordsOn(t, report.Chart{
		LogY:   true,
		Series: []report.Series{{Name: "area", Style: report.Shaded, Points: points}, {Name: "empty"}, {Points: points}},
		Key:    []report.Series{{Name: "hollow", Style: report.Rings}},
	})
	assert.Subset(t, words, []string{"area", "hollow", "0.1"}, "and the area does not stretch the axis")
	assert.NotContains(t, words, "empty")
}

func TestALongLegendLeavesRoomForTheCurves(t *testing.T) {
	var chart report.Chart
	for i := range 200 {
		chart.Series = append(chart.Series, report.Series{Name: fmt.Sprint("policy ", i), Points: []report.Point{{Y: 1}}})
	}
	words := wordsOn(t, chart)
	assert.Subset(t, words, []string{"policy 0", "and more"})
	assert.NotContains(t, words, "policy 199")
}
