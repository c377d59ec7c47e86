package bracket

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// series follows the tilted walk forward. After K steps, the paths that have
// crossed x count their payoff, and the others 1/H.
func (l lattice) series(work *meter, x float64, terms int) ([]float64, error) {
	chain, err := l.tiltedProduct(work, false)
	if err != nil {
		return nil, err
	}
	onward := make([][][]float64, len(chain.matrices))
	for k, m := range chain.matrices {
		onward[k] = transposed(m)
	}
	least, greatest := chain.span()
	scale := math.Exp(-l.theta*x) * (1 + 1e-10 + float64(terms)*l.residual())
	bounds := []float64{chain.payoff * scale}
	states := len(chain.start)
	// After n steps, entry m of a state's row is the chance of S = n (base + least unit) + m unit.
	alive, levels, crossed := append([]float64(nil), chain.start...), 1, chain.leak*chain.payoff
	for n := 1; n <= terms; n++ {
		lowest := float64(n) * (l.base() + float64(least)*l.unit)
		below := math.Floor((x*(1+1e-10)-lowest)/l.unit+1e-9) + 1
		grown := int(max(1, min(below, float64(levels+greatest-least))))
		if states*grown > maxCells {
			return nil, errBudget
		}
		if err := work.spend(4 * chain.cost * grown); err != nil {
			return nil, err
		}
		moved, _ := mixAll(alive, make([]float64, len(alive)), onward)
		alive = make([]float64, states*grown)
		for j, moves := range chain.moves {
			for _, move := range moves {
				for m, p := range moved[j*levels:][:levels] {
					if to := m + move.units - least; float64(to) < below {
						alive[j*grown+to] += p * move.prob
					} else {
						crossed += p * move.prob * math.Exp(-l.theta*(lowest+float64(to)*l.unit-x)-chain.logH[j])
					}
				}
			}
		}
		levels = grown
		bounds = append(bounds, min(bounds[n-1], (crossed+floats.Sum(alive)*chain.payoff)*scale))
	}
	return bounds, nil
}
