package bracket

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

const maxChainStates = 64

// A component is a Part as a chain whose states each have a law.
type component struct {
	walk.Part
	forward    [][]float64
	stationary []float64
	laws       []law
	window     int // the slots for which later arrivals go ahead of waiting work
}

func components(parts []walk.Part, windows []int) ([]component, error) {
	var all []component
	for i, p := range parts {
		window := 0
		if i < len(windows) {
			window = windows[i]
		}
		if d, ok := traffic.AsIID(p.Process); ok {
			p.Copies, p.Stride = p.Copies*p.Stride, 1
			for _, term := range summands(d) {
				l, err := newLaw(term)
				if err != nil {
					return nil, err
				}
				all = append(all, component{p, [][]float64{{1}}, []float64{1}, []law{l}, window})
			}
			continue
		}
		forward, laws, err := modulated(p.Process)
		if err != nil {
			return nil, err
		}
		if len(laws) > maxChainStates {
			return nil, errBudget
		}
		all = append(all, component{p, forward, chain.Stationary(forward), laws, window})
	}
	return all, nil
}

// summands splits a sum, whose own survival function would need quadrature.
func summands(d dist.Distribution) []dist.Distribution {
	sum, ok := d.(dist.Sum)
	if !ok {
		return []dist.Distribution{d}
	}
	var terms []dist.Distribution
	for _, term := range sum.Terms {
		terms = append(terms, summands(term)...)
	}
	return terms
}

func modulated(p traffic.Process) (forward [][]float64, laws []law, err error) {
	switch p := p.(type) {
	case traffic.MMPP:
		return byTransition(p.MAP())
	case traffic.MAP:
		return byTransition(p)
	}
	m, ok := traffic.AsMarkov(p)
	if !ok {
		return nil, nil, unsupported("a part of the model is not a finite Markov chain")
	}
	laws = make([]law, len(m.States))
	for i, d := range m.States {
		if laws[i], err = newLaw(d); err != nil {
			return nil, nil, err
		}
	}
	return m.Transitions, laws, nil
}

func allFinite(cs []component) bool {
	return !slices.ContainsFunc(cs, func(c component) bool { return !c.finite() })
}

func (c component) finite() bool {
	return !slices.ContainsFunc(c.laws, func(l law) bool { return l.atoms == nil })
}

// uses is the number of values of the component in one step.
func (c component) uses() float64 { return float64(c.Copies * c.Stride) }

// top is the greatest signed value in a state.
func (c component) top(state int) float64 {
	return max(c.Factor*c.laws[state].lo, c.Factor*c.laws[state].hi)
}

// A tilted component is the reversed chain under the change of measure exp(t X).
type tilted struct {
	logRoot  float64     // L(t)
	matrix   [][]float64 // stochastic
	logH     []float64   // scaled to E[h] = 1
	start    []float64   // the stationary law times h
	residual float64     // how far the rows were from summing to 1
}

// tilt has an infinite logRoot outside the transform's domain.
func (c component) tilt(t float64) tilted {
	n := len(c.laws)
	logMGF := make([]float64, n)
	for j, l := range c.laws {
		logMGF[j] = l.logMGF(c.Factor * t)
	}
	scale := slices.Max(logMGF)
	if math.IsInf(scale, 0) || math.IsNaN(scale) {
		return tilted{logRoot: math.Inf(1)}
	}
	f := square(n)
	for i := range n {
		for j := range n {
			f[i][j] = c.stationary[j] * c.forward[j][i] / c.stationary[i] * math.Exp(logMGF[j]-scale)
		}
	}
	root, h := perron(f)
	out := tilted{logRoot: scale + math.Log(root), matrix: f, logH: make([]float64, n), start: make([]float64, n)}
	mean := dot(c.stationary, h)
	for i, row := range f {
		out.logH[i], out.start[i] = math.Log(h[i]/mean), c.stationary[i]*h[i]/mean
		total := dot(row, h)
		out.residual = max(out.residual, math.Abs(total/(root*h[i])-1))
		for j := range row {
			row[j] *= h[j] / total
		}
	}
	return out
}
