package bracket

import (
	"math"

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
	return k.crossed(guess, state) - row[0]
}

// addSpreadGuess halves the jump at 0, since a rounded step lands on either side of it.
func (k *kernel) addSpreadGuess(dst, guess []float64) {
	k.addSpread(dst, func(state int) {
		jump := k.extendGuess(guess, state)
		k.line[k.before] += jump / 2
	})
}

// stepGuess writes to dst the guess after one step of the walk that is rounded to the nodes.
func (k *kernel) stepGuess(dst, guess []float64) {
	clear(dst)
	for j, atoms := range k.atoms {
		if len(atoms) > 0 {
			k.extendGuess(guess, j)
		}
		for _, a := range atoms {
			node, rest := place(a.value / k.step)
			if floats.AddScaled(k.row(dst, j), a.prob*(1-rest), k.shifted(k.line, node)); rest > 0 {
				floats.AddScaled(k.row(dst, j), a.prob*rest, k.shifted(k.line, node+1))
			}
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
				floats.AddScaled(k.row(defect, j), a.prob*rest*(1-rest), k.shifted(k.other, node))
			}
		}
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
		jump := k.extendGuess(guess, state)
		k.line[k.before] += jump / 2
		k.curvature(apart, guess, state)
		apart[k.before] += math.Abs(jump) / 2
		for i := 1; i < len(k.line)-1; i++ {
			bend, widening := k.line[i-1]-2*k.line[i]+k.line[i+1], apart[i-1]-2*apart[i]+apart[i+1]
			k.other[i] = apart[i] + allowance*max(0, math.Abs(bend)-widening)
		}
		copy(k.line, k.other)
		k.line[0], k.line[len(k.line)-1] = 0, 0
	})
	slack := k.doubt * (2 + 4*allowance) * (k.payoff + floats.Norm(guess, math.Inf(1)))
	for j := range k.start {
		widen(k.row(defect, j), 1)
	}
	floats.AddConst(slack, defect)
	return defect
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

// addSpreadError takes, for each node of a step, the worst cell that the true step may land in.
func (k *kernel) addSpreadError(dst, bound []float64, far float64) {
	k.addSpread(dst, func(state int) {
		k.extend(k.row(bound, state), far)
		k.widenLine(k.roundings, k.roundings)
	})
}

// widenLine replaces each value of the line by the greatest of those around it.
func (k *kernel) widenLine(below, above int) {
	changing := k.line[k.before-above-1 : k.before+k.cells+below+1] // the line is level on both sides
	copy(changing[below:], changing)
	for i := range below {
		changing[i] = changing[below]
	}
	widen(changing, below+above)
}

// stepError writes to dst what one true step makes of an error, which is far beyond the window.
// It is monotone in the error, and sublinear.
func (k *kernel) stepError(dst, bound []float64, far float64) {
	clear(dst)
	for j, atoms := range k.atoms {
		if len(atoms) == 0 {
			continue
		}
		k.extend(k.row(bound, j), far)
		for _, onNode := range []bool{true, false} {
			for _, a := range atoms {
				if node, rest := place(a.value / k.step); onNode == (rest == 0) {
					floats.AddScaled(k.row(dst, j), a.prob, k.shifted(k.line, node))
				}
			}
			k.widenLine(1, 0)
		}
	}
	k.addSpreadError(dst, bound, far)
	k.mix(dst)
	floats.AddConst(k.outside(far)+2*k.doubt*max(far, floats.Max(bound)), dst)
}
