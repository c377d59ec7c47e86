package bracket

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// maxUnfolded limits the landings that one point's bracket follows.
const maxUnfolded = 400_000

// An unfolding narrows an enclosure at a single point. A step with atoms makes u
// jump, and no cell that holds a jump can be narrow. So it follows the atoms from
// the point exactly, until they land in narrow cells.
type unfolding struct {
	*enclosure
	matrix [][]float64
	wanted float64   // the relative error
	onCell []float64 // the error
	// rest is the mean of u over the other parts of a step into each state, and restError its error.
	rest, restError []float64
}

// unfolding returns nil if no step has atoms, or if the chain is too large.
func (e *enclosure) unfolding() *unfolding {
	atoms := 0
	for _, own := range e.atoms {
		atoms += len(own)
	}
	if atoms == 0 || len(e.start) > 256 {
		return nil
	}
	u := &unfolding{enclosure: e, matrix: e.matrix(), onCell: e.cellsOf(e.bound), rest: e.function(), restError: e.spreadDefect(e.guess)}
	e.addSpreadGuess(u.rest, e.guess)
	spread := e.function()
	e.addSpreadError(spread, e.bound, e.farError)
	floats.Add(u.restError, e.cellsOf(spread))
	for j, own := range e.atoms {
		others := 1 - measure{atoms: own}.total()
		floats.AddConst(others*e.outside(e.guess[e.cells]), e.row(u.rest, j))
		floats.AddConst(others*e.outside(e.farError)+2*e.doubt*max(e.farError, floats.Max(e.bound)), e.row(u.restError, j))
	}
	return u
}

// at returns the mean of u(x) over the starting law, and its error.
func (u *unfolding) at(x float64) (value, doubt float64) {
	waiting := make([][]atom, len(u.start)) // by state, the distances that are still to be valued
	landings, trifle := 0, 0.0
	for j, p := range u.start {
		v, _ := u.lookUp(j, x)
		trifle += p * v * u.wanted * 1e-5
	}
	land := func(state int, x, chance float64) {
		if x < -5*u.product.margin() {
			value += chance * math.Exp(u.theta*x-u.logH[state])
			return
		}
		x = max(x, 0)
		v, d := u.lookUp(state, x)
		if landings++; d > u.wanted/2*v && chance*d > trifle && landings < maxUnfolded && x < u.step*float64(u.cells-1) {
			waiting[state] = append(waiting[state], atom{x, chance})
		} else {
			value, doubt = value+chance*v, doubt+chance*d
		}
	}
	for j, p := range u.start {
		land(j, x, p)
	}
	for more := true; more; {
		more = false
		leaving := waiting
		waiting = make([][]atom, len(u.start))
		for j, atoms := range u.atoms {
			for _, from := range u.entering(leaving, j) {
				cell, _ := place(from.value / u.step)
				value += from.prob * interpolate(u.row(u.rest, j), from.value/u.step)
				doubt += from.prob * u.row(u.restError, j)[cell]
				for _, a := range atoms {
					land(j, from.value-a.value, from.prob*a.prob)
				}
				more = true
			}
		}
	}
	return value, doubt
}

// entering returns the distances from which the next step leads into a state.
func (u *unfolding) entering(leaving [][]atom, state int) []atom {
	var entering []atom
	for i, distances := range leaving {
		if p := u.matrix[i][state]; p > 0 {
			for _, d := range distances {
				entering = append(entering, atom{d.value, p * d.prob})
			}
		}
	}
	return sorted(entering)
}

func (u *unfolding) lookUp(state int, x float64) (value, doubt float64) {
	return lookUp(u.row(u.guess, state), u.row(u.onCell, state), u.farError, x/u.step)
}

func lookUp(guess, bound []float64, farError, position float64) (value, doubt float64) {
	if cell, _ := place(position); cell < len(bound)-1 {
		return interpolate(guess, position), bound[cell]
	}
	return guess[len(guess)-1], farError
}
