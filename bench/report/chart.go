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
	"strconv"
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
	LogY                  bool     // points at or below 0 are then left out
	Categories            []string // if any, the names of x = 0, 1, 2, ...
	Series                []Series
}

// A Series is one curve.
type Series struct {
	Name   string
	Style  Style
	Color  int // from 1, to give related curves one colour; 0 takes the series' position
	Points []Point
}

// A Point is drawn with an error bar from Low to High if High is above Low.
type Point struct{ X, Y, Low, High float64 }

// A Style is how a series is drawn.
type Style int

// By convention, bounds are lines and estimates are marks.
const (
	Solid Style = iota
	Dashed
	Marks
)

// palette is Okabe and Ito's, which readers with any colour vision tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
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
		p, err := chart.plot()
		if err != nil {
			return nil, err
		}
		p.Draw(tiles.At(draw.New(canvas), i%2, i/2))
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
			return !(math.Abs(p.X) < largest && math.Abs(p.Y) < largest) || c.LogY && p.Y < smallest
		})
		slices.SortStableFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
		if len(s.Points) > 0 {
			visible = append(visible, s)
		}
	}
	return visible
}

func (c Chart) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = printable(c.Title), printable(c.XLabel), printable(c.YLabel)
	p.Legend.TextStyle.Font.Size, p.Legend.Padding = vg.Points(10), vg.Points(2)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 230}, color.Gray{Y: 230}
	p.Add(grid)

	visible := c.visible()
	// The legend goes left: below curves that fall, as tails do, and above those that rise.
	p.Legend.Left, p.Legend.XOffs = true, vg.Points(6)
	if len(visible) > 0 {
		points := visible[0].Points
		p.Legend.Top = points[0].Y < points[len(points)-1].Y
	}
	floor := math.Inf(-1)
	if c.LogY && len(visible) > 0 {
		floor = lowestDecade(visible)
	}
	for _, s := range visible {
		if err := s.addTo(p, floor); err != nil {
			return nil, err
		}
	}
	if len(c.Categories) > 0 {
		ticks := make(plot.ConstantTicks, len(c.Categories))
		for i, name := range c.Categories {
			ticks[i] = plot.Tick{Value: float64(i), Label: printable(name)}
		}
		p.X.Tick.Marker, p.X.Min, p.X.Max = ticks, -0.5, float64(len(ticks))-0.5
	}
	if floor > 0 {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
		p.Y.Min, p.Y.Max = floor, math.Pow(10, math.Ceil(math.Log10(p.Y.Max)))
	}
	return p, nil
}

// lowestDecade returns the greatest power of ten below all the points.
func lowestDecade(series []Series) float64 {
	lowest := math.Inf(1)
	for _, s := range series {
		for _, point := range s.Points {
			lowest = min(lowest, point.Y)
		}
	}
	return math.Pow(10, math.Floor(math.Log10(0.9*lowest)))
}

// decades marks the powers of ten, and labels about eight of them.
func decades(low, high float64) []plot.Tick {
	first, last := int(math.Round(math.Log10(low))), int(math.Round(math.Log10(high)))
	var ticks []plot.Tick
	for power := first; power <= last; power++ {
		tick := plot.Tick{Value: min(max(math.Pow10(power), low), high)}
		if power%(1+(last-first)/9) == 0 {
			tick.Label = strconv.FormatFloat(math.Pow10(power), 'g', 3, 64)
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

// addTo draws the series, with its error bars cut off at floor.
func (s Series) addTo(p *plot.Plot, floor float64) error {
	ink := palette[(s.Color-1)%len(palette)]
	positions := make(plotter.XYs, len(s.Points))
	var bars struct {
		plotter.XYs
		plotter.YErrors
	}
	for i, point := range s.Points {
		positions[i] = plotter.XY{X: point.X, Y: point.Y}
		if point.High > point.Low && finite(point.High-point.Low) {
			// Anchored at its lower end, which subtraction could round to 0 on a log axis.
			low := max(point.Low, floor)
			bars.XYs = append(bars.XYs, plotter.XY{X: point.X, Y: low})
			bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{0, point.High - low})
		}
	}
	line, marks, err := plotter.NewLinePoints(positions)
	if err != nil {
		return err
	}
	line.Color, line.Width = ink, vg.Points(1.4)
	marks.Color, marks.Shape, marks.Radius = ink, draw.CircleGlyph{}, vg.Points(2.4)
	if s.Style == Dashed {
		line.Dashes = []vg.Length{vg.Points(5), vg.Points(3)}
	}
	if s.Style == Marks || len(positions) == 1 {
		p.Add(marks)
		p.Legend.Add(printable(s.Name), marks)
	} else {
		p.Add(line)
		p.Legend.Add(printable(s.Name), line)
	}
	if len(bars.XYs) == 0 {
		return nil
	}
	errorBars, err := plotter.NewYErrorBars(bars)
	if err != nil {
		return err
	}
	errorBars.Color = ink
	p.Add(errorBars)
	return nil
}
