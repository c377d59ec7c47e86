package bracket

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	kind       int // the index of the model's component that it is merged into
}

func newComponent(p walk.Part) (c component, err error) {
	c.Part = p
	if c.forward, c.laws, err = modulated(p.Process); err != nil {
		return c, err
	}
	if c.stationary = chain.Stationary(c.forward); len(c.laws) == 1 {
		c.Copies, c.Stride = c.Copies*c.Stride, 1
	}
	return c, nil
}

func modulated(p traffic.Process) (forward [][]float64, laws []law, err error) {
	switch q := p.(type) {
	case traffic.MMPP:
		return byTransition(q.MAP())
	case traffic.MAP:
		return byTransition(q)
	case traffic.AR:
		if !slices.ContainsFunc(q.Phi, func(phi float64) bool { return phi != 0 }) && q.Sigma > 0 {
			p = dist.Normal{Mu: q.Level, Sigma: q.Sigma}
		}
	}
	m, ok := traffic.AsMarkov(p)
	if !ok {
		return nil, nil, unsupported("a part of the model is not a finite Markov chain")
	}
	if len(m.States) > maxChainStates {
		return nil, nil, errBudget
	}
	forward, laws = square(len(m.States)), make([]law, len(m.States))
	for i, d := range m.States {
		floats.ScaleTo(forward[i], 1/floats.Sum(m.Transitions[i]), m.Transitions[i])
		if laws[i], err = lawOf(d); err != nil {
			return nil, nil, err
		}
	}
	return forward, laws, nil
}

// like reports whether a model merges c and other.
func (c component) like(other component) bool { return c.kind == other.kind }

// equal reports whether c and other are known to differ only in their number of copies.
func (c component) equal(other component) bool {
	return c.Factor == other.Factor && c.Stride == other.Stride && reflect.DeepEqual(c.Process, other.Process)
}

func (c component) continuous() bool { return slices.ContainsFunc(c.laws, continuous) }

// uses is the number of values of the component in one step.
func (c component) uses() float64 { return float64(c.Copies * c.Stride) }

// tops returns the most that one copy adds to a step, by its state at the end of it.
func (c component) tops() []float64 {
	tops := make([]float64, len(c.laws))
	for j, l := range c.laws {
		lo, hi := l.Support()
		tops[j] = max(c.Factor*lo, c.Factor*hi)
	}
	if c.Stride > 1 {
		floats.AddConst(float64(c.Stride-1)*slices.Max(tops), tops)
	}
	return tops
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
	f := square(n)
	for j, l := range c.laws {
		logMGF := l.LogMGF(c.Factor * t)
		if math.IsInf(logMGF, 0) || math.IsNaN(logMGF) {
			return tilted{logRoot: math.Inf(1)}
		}
		for i := range n {
			f[i][j] = math.Log(c.stationary[j]*c.forward[j][i]/c.stationary[i]) + logMGF
		}
	}
	logH, least, greatest := walk.Perron(f)
	out := tilted{logRoot: (least + greatest) / 2, matrix: f, logH: logH, start: make([]float64, n)}
	out.residual = greatest - least + 0x1p-52*(math.Abs(greatest)-slices.Min(logH)+float64(n))
	for i, p := range c.stationary {
		out.start[i] = math.Log(p)
	}
	floats.AddConst(-normalize(out.start, logH), logH)
	for _, row := range f {
		normalize(row, logH)
	}
	return out
}

// normalize turns logs into the law proportional to exp(logs + more), and returns the log of its total.
func normalize(logs, more []float64) float64 {
	floats.Add(logs, more)
	total := floats.LogSumExp(logs)
	for i, v := range logs {
		logs[i] = math.Exp(v - total)
	}
	return total
}
