package report

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// logFloor returns where a log axis ends: a little below all the points.
func logFloor(series []Series) float64 {
	lowest := math.Inf(1)
	for _, s := range series {
		for _, point := range s.Points {
			lowest = min(lowest, point.Y)
		}
	}
	return lowest / 2
}

// setScale gives an axis that has its data round ticks, and a margin at both ends.
func setScale(axis *plot.Axis, logarithmic bool) {
	const margin = 0.02
	if logarithmic {
		factor := 1.05 * math.Pow(10, margin*min(math.Log10(axis.Max)-math.Log10(axis.Min), 20))
		axis.Min, axis.Max = axis.Min/factor, min(axis.Max*factor, math.MaxFloat64)
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		return
	}
	room := margin * (axis.Max - axis.Min)
	if room <= 1e-9*math.Abs(axis.Max) { // one value, to the eye
		room = max(math.Abs(axis.Max)/10, 1e-300)
		if axis.Max == 0 {
			room = 1
		}
	}
	axis.Min, axis.Max, axis.Tick.Marker = axis.Min-room, axis.Max+room, plot.TickerFunc(linearTicks)
}

func setCategories(axis *plot.Axis, names []string) {
	ticks := make(plot.ConstantTicks, len(names))
	for i, name := range names {
		ticks[i] = plot.Tick{Value: float64(i), Label: printable(name)}
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, -0.5, float64(len(ticks))-0.5
}

// linearTicks labels up to nine multiples of 1, 2 or 5 times a power of ten.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	const mostSteps = 8.5
	unit := math.Pow10(int(math.Floor(math.Log10((high - low) / mostSteps))))
	var step float64
	for _, digit := range []float64{1, 2, 5, 10} {
		if step = digit * unit; step*mostSteps >= high-low {
			break
		}
	}
	first := math.Ceil(low / step)
	for i := 0.0; i <= mostSteps && (first+i)*step <= high; i++ {
		ticks = append(ticks, labelled((first+i)*step))
	}
	return ticks
}

// logTicks labels up to ten powers of ten. A short axis also has 2 and 5 times each.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	if decades < 1 {
		return linearTicks(low, high)
	}
	digits := []float64{1}
	if decades < 3 {
		digits = []float64{1, 2, 5}
	}
	stride := 1 + int(decades/10)
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for _, digit := range digits {
			if value := digit * math.Pow10(power); value >= low && value <= high && power%stride == 0 {
				ticks = append(ticks, labelled(value))
			}
		}
	}
	return ticks
}

func labelled(value float64) plot.Tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64)
	return plot.Tick{Value: value, Label: strconv.FormatFloat(rounded, 'g', -1, 64)}
}

// drawLabels writes the axes' labels at the canvas's edges, and returns the rest of it.
// Package plot would reserve room for a label as if a log axis were linear, and squeeze
// the curves.
func drawLabels(canvas draw.Canvas, style draw.TextStyle, x, y string) draw.Canvas {
	const room = vg.Length(16)
	style.Font.Size, style.XAlign, style.YAlign = vg.Points(11), draw.XCenter, draw.YCenter
	inner := draw.Crop(canvas, room, 0, room, 0)
	canvas.FillText(style, vg.Point{X: inner.Center().X + room, Y: canvas.Min.Y + room/2}, printable(x))
	style.Rotation = math.Pi / 2
	canvas.FillText(style, vg.Point{X: canvas.Min.X + room/3, Y: inner.Center().Y}, printable(y))
	return inner
}
