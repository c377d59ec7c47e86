package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Lindley's operator on a grid. A guess at u is linear between the nodes, and
// has one value for all states from the window's end on. An error is a bound on
// the distance of u from the guess, cell by cell.

// crossed is the limit of u at 0 from below. There the walk has crossed, and earns
// exp(-theta overshoot) / h. In a state that cannot rise, any value serves.
func (k *kernel) crossed(guess []float64, state int) float64 {
	if k.rises[state] {
		return math.Exp(-k.logH[state])
	}
	return k.row(guess, state)[0]
}

// extendGuess puts a state's guess into k.line, and returns its jump at 0.
func (k *kernel) extendGuess(guess []float64, state int) (jump float64) {
	row := k.row(guess, state)
	k.extend(row, guess[k.cells])
	if k.rises[state] {
		floats.AddScaled(k.line[:k.before], k.crossed(guess, state), k.decay)
	} else {
		floats.AddConst(row[0], k.line[:k.before])
	}
	return k.jump(guess, state)
}

// extendSmoothly is extendGuess with the jump taken out if the crossings stand for it, and else
// halved, since a rounded step lands on either side of it. It returns the jump that is left.
func (k *kernel) extendSmoothly(guess []float64, state int) float64 {
	jump := k.extendGuess(guess, state)
	if k.crossings != nil {
		floats.AddConst(-jump, k.line[:k.before])
		return 0
	}
	k.line[k.before] += jump / 2
	return jump
}

func (k *kernel) jump(guess []float64, state int) float64 {
	return k.crossed(guess, state) - k.row(guess, state)[0]
}

func (k *kernel) addSpreadGuess(dst, guess []float64) {
	k.addSpread(dst, func(state int) { k.extendSmoothly(guess, state) })
	for j, c := range k.crossings {
		floats.AddScaled(k.row(dst, j)[:len(c.chance)], k.jump(guess, j), c.chance)
	}
}

// stepGuess writes to dst the guess after one step of the walk that is rounded to the nodes.
func (k *kernel) stepGuess(dst, guess []float64) {
	clear(dst)
	for j, atoms := range k.atoms {
		if len(atoms) > 0 {
			k.extendGuess(guess, j)
			k.addAtoms(k.row(dst, j), atoms)
		}
	}
	k.addSpreadGuess(dst, guess)
	k.mix(dst)
	floats.AddConst(k.outside(guess[k.cells]), dst)
}

// defect bounds, cell by cell, how far one true step of the guess is from the rounded one.
func (k *kernel) defect(guess []float64) []float64 {
	defect := k.spreadDefect(guess)
	missed := make([]float64, len(k.line)) // by the line between the nodes below 0
	for j, atoms := range k.atoms {
		if len(atoms) == 0 {
			continue
		}
		jump := k.extendGuess(guess, j)
		k.curvature(missed, guess, j)
		missed[k.before-1], missed[k.before] = missed[k.before-1]+math.Abs(jump), 0
		for i := 1; i < len(k.line)-1; i++ {
			k.other[i] = math.Abs(k.line[i-1] - 2*k.line[i] + k.line[i+1])
		}
		for _, a := range atoms {
			node, rest := place(a.value / k.step)
			if floats.AddScaled(k.row(defect, j), a.prob, k.shifted(missed, node)); rest > 0 {
				floats.AddScaled(k.row(defect, j), a.prob, k.shifted(missed, node+1))
			}
		}
		k.addBends(k.row(defect, j), atoms)
	}
	k.mix(defect)
	return defect
}

// curvature writes, for the nodes up to 0, the most by which a chord exceeds the payoff in a cell beside them.
func (k *kernel) curvature(dst, guess []float64, state int) {
	clear(dst)
	if z := k.theta * k.step; k.rises[state] {
		excess := k.crossed(guess, state) * z * z / 8
		floats.AddScaled(dst[:k.before], excess*math.Exp(z), k.decay)
		dst[k.before] = excess
	}
}

