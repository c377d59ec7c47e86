package bracket

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// A model is a walk's step, made of components and a constant, with its decay rate.
type model struct {
	components []component
	constant   float64
	theta      float64
}

func newModel(parts []walk.Part, windows []int) (model, error) {
	cs, err := components(parts, windows)
	if err != nil {
		return model{}, err
	}
	return model{components: cs}.solved()
}

// cumulant is L(t).
func (w model) cumulant(t float64) float64 {
	total := t * w.constant
	for _, c := range w.components {
		total += c.uses() * c.tilt(t).logRoot
	}
	return total
}

// solved finds the positive root of L.
func (w model) solved() (model, error) {
	noRoot := unsupported("the walk has no exact decay rate")
	lo, hi := 0.0, w.theta
	if hi == 0 {
		for _, c := range w.components {
			for _, l := range c.laws {
				if l.atoms != nil && c.Factor > 0 {
					hi = max(hi, 1/max(math.Abs(l.lo), math.Abs(l.hi), 1e-100))
				}
			}
		}
	}
	if hi == 0 || hi >= 1e100 {
		hi = 1
	}
	for ; w.cumulant(hi) < 0; hi *= 2 {
		if lo = hi; hi > 1e30 {
			return w, noRoot
		}
	}
	for range 200 {
		mid := (lo + hi) / 2
		if mid <= lo || mid >= hi {
			break
		}
		if w.cumulant(mid) < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	w.theta = lo
	if !(lo > 0 && w.cumulant(lo/2) < -1e-11 && w.residual() < 1e-9) {
		return w, noRoot
	}
	return w, nil
}

// residual is how far a tilted step's total probability may be from 1.
func (w model) residual() float64 {
	total := math.Abs(w.cumulant(w.theta))
	for _, c := range w.components {
		total += c.uses() * (c.tilt(w.theta).residual + 1e-15)
	}
	return total
}

// slowness returns a and b < 0 such that, from any state, the tilted walk has
// P(S(n) <= x) <= exp(a + theta x / 2 + n b): Chernoff's bound at theta / 2.
func (w model) slowness() (a, b float64) {
	for _, c := range w.components {
		full, half := c.tilt(w.theta).logH, c.tilt(w.theta/2).logH
		for i := range full {
			full[i] -= half[i]
		}
		a += float64(c.Copies) * (slices.Max(full) - slices.Min(full))
	}
	return a, w.cumulant(w.theta / 2)
}

// longestPassage is a number of steps within which the tilted walk crosses any
// level whose tail a float64 can hold, but for a chance far below rounding.
func (w model) longestPassage() float64 {
	a, b := w.slowness()
	return 1 + (a+500)/-b
}

// drift is about the size of the mean step, tilted or not.
func (w model) drift() float64 { return -4 * w.cumulant(w.theta/2) / w.theta }
