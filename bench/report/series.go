package report

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Series is one curve.
type Series struct {
	Name   string // if empty, the legend leaves the series out
	Style  Style
	Color  int // from 1, to give related curves one colour; 0 takes the series' position
	Points []Point
}

// A Point is drawn with an error bar from Low to High if High is above Low. A log
// axis reaches down to the least Y, and cuts off what is lower.
type Point struct{ X, Y, Low, High float64 }

// A Style is how a series is drawn.
type Style int

// By convention, bounds are lines and estimates are marks.
const (
	Solid Style = iota
	Dashed
	Marks
	Dotted
	Rings  // hollow marks
	Shaded // the area from each point's Low to its High

	blank Style = -1 // a legend entry that is only text
)

// palette is Okabe and Ito's, which readers with any colour vision tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{0, 0, 0, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
}

func (s Series) marked() bool {
	return s.Style == Marks || s.Style == Rings || len(s.Points) == 1 && s.Style != Shaded
}

func (s Series) ink() color.RGBA { return palette[max(s.Color-1, 0)%len(palette)] }

func (s Series) shade() color.Color {
	ink := s.ink()
	return color.NRGBA{ink.R, ink.G, ink.B, 40}
}

func (s Series) line() draw.LineStyle {
	dashes := map[Style][]vg.Length{Dashed: {5, 3}, Dotted: {1, 2.5}}
	return draw.LineStyle{Color: s.ink(), Width: vg.Points(1.4), Dashes: dashes[s.Style]}
}

func (s Series) glyph() draw.GlyphStyle {
	if s.Style == Rings {
		return draw.GlyphStyle{Color: s.ink(), Radius: vg.Points(3.4), Shape: draw.RingGlyph{}}
	}
	return draw.GlyphStyle{Color: s.ink(), Radius: vg.Points(2.4), Shape: draw.CircleGlyph{}}
}

// drawSample shows the series' style in a legend, from a point rightwards.
func (s Series) drawSample(canvas draw.Canvas, from vg.Point, width vg.Length) {
	switch {
	case s.Style == blank:
	case s.marked():
		canvas.DrawGlyphNoClip(s.glyph(), from.Add(vg.Point{X: width / 2}))
	case s.Style == Shaded:
		canvas.StrokeLine2(draw.LineStyle{Color: s.shade(), Width: width / 2}, from.X, from.Y, from.X+width, from.Y)
	default:
		canvas.StrokeLine2(s.line(), from.X, from.Y, from.X+width, from.Y)
	}
}

// addTo draws the series, with its error bars or its area cut off at floor.
func (s Series) addTo(p *plot.Plot, floor float64) error {
	var positions, lows, highs plotter.XYs
	for _, point := range s.Points {
		positions = append(positions, plotter.XY{X: point.X, Y: point.Y})
		if finite(point.High-point.Low) && (point.High > point.Low || s.Style == Shaded) {
			lows = append(lows, plotter.XY{X: point.X, Y: max(point.Low, floor)})
			highs = append(highs, plotter.XY{X: point.X, Y: max(point.High, floor)})
		}
	}
	if s.Style == Shaded {
		return s.addArea(p, lows, highs)
	}
	line, marks, err := plotter.NewLinePoints(positions)
	if err != nil {
		return err
	}
	line.LineStyle, marks.GlyphStyle = s.line(), s.glyph()
	if s.marked() {
		p.Add(marks)
	} else {
		p.Add(line)
	}
	return s.addErrorBars(p, lows, highs)
}

func (s Series) addArea(p *plot.Plot, lows, highs plotter.XYs) error {
	if len(lows) == 0 {
		return nil
	}
	slices.Reverse(lows)
	area, err := plotter.NewPolygon(append(highs, lows...))
	if err != nil {
		return err
	}
	area.Color, area.Width = s.shade(), 0
	p.Add(area)
	return nil
}

// addErrorBars anchors each bar at its lower end, which subtraction could round to 0
// on a log axis.
func (s Series) addErrorBars(p *plot.Plot, lows, highs plotter.XYs) error {
	if len(lows) == 0 {
		return nil
	}
	lengths := make(plotter.YErrors, len(lows))
	for i := range lengths {
		lengths[i].High = highs[i].Y - lows[i].Y
	}
	bars, err := plotter.NewYErrorBars(struct {
		plotter.XYs
		plotter.YErrors
	}{lows, lengths})
	if err != nil {
		return err
	}
	bars.Color = s.ink()
	p.Add(bars)
	return nil
}
