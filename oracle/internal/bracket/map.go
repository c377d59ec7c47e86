package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/traffic"
)

// A phaseGap is the law of a gap of a MAP, given the phases before and after it.
type phaseGap struct {
	traffic.MAP
	from, to int
	embedded [][]float64 // the chain of the phases at the arrivals
}

func (g phaseGap) Support() (lo, hi float64) { return 0, math.Inf(1) }

func (g phaseGap) LogMGF(t float64) float64 {
	f := chain.Resolve(g.D0, t, g.D1)
	if f == nil {
		return math.Inf(1)
	}
	return math.Log(f[g.from][g.to] / g.embedded[g.from][g.to])
}

// initial is the first phase, weighted so that the law has a total of 1.
func (g phaseGap) initial() []float64 {
	initial := make([]float64, len(g.D0))
	initial[g.from] = 1 / g.embedded[g.from][g.to]
	return initial
}

func (g phaseGap) survival() func(float64) float64 {
	return phaseCurve(g.initial(), g.D0, transposed(g.embedded)[g.to])
}

// byTransition states a MAP as a chain on pairs of phases, before and after a
// gap: given the pair, the gap is independent of the rest.
func byTransition(m traffic.MAP) (forward [][]float64, laws []law, err error) {
	if len(m.D0) > maxChainStates {
		return nil, nil, errBudget
	}
	embedded := chain.Resolve(m.D0, 0, m.D1)
	var gaps []phaseGap
	for i, entering := range transposed(m.D1) {
		for j, p := range embedded[i] {
			if p > 0 && slices.Max(entering) > 0 {
				gaps = append(gaps, phaseGap{m, i, j, embedded})
			}
		}
	}
	if len(gaps) > maxChainStates {
		return nil, nil, errBudget
	}
	forward = square(len(gaps))
	for a, gap := range gaps {
		laws = append(laws, gap)
		for b, next := range gaps {
			if gap.to == next.from {
				forward[a][b] = embedded[next.from][next.to] / floats.Sum(embedded[next.from])
			}
		}
	}
	return forward, laws, nil
}
