package tilt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/levinson"
	"github.com/tailbound/tailbound/traffic"
)

// An autoregression is its own reversal, as every stationary Gaussian process
// is. Tilting only shifts the means of its normal errors.
type autoregression struct {
	level float64
	levinson.Predictor
	// responses[k] is what the k-th of some independent standard normals adds to the stationary state.
	responses [][]float64
}

func newAutoregression(ar traffic.AR) *autoregression {
	g := &autoregression{level: ar.Level, Predictor: levinson.Predictor{Weights: ar.Phi, Noise: (1 - floats.Sum(ar.Phi)) * ar.Sigma}}
	order, predictors := len(ar.Phi), levinson.Predictors(g.Predictor)
	for k := range order {
		state := make([]float64, order) // filled from its oldest end
		state[order-1-k] = predictors[k].Noise
		for known := k + 1; known < order; known++ {
			state[order-1-known] = floats.Dot(predictors[known].Weights, state[order-known:])
		}
		g.responses = append(g.responses, state)
	}
	return g
}

func (g *autoregression) Dimension() int { return len(g.Weights) }

func (*autoregression) Extremes(float64) func() float64 {
	return func() float64 { return math.Inf(1) }
}

func (*autoregression) Least(Potential, float64) float64 { return math.Inf(-1) }

// Sequel first gives the values that the state consists of.
func (g *autoregression) Sequel() Sequel {
	move := g.Tilt(0).Mover(Potential{Weights: make([]float64, len(g.Weights))})
	return func(src *Source, start State) func() float64 {
		state, taken := slices.Clone(start), 0
		slices.Reverse(state)
		return func() float64 {
			if taken++; taken <= len(state) {
				return g.level + state[len(state)-taken]
			}
			return move(src, state, 1)
		}
	}
}

func (g *autoregression) Tilt(t float64) Tilted { return tiltedAutoregression{g, t} }

type tiltedAutoregression struct {
	*autoregression
	t float64
}

// shift is the mean of the next standard error.
func (g tiltedAutoregression) shift(later Potential) float64 {
	return (g.t + later.Weights[0]) * g.Noise
}

func (g tiltedAutoregression) Earlier(later Potential) Potential {
	weights := make([]float64, len(g.Weights))
	copy(weights, later.Weights[1:])
	floats.AddScaled(weights, g.t+later.Weights[0], g.Weights)
	shift := g.shift(later)
	return Potential{weights, later.Constant + g.t*g.level + shift*shift/2}
}

func (g tiltedAutoregression) Steady() (Potential, float64) {
	p, gain := Potential{Weights: make([]float64, len(g.Weights))}, g.t/(1-floats.Sum(g.Weights))
	for i := range p.Weights {
		p.Weights[i] = gain * floats.Sum(g.Weights[i:])
	}
	return p, g.Earlier(p).Constant
}

func (g tiltedAutoregression) startShifts(p Potential) []float64 {
	shifts := make([]float64, len(g.responses))
	for k, response := range g.responses {
		shifts[k] = floats.Dot(response, p.Weights)
	}
	return shifts
}

func (g tiltedAutoregression) LogMean(p Potential) float64 {
	shifts := g.startShifts(p)
	return p.Constant + floats.Dot(shifts, shifts)/2
}

func (g tiltedAutoregression) Starter(p Potential) func(*Source, State) {
	shifts := g.startShifts(p)
	return func(src *Source, s State) {
		clear(s)
		src.Draws += int64(len(s) * (1 + len(s)/32))
		for k, response := range g.responses {
			floats.AddScaled(s, shifts[k]+src.Normal(), response)
		}
	}
}

func (g tiltedAutoregression) Mover(p Potential) Mover {
	shift := g.shift(p)
	return func(src *Source, s State, n int) (total float64) {
		src.Draws += int64(n * (1 + len(s)/32))
		for range n {
			next := floats.Dot(g.Weights, s) + g.Noise*(shift+src.Normal())
			copy(s[1:], s)
			s[0], total = next, total+g.level+next
		}
		return total
	}
}