// spreadDefect is the share of the spread parts in the defect, before the chain mixes them.
//
// Let f be linear between whole numbers, and Z a sum of n independent roundings
// with the mean z. Then f(z) <= E[f(Z) + n/4 max(0, -f"(Z))], with f" the second
// difference. It is enough to show this for one kink, where it says that
// E[(Z - k)+] <= n/4 P(Z = k) for k >= z. Among such sums, a binomial law is
// the worst (Hoeffding), and for it E[Z - z; Z > k] = (n - k) z/n P(Z = k).
// The point in a cell at which the step starts is one more rounding.
func (k *kernel) spreadDefect(guess []float64) []float64 {
	defect, allowance := k.function(), float64(k.roundings+1)/4
	apart := make([]float64, len(k.line)) // half the distance between lines above and below the function
	k.addSpread(defect, func(state int) {
		jump := k.extendSmoothly(guess, state)
		k.curvature(apart, guess, state)
		apart[k.before] += math.Abs(jump) / 2
		for i := 1; i < len(k.line)-1; i++ {
			bend, widening := k.line[i-1]-2*k.line[i]+k.line[i+1], apart[i-1]-2*apart[i]+apart[i+1]
			k.other[i] = apart[i] + allowance*max(0, math.Abs(bend)-widening)
		}
		copy(k.line, k.other)
		k.line[0], k.line[len(k.line)-1] = 0, 0
	})
	slack := k.doubt * (4 + 8*allowance) * (k.payoff + floats.Norm(guess, math.Inf(1)))
	floats.AddConst(slack, k.onCells(defect))
	for j, c := range k.crossings {
		floats.AddScaled(k.row(defect, j)[:len(c.doubt)], math.Abs(k.jump(guess, j)), c.doubt)
	}
	return defect
}

// onCells turns a function on the nodes into its greatest value on each cell, in place.
func (k *kernel) onCells(f []float64) []float64 {
	for j := range k.start {
		widen(k.row(f, j), 1)
	}
	return f
}

// widen replaces each value by the greatest of it and the next n.
func widen(values []float64, n int) {
	for covered := 0; covered < n; {
		reach := min(covered+1, n-covered)
		for i, v := range values[min(reach, len(values)):] {
			if v > values[i] {
				values[i] = v
			}
		}
		covered += reach
	}
}

// addAtoms adds the mean of the line over some atoms, at each node.
func (k *kernel) addAtoms(dst []float64, atoms []atom) {
	for _, a := range atoms {
		node, rest := place(a.value / k.step)
		if floats.AddScaled(dst, a.prob*(1-rest), k.shifted(k.line, node)); rest > 0 {
			floats.AddScaled(dst, a.prob*rest, k.shifted(k.line, node+1))
		}
	}
}

// addBends adds, for each cell, how far k.other's bends take that mean from its chord.
func (k *kernel) addBends(dst []float64, atoms []atom) {
	for _, a := range atoms {
		if node, rest := place(a.value / k.step); rest > 0 {
			floats.AddScaled(dst, a.prob*rest*(1-rest), k.shifted(k.other, node))
		}
	}
}

// extendError puts a state's error into k.line.
func (k *kernel) extendError(bound []float64, state int, far float64) {
	row := k.row(bound, state)
	if k.extend(row, far); k.offGrid {
		k.line[k.before+k.cells] += max(0, row[k.cells]-far)
	}
}

// addSpreadError takes, for each node of a step, the worst that the true step may find.
func (k *kernel) addSpreadError(dst, bound []float64, far float64) {
	r := k.roundings
	if k.offGrid {
		r++
	}
	k.addSpread(dst, func(state int) {
		k.extendError(bound, state, far)
		changing := k.line[k.before-r-1 : k.before+k.cells+r+2] // the line is level on both sides
		copy(changing[r:], changing)
		widen(changing, 2*r)
	})
}

// stepError writes to dst a bound on what one true step makes of an error, which is far beyond the window.
func (k *kernel) stepError(dst, bound []float64, far float64) {
	clear(dst)
	for j, atoms := range k.atoms {
		if len(atoms) == 0 {
			continue
		}
		k.extendError(bound, j, far)
		if k.addAtoms(k.row(dst, j), atoms); !k.offGrid {
			continue
		}
		for i := k.before - 1; i <= k.before+k.cells+1; i++ {
			k.other[i] = max(0, 2*k.line[i]-k.line[i-1]-k.line[i+1])
		}
		clear(k.other[:k.before-1])
		clear(k.other[k.before+k.cells+2:])
		lift := k.row(k.spare, j)
		clear(lift)
		k.addBends(lift, atoms)
		floats.Add(k.row(dst, j), atNodes(lift))
	}
	k.addSpreadError(dst, bound, far)
	k.mix(dst)
	floats.AddConst(k.outside(far)+2*k.doubt*max(far, floats.Max(bound)), dst)
}

// asError turns bounds on the cells into the form that errors have on this grid, in place.
func (k *kernel) asError(f []float64) []float64 {
	for j := range k.start {
		if k.offGrid {
			atNodes(k.row(f, j))
		}
	}
	return f
}

// cellsOf returns an error's bounds on the cells.
func (k *kernel) cellsOf(bound []float64) []float64 {
	if k.offGrid {
		return k.onCells(slices.Clone(bound))
	}
	return bound
}

// atNodes turns bounds on the cells into a line above them, in place.
func atNodes(cells []float64) []float64 {
	before := 0.0
	for i, v := range cells {
		if before > v {
			cells[i] = before
		}
		before = v
	}
	return cells
}
