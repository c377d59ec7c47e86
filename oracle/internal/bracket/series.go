package bracket

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// seriesShare is the relative error to which a series is rounded up on a grid.
const seriesShare = 4e-4

// A seriesMemory keeps what the series at one point can use at the next.
type seriesMemory struct {
	sync.Mutex
	lattice    *lattice
	offLattice bool
	kernel     *kernel
	asked      [2]float64 // its window and step
}

// Series returns the telescoping bounds U(0) to U(terms) on the tail of what is sought.
func (w *Walk) Series(ctx context.Context, x float64, terms int, budget int64) ([]float64, error) {
	w.kept.Lock()
	defer w.kept.Unlock()
	work, kept := newMeter(ctx, budget), &w.kept
	if kept.lattice == nil && !kept.offLattice && w.own == nil && w.watched == nil {
		l, err := w.lattice(work.share(0.5), nil, 1e-30, nil)
		if err != nil && !errors.Is(err, ErrUnsupported) {
			return nil, err
		}
		kept.lattice, kept.offLattice = l, err != nil
	}
	if kept.lattice != nil {
		return kept.lattice.series(work, w.level(x), terms)
	}
	level := w.level(x)
	if w.watched != nil {
		level = math.Inf(1)
	}
	k, err := w.seriesGrid(work, level, terms)
	if err != nil {
		return nil, err
	}
	return w.gridSeries(work, k, x, terms)
}

// seriesGrid returns a kernel whose window depends on x only through a power of two.
func (w *Walk) seriesGrid(work *meter, x float64, terms int) (*kernel, error) {
	var p product
	var err error
	if w.kept.kernel != nil {
		p = w.kept.kernel.product
	} else if p, err = w.product(work, w.watched, 1e-12); err != nil {
		return nil, err
	}
	// Nothing crosses from further than terms * rise, and little returns from beyond 12 / theta.
	_, rise := p.extent()
	window := min(float64(max(terms, 1))*rise, math.Exp2(math.Ceil(math.Log2(x*p.theta+12)))/p.theta, p.openWindow())
	nodes := min(float64(work.left)/float64(1500*(terms+2)), maxNodes/2) / float64(len(p.start))
	step := max(min(2*seriesShare/p.theta, window/1024), window/math.Exp2(math.Floor(math.Log2(max(min(nodes, 1<<17), 256)))))
	if k := w.kept.kernel; k != nil && w.kept.asked == [2]float64{window, step} {
		return k, nil
	}
	align, err := p.aligner(work)
	if err != nil {
		return nil, err
	}
	k, err := p.kernel(work, window, align(step), rise > 2*p.openWindow() || p.logGrowth < 0)
	if err == nil {
		w.kept.asked, w.kept.kernel = [2]float64{window, step}, k
	}
	return k, err
}

// gridSeries steps the constant 1/H, which stays a bound beyond the window.
func (w *Walk) gridSeries(work *meter, k *kernel, x float64, terms int) ([]float64, error) {
	if err := work.spend(4 * k.cost * terms); err != nil {
		return nil, err
	}
	e := &enclosure{kernel: k, share: seriesShare, guess: k.function(), bound: k.function()}
	floats.AddConst(k.payoff, e.guess)
	guess, bound := k.function(), k.function()
	var bounds []float64
	for {
		c, err := w.finish(work.share(1/float64(terms+1-len(bounds))), e.averages(), seriesShare, x)
		if err != nil {
			return nil, err
		}
		_, upper := c.At(x)
		if bounds = append(bounds, upper); len(bounds) > terms {
			return falling(bounds), nil
		}
		if err := work.ctx.Err(); err != nil {
			return nil, err
		}
		k.stepGuess(guess, e.guess)
		k.stepError(bound, e.bound, 0)
		defect := k.defect(e.guess)
		for j := range k.start { // the last cell runs to 1/H instead
			k.row(defect, j)[k.cells-1] += math.Abs(k.row(guess, j)[k.cells] - k.payoff)
		}
		floats.Add(bound, k.asError(defect))
		k.flatten(guess, k.payoff)
		e.guess, e.bound, guess, bound = guess, bound, e.guess, e.bound
	}
}

// falling lowers each bound to the least before it.
func falling(bounds []float64) []float64 {
	for n := 1; n < len(bounds); n++ {
		bounds[n] = min(bounds[n], bounds[n-1])
	}
	return bounds
}

// series follows the tilted walk forward. After K steps, the paths that have
// crossed x count their payoff, and the others 1/H.
func (l *lattice) series(work *meter, x float64, terms int) ([]float64, error) {
	onward := l.onward()
	scale := math.Exp(-l.theta*x) * (1 + 1e-10 + float64(terms)*(l.inexact+l.theta*l.misfit))
	bounds := []float64{l.payoff * scale}
	states := len(l.start)
	// After n steps, entry m of a state's row is the chance of S = n (base + least unit) + m unit.
	alive, levels, crossed := slices.Clone(l.start), 1, l.leak
	for n := 1; n <= terms; n++ {
		lowest := float64(n) * (l.base() + float64(l.least)) * l.unit
		reached, _ := place((x + 5*snap*max(x, l.unit) - lowest) / l.unit)
		below := reached + 1
		grown := max(1, min(below, levels+l.greatest-l.least))
		if states*grown > maxCells {
			return nil, errBudget
		}
		if err := work.spend(4 * l.cost * grown); err != nil {
			return nil, err
		}
		moved, _ := mixAll(alive, make([]float64, len(alive)), onward)
		alive = make([]float64, states*grown)
		for j, moves := range l.moves {
			for _, move := range moves {
				for m, p := range moved[j*levels:][:levels] {
					if to := m + move.units - l.least; to < below {
						alive[j*grown+to] += p * move.prob
					} else {
						crossed += p * move.prob * math.Exp(-l.theta*(lowest+float64(to)*l.unit-x)-l.logH[j])
					}
				}
			}
		}
		levels = grown
		bounds = append(bounds, (crossed+floats.Sum(alive)*l.payoff)*scale)
	}
	return falling(bounds), nil
}
