package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An enclosure is a guess at u on one grid, with a proven error.
//
// The guess solves the rounded walk. Its error obeys error <= defect + step(error),
// so any bound with bound >= defect + step(bound) lies above it. To make one of a
// function that only nearly is, add a multiple of the time: a function that loses
// a margin in every step, as the expected number of steps to the passage does.
type enclosure struct {
	*kernel
	sweeper            *sweeper  // or nil
	share              float64   // the relative error to aim for
	deeper             []float64 // bounds the chance that a walk from beyond the window lands more than so many cells inside
	guess, bound, time []float64
	margin             float64
	farError           float64
}

var errCoarse = unsupported("the grid is too coarse")

// enclose starts from an enclosure on another grid, unless that is nil.
func (k *kernel) enclose(work *meter, earlier *enclosure, overshoot func(float64) float64, share float64) (*enclosure, error) {
	e := &enclosure{kernel: k, sweeper: k.sweeper(), share: share, deeper: ones(k.cells + 1), guess: k.function(), bound: k.function(), time: k.function()}
	for d := range e.deeper {
		if e.deeper[d] = e.deeper[max(d-1, 0)]; !k.open && d%(1+k.cells/512) == 0 && d > 0 {
			e.deeper[d] = overshoot(float64(d) * k.step)
		}
	}
	if earlier != nil {
		e.resample(e.guess, earlier, earlier.guess)
		e.resample(e.time, earlier, earlier.time)
	}
	if err := e.solveTime(work); err != nil {
		return nil, err
	}
	if err := e.solveGuess(work); err != nil {
		return nil, err
	}
	var err error
	e.bound, e.farError, err = e.solveError(work, e.residual())
	return e, err
}

func (e *enclosure) resample(dst []float64, from *enclosure, f []float64) {
	for j := range e.start {
		for node := range e.row(dst, j) {
			e.row(dst, j)[node] = interpolate(from.row(f, j), float64(node)*e.step/from.step)
		}
	}
}

// interpolate is linear between the nodes, and level beyond the last.
func interpolate(values []float64, position float64) float64 {
	node, rest := place(position)
	if node >= len(values)-1 {
		return values[len(values)-1]
	}
	return values[node] + rest*(values[node+1]-values[node])
}

// beyond bounds a function beyond the window, as the mean of its values where a
// walk from there first lands, in a state that rises. others is added to it on
// the window, and crossing bounds it below 0.
func (e *enclosure) beyond(f, others []float64, crossing float64) float64 {
	var worst, mean float64
	for d := 0; d < e.cells && e.deeper[d] > e.deeper[e.cells]; d++ {
		for j, rises := range e.rises {
			if at := (j+1)*(e.cells+1) - 2 - d; rises {
				here := f[at]
				if e.offGrid && f[at+1] > here {
					here = f[at+1]
				}
				if others != nil {
					here += others[at]
				}
				if here > worst {
					worst = here
				}
			}
		}
		mean += worst * (e.deeper[d] - e.deeper[d+1])
	}
	return mean + crossing*e.deeper[e.cells]
}

func (e *enclosure) solveTime(work *meter) error {
	steps, diverges := 0, false
	err := e.iteration(func(image, time []float64) {
		e.stepError(image, time, e.beyond(time, nil, 0))
		floats.AddConst(1, image)
	}, func(time []float64, least, greatest float64) bool {
		steps++
		e.margin, diverges = 1-greatest, steps > 20_000
		return diverges || e.margin > 0.4 && least > -4 && floats.Min(time) > 0
	}).run(work, e.time)
	if diverges {
		return errCoarse
	}
	return err
}

// unnoticed is a residual that, summed over a passage, hardly widens the enclosure.
func (e *enclosure) unnoticed(guess []float64) float64 {
	least := math.Inf(1)
	mean := e.averaged(guess, 0, len(e.start))
	for _, v := range mean[:e.relevant(mean)] {
		least = min(least, v)
	}
	return max(e.share/12*min(least, e.payoff)*e.margin/floats.Max(e.time), e.doubt*e.payoff)
}

// relevant counts the nodes at which a function, times exp(-theta x), is a tail of interest.
func (e *enclosure) relevant(f []float64) int {
	n := len(f)
	for n > 1 && f[n-1] < math.Exp(e.theta*e.step*float64(n-1)-depth) {
		n -= 1 + n/200
	}
	return max(n, 1)
}

// averaged sums a function over a range of states, weighted by the starting law.
func (k *kernel) averaged(f []float64, from, to int) []float64 {
	mean := make([]float64, k.cells+1)
	for j := from; j < to; j++ {
		floats.AddScaled(mean, k.start[j], k.row(f, j))
	}
	return mean
}

func (e *enclosure) solveGuess(work *meter) error {
	reserve := work.left / 2 // for the error
	return e.iteration(func(image, guess []float64) {
		e.stepGuess(image, guess)
		e.level(image)
	}, func(guess []float64, least, greatest float64) bool {
		e.flatten(guess, guess[e.cells]) // the same but for rounding
		return max(-least, greatest) <= e.unnoticed(guess)/2 || work.left < reserve
	}).run(work, e.guess)
}

// level continues a guess beyond the window by its mean where walks from there land.
func (e *enclosure) level(guess []float64) {
	landing := 1
	for landing < e.cells/4 && e.deeper[landing] > 0.3 {
		landing++
	}
	var sum, weight float64
	for j, p := range e.start {
		if e.rises[j] {
			sum, weight = sum+p*floats.Sum(e.row(guess, j)[e.cells-landing:e.cells]), weight+p*float64(landing)
		}
	}
	e.flatten(guess, sum/weight)
}

// flatten sets a guess's value from the window's end on.
func (k *kernel) flatten(guess []float64, far float64) {
	for j := range k.start {
		k.row(guess, j)[k.cells] = far
	}
}

// residual bounds, cell by cell, how far one true step moves the guess.
func (e *enclosure) residual() []float64 {
	moved := e.function()
	e.stepGuess(moved, e.guess)
	residual := e.defect(e.guess)
	floats.Add(residual, e.distance(moved, func(i int) float64 { return e.guess[i] }))
	return residual
}

// distance is, for each cell, the greater distance of f from another function at its two nodes.
func (k *kernel) distance(f []float64, other func(i int) float64) []float64 {
	distance := k.function()
	for i, v := range f {
		distance[i] = math.Abs(v - other(i))
	}
	return k.onCells(distance)
}

// solveError returns what a residual adds up to, on the window and beyond it.
func (e *enclosure) solveError(work *meter, residual []float64) (bound []float64, far float64, err error) {
	level := e.guess[e.cells]
	uneven, crossing := e.distance(e.guess, func(int) float64 { return level }), max(e.payoff-level, level)
	unnoticed, longest := e.unnoticed(e.guess), floats.Max(e.time)/e.margin
	bound = slices.Clone(e.asError(residual))
	var excess float64
	err = e.iteration(func(image, bound []float64) {
		e.stepError(image, bound, e.beyond(bound, uneven, crossing))
		floats.Add(image, residual)
	}, func(bound []float64, least, greatest float64) bool {
		excess = max(0, greatest)
		typical := floats.Sum(bound) / float64(len(bound))
		if e.open {
			typical = 0
		}
		return max(-least/8, greatest) <= max(unnoticed, typical/16/longest) || work.left < int64(4*e.cost+(100+3*len(e.start))*len(bound))
	}).run(work, bound)
	floats.AddScaled(bound, excess/e.margin, e.time)
	if err == nil && !(floats.Min(bound) >= 0) {
		err = errCoarse
	}
	return bound, e.beyond(bound, uneven, crossing), err
}
