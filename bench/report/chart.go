package report

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	_ "gonum.org/v1/plot/vg/vgimg" // registers png
	_ "gonum.org/v1/plot/vg/vgpdf" // registers pdf
	_ "gonum.org/v1/plot/vg/vgsvg" // registers svg
)

// A Chart is curves on one pair of axes.
type Chart struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool     // points at or below 0 are then left out
	Categories            []string // if any, the names of x = 0, 1, 2, ...
	Series                []Series
	Key                   []Series // more entries for the legend, such as what a style means; their points are ignored
}

// PlotFormat returns the format that a file's name asks for: svg, png or pdf.
func PlotFormat(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains([]string{"svg", "png", "pdf"}, format) {
		return "", fmt.Errorf("cannot plot to %s: the name must end in .svg, .png or .pdf", path)
	}
	return format, nil
}

// SavePlot draws the charts, two to a row, and writes the file atomically.
func SavePlot(path string, charts ...Chart) error {
	const maxCharts = 64
	format, err := PlotFormat(path)
	if err != nil {
		return err
	}
	if len(charts) == 0 {
		return errors.New("there is nothing to plot")
	}
	if len(charts) > maxCharts {
		return fmt.Errorf("cannot plot %d charts in one file: the limit is %d", len(charts), maxCharts)
	}
	data, err := render(format, charts)
	if err != nil {
		return err
	}
	return save(path, data)
}

func render(format string, charts []Chart) ([]byte, error) {
	const width, height, margin = 6 * vg.Inch, 4 * vg.Inch, vg.Inch / 8
	tiles := draw.Tiles{
		Cols: min(2, len(charts)), Rows: (len(charts) + 1) / 2,
		PadX: 2 * margin, PadY: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin,
	}
	canvas, err := draw.NewFormattedCanvas(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows), format)
	if err != nil {
		return nil, err
	}
	for i, chart := range charts {
		if err := chart.draw(tiles.At(draw.New(canvas), i%2, i/2)); err != nil {
			return nil, err
		}
	}
	var out bytes.Buffer
	_, err = canvas.WriteTo(&out)
	return out.Bytes(), err
}

// visible returns the series that have points to draw, with only those, in order.
func (c Chart) visible() []Series {
	const smallest, largest = 1e-300, 1e300 // beyond them, an axis overflows
	var visible []Series
	for i, s := range c.Series {
		if s.Color <= 0 {
			s.Color = i + 1
		}
		s.Points = slices.DeleteFunc(slices.Clone(s.Points), func(p Point) bool {
			return !(math.Abs(p.X) < largest && math.Abs(p.Y) < largest) || c.LogY && p.Y < smallest || c.LogX && p.X < smallest
		})
		slices.SortStableFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
		if len(s.Points) > 0 {
			visible = append(visible, s)
		}
	}
	return visible
}

func (c Chart) draw(canvas draw.Canvas) error {
	p := plot.New()
	p.Title.Text, p.Title.Padding = printable(c.Title), vg.Points(4)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)

	visible := c.visible()
	floor := math.Inf(-1)
	if c.LogY {
		floor = logFloor(visible)
	}
	for _, s := range visible {
		if err := s.addTo(p, floor); err != nil {
			return err
		}
	}
	if len(visible) > 0 {
		setScale(&p.X, c.LogX && len(c.Categories) == 0)
		setScale(&p.Y, c.LogY)
	}
	if len(c.Categories) > 0 {
		setCategories(&p.X, c.Categories)
	}
	canvas = drawLegend(canvas, p.Legend.TextStyle, visible, c.Key)
	p.Draw(drawLabels(canvas, p.X.Label.TextStyle, c.XLabel, c.YLabel))
	return nil
}

// drawLegend writes the named series in rows at the foot of the canvas, where they
// cover no curve, and returns the rest of it. Each group starts a row.
func drawLegend(canvas draw.Canvas, style draw.TextStyle, groups ...[]Series) draw.Canvas {
	const sample, gap, rowHeight, maxRows = vg.Length(16), vg.Length(3), vg.Length(12), 8
	style.Font.Size, style.YAlign = vg.Points(9), draw.YCenter
	width := func(s Series) vg.Length { return sample + style.Width(printable(s.Name)) + 4*gap }
	var rows [][]Series
	for _, group := range groups {
		var room vg.Length
		for _, s := range group {
			if s.Name == "" {
				continue
			}
			if width(s) > room {
				rows, room = append(rows, nil), canvas.Size().X+3*gap
			}
			rows[len(rows)-1], room = append(rows[len(rows)-1], s), room-width(s)
		}
	}
	if len(rows) > maxRows {
		rows = append(rows[:maxRows-1], []Series{{Name: "and more", Style: blank}})
	}
	height := rowHeight * vg.Length(len(rows))
	for i, row := range rows {
		at := vg.Point{X: canvas.Min.X, Y: canvas.Min.Y + height - rowHeight*(vg.Length(i)+0.5)}
		for _, s := range row {
			s.drawSample(canvas, at, sample)
			canvas.FillText(style, at.Add(vg.Point{X: sample + gap}), printable(s.Name))
			at.X += width(s)
		}
	}
	return draw.Crop(canvas, 0, 0, height+gap, 0)
}
