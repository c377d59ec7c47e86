package bracket

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	amountCells   = 200
	distanceCells = 800
)

// An Autoregression is the walk whose step is b(n) = Phi b(n-1) + (1 - Phi)(Mean + Sigma Z),
// with Phi in [0, 1), Mean < 0 and Sigma > 0.
type Autoregression struct{ Phi, Mean, Sigma float64 }

// Series returns upper bounds on P(sup S > x) after 0 to terms steps of
// Lindley's operator on the martingale bound. The tail grows with the last
// step and falls with the distance, so steps are rounded up to a grid.
func (a Autoregression) Series(ctx context.Context, terms int, budget int64) ([]func(x float64) float64, error) {
	theta := -2 * a.Mean / (a.Sigma * a.Sigma)
	memory := a.Phi / (1 - a.Phi) // h(b) / H = exp(theta memory b)
	noise := (1 - a.Phi) * a.Sigma
	spread := noise / math.Sqrt(1-a.Phi*a.Phi)
	lowest, highest := a.Mean-4*spread, -a.Mean+6*spread
	step := (highest - lowest) / amountCells
	first := int(math.Floor(lowest / step))

	// A row is the law of the next step, given one cell's last step or, at the end, none.
	type row struct {
		mass          []float64
		logMartingale float64
		tiltedAbove   float64 // the martingale's share that comes from beyond the last cell
	}
	newRow := func(mean, sd float64) row {
		above := func(mean float64, cell int) float64 {
			return math.Erfc((float64(first+cell)*step-mean)/sd/math.Sqrt2) / 2
		}
		tail := make([]float64, amountCells)
		for c := range tail {
			tail[c] = above(mean, c)
		}
		t := theta * (1 + memory)
		return row{masses(tail), t*mean + t*t*sd*sd/2, above(mean+t*sd*sd, amountCells-1)}
	}
	rows := make([]row, amountCells+1)
	for c := range amountCells {
		rows[c] = newRow(a.Phi*float64(first+c)*step+(1-a.Phi)*a.Mean, noise)
	}
	rows[amountCells] = newRow(a.Mean, spread)

	martingale := func(r row, x float64) float64 { return math.Exp(r.logMartingale - theta*x) }
	// tails[c] runs from amountCells below 0 to amountCells beyond the window.
	tails, next := make([][]float64, len(rows)), make([][]float64, len(rows))
	for c, r := range rows {
		tails[c], next[c] = make([]float64, distanceCells+2*amountCells), make([]float64, distanceCells)
		for y := range tails[c] {
			if tails[c][y] = 1; y >= amountCells {
				tails[c][y] = min(1, martingale(r, float64(y-amountCells)*step))
			}
		}
	}
	work := newMeter(ctx, budget)
	var bounds []func(float64) float64
	for {
		table := append([]float64(nil), tails[amountCells][amountCells:][:distanceCells]...)
		bounds = append(bounds, func(x float64) float64 {
			return min(martingale(rows[amountCells], x), table[int(min(x/step, distanceCells-1))]) * (1 + 1e-9)
		})
		if len(bounds) > terms {
			return bounds, nil
		}
		if err := work.spend(amountCells * amountCells * distanceCells); err != nil {
			return nil, err
		}
		for c, r := range rows {
			for y := range next[c] {
				next[c][y] = r.tiltedAbove * martingale(r, float64(y)*step)
			}
			for to, p := range r.mass {
				floats.AddScaled(next[c], p, tails[to][amountCells-first-to:][:distanceCells])
			}
		}
		for c := range rows {
			for y, v := range next[c] {
				if v < tails[c][amountCells+y] {
					tails[c][amountCells+y] = v
				}
			}
		}
	}
}

// masses returns the law on 0, 1, ... that has the given tail.
func masses(tail []float64) []float64 {
	mass, before := make([]float64, len(tail)), 1.0
	for k, p := range tail {
		mass[k], before = max(0, before-p), p
	}
	return mass
}
