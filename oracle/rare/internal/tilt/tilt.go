// Package tilt draws from a stationary process, read backwards in time, under
// an exponential change of measure.
//
// The values are tilted by t, and the state that they end in by a [Potential].
// Each step then follows Doob's transform of the process, so the likelihood
// ratio of a path is exp(t * sum of the values + potential of the last state),
// over the mean of that.
package tilt

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A Source is a stream that keeps count of the work done with it.
type Source struct {
	*rng.Stream
	Draws int64
}

// A State is how many copies of a chain are in each of its states, or the last
// deviations of an autoregression. Independent values have an empty one.
type State []float64

// A Potential is the log of a positive function of the state. In both kinds of state it is affine.
type Potential struct {
	Weights  []float64
	Constant float64
}

// At evaluates the potential.
func (p Potential) At(s State) float64 {
	sum := p.Constant
	for i, w := range p.Weights {
		sum += w * s[i]
	}
	return sum
}

// A Mover takes n values, advances the state, and returns their sum.
type Mover func(src *Source, s State, n int) float64

// A Process is the sum of some independent copies of a [traffic.Process], reversed.
type Process interface {
	// Dimension is the length of a State.
	Dimension() int
	// Tilt returns nil if the transform is infinite at t.
	Tilt(t float64) Tilted
	// Extremes returns a function whose n-th call gives the most that n values,
	// each times sign, can add up to.
	Extremes(sign float64) func() float64
	// Least is at most p(s) - slope * v, whenever a value v leads into the state s.
	Least(p Potential, slope float64) float64
	// Sequel is not safe for concurrent use.
	Sequel() Sequel
}

// A Sequel takes the state in which a reversed path starts, and returns a source
// of the values that follow that start in forward time. They are not tilted.
type Sequel func(src *Source, start State) (next func() float64)

// Tilted is a Process at one t. Its starters and movers are not safe for concurrent use.
type Tilted interface {
	// Earlier returns log E[exp(t * value + p(next state)) | state].
	Earlier(p Potential) Potential
	// Steady returns the potential that Earlier only raises, and by how much.
	Steady() (p Potential, growth float64)
	// LogMean returns log E[exp(p(state))] in the stationary state.
	LogMean(p Potential) float64
	// Starter draws from the stationary law, reweighted by exp(p).
	Starter(p Potential) func(src *Source, s State)
	// Mover draws values and next states, reweighted by exp(t * value + p(next state)).
	Mover(p Potential) Mover
}

// New prepares copies of p for tilts of the given sign. The error says why that cannot be done.
func New(p traffic.Process, copies int, sign float64) (Process, error) {
	switch p := p.(type) {
	case traffic.AR:
		if p.Sigma == 0 {
			return New(dist.Deterministic{Value: p.Level}, copies, sign)
		}
		return newAutoregression(traffic.Copies(p, copies).(traffic.AR)), nil
	case traffic.MMPP:
		return newMAP(p.MAP(), copies)
	case traffic.MAP:
		return newMAP(p, copies)
	case traffic.Trace:
		return nil, walk.Unknown("a recorded trace has no law to tilt; fit a model to it")
	}
	m, ok := traffic.AsMarkov(p)
	if !ok {
		return nil, walk.Unknown(fmt.Sprintf("%T does not state itself as a Markov chain", p))
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if len(m.States) > 1 {
		return newMarkov(m, copies, sign)
	}
	l, err := newLaw(m.States[0], sign > 0)
	lo, hi := valueRange(m.States[0], sign)
	return independent{l, copies, lo, hi}, err
}

// valueRange is the support of d. Capacities and gaps, whose sign is negative, are never below 0.
func valueRange(d dist.Distribution, sign float64) (lo, hi float64) {
	if lo, hi = walk.Support(d); sign < 0 {
		lo = max(lo, 0)
	}
	return lo, hi
}

// greatest is the most that factor times a value between lo and hi can be.
func greatest(factor, lo, hi float64) float64 {
	if factor == 0 {
		return 0
	}
	return max(factor*lo, factor*hi)
}

func plus(a, b []float64) []float64 { return floats.AddTo(make([]float64, len(a)), a, b) }
