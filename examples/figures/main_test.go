package main

import (
	"context"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/report"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

var sketch = effort{quick: true, seed: 1}

func TestSimulationAgreesWithTheBoundsInEveryFigure(t *testing.T) {
	figures := catalog()
	if testing.Short() {
		figures, _ = choose([]string{"3.2", "7.7", "sharp-4"})
	}
	for _, f := range figures {
		t.Run(f.name, func(t *testing.T) {
			drawings, err := f.draw(t.Context(), sketch)
			require.NoError(t, err)
			judged := 0
			for _, d := range drawings {
				assert.NoError(t, d.check())
				for _, c := range d.curves {
					judged += len(c.estimates)
				}
			}
			if _, unbounded := f.panels[0].(paths); !unbounded {
				assert.Positive(t, judged, "estimates held against a bracket")
			}
			assert.NoError(t, report.SavePlot(filepath.Join(t.TempDir(), "figure.svg"), each(drawings, drawing.chart)...))
		})
	}
}

// In M/M/1 at load 0.5, P(waiting > x) = exp(-x / 2) / 2.
func TestQuantilesOfAKnownTail(t *testing.T) {
	const tail = 1e-9
	d, err := sweep{metric: queues.Waiting, tails: []float64{tail}, samples: 1e4, cases: []family{{"", []float64{0.5}, func(rate float64) queues.Model {
		return queues.Queue{Arrivals: exponential(rate), Service: exponential(1)}
	}}}}.draw(t.Context(), effort{seed: 1})
	require.NoError(t, err)
	c := d.curves[0]
	assert.InEpsilon(t, -2*math.Log(tail), c.martingale[0].Y, 1e-6)
	require.Len(t, c.estimates, 1)
	assert.True(t, c.estimates[0].rare)
	assert.InEpsilon(t, -2*math.Log(2*tail), c.estimates[0].value, 0.025)
	assert.True(t, c.estimates[0].interval.Contains(-2*math.Log(2*tail)))
}

func TestAnEstimateFarFromItsBracketIsReported(t *testing.T) {
	check := func(lower, upper float64) error {
		e := estimate{value: 10, interval: stats.Interval{9, 11}, lower: lower, upper: upper}
		return drawing{curves: []curve{{estimates: []estimate{e}}}}.check()
	}
	assert.NoError(t, check(0, 8))
	assert.NoError(t, check(12, 20))
	assert.ErrorContains(t, check(0, 6), "outside the bracket")
	assert.ErrorContains(t, check(14, 20), "outside the bracket")
}

// The captions give loads, from which the chapters derive rates.
func TestModelsHaveTheLoadsOfTheirCaptions(t *testing.T) {
	want := map[string][]float64{
		"3.2": {0.95, 0.95}, "3.4": {0.75, 0.75, 0.95, 0.95}, "3.5": {0.75, 0.75, 0.75, 0.75},
		"4.5": {0.5, 0.75, 0.9}, "4.8": {0.5, 0.75, 0.9}, "4.12": {0.75},
		"5.5": {0.75}, "6.3": {0.5, 0.75, 0.9, 0.5, 0.75, 0.9}, "6.5": {0.75},
		"7.2": {2.75, 11.0 / 12, 22.0 / 17}, "7.5": {0.75},
		"sharp-1": {0.1}, "sharp-2": {0.075}, "sharp-3": {0.25}, "sharp-4": {0.25},
		"tandem": {0.5, 0.5, 0.75, 0.75, 0.95, 0.95},
	}
	for name, loads := range want {
		figures, err := choose([]string{name})
		require.NoError(t, err)
		for i, model := range modelsOf(figures[0]) {
			assert.InDelta(t, loads[i%len(loads)], model.Load(), 1e-6, "figure %s, model %d", name, i)
		}
	}
}

func modelsOf(f figure) (models []queues.Model) {
	model := func(c instance) queues.Model { return c.model }
	for _, p := range f.panels {
		switch p := p.(type) {
		case tails:
			models = append(models, each(p.cases, model)...)
		case paths:
			models = append(models, each(p.cases, model)...)
		case sweep:
			for _, c := range p.cases {
				models = append(models, each(c.at, c.model)...)
			}
		}
	}
	return models
}

func TestOnlyTheChosenFiguresAreWritten(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	var progress strings.Builder
	require.NoError(t, run(t.Context(), []string{"-quick", "-out", dir, "7.2", "sharp-4"}, &progress))
	assert.Contains(t, progress.String(), "2 of 2")
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Equal(t, []string{"7.2.png", "sharp-4.png"}, each(files, os.DirEntry.Name))
	data, err := os.ReadFile(filepath.Join(dir, "7.2.png"))
	require.NoError(t, err)
	_, err = png.Decode(strings.NewReader(string(data)))
	assert.NoError(t, err)
}

func TestBadInputAndInterruptionLeaveNoFile(t *testing.T) {
	dir := t.TempDir()
	assert.ErrorContains(t, run(t.Context(), []string{"-out", dir, "7.2", "9.9"}, io.Discard), `no figure "9.9"`)
	assert.ErrorContains(t, run(t.Context(), []string{"-out", dir, "-format", "gif"}, io.Discard), ".svg, .png or .pdf")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, run(ctx, []string{"-out", dir}, io.Discard), context.Canceled)
	files, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Empty(t, files)
}

func TestTheGalleryShowsEveryFigure(t *testing.T) {
	page, err := os.ReadFile("../../docs/gallery.md")
	require.NoError(t, err)
	for _, f := range catalog() {
		picture := "gallery/" + f.name + ".png"
		assert.True(t, strings.Contains(string(page), "]("+picture+")"), picture)
		assert.FileExists(t, "../../docs/"+picture)
	}
}
