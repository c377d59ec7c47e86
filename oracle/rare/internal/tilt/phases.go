package tilt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A passage is the time that a Markov process takes to leave its phases by one of some exits.
type passage struct {
	within, exits [][]float64 // rates, by phase
}

// transform returns E[exp(t time); exit | first phase], or nil past the end of its domain.
func (p passage) transform(t float64) [][]float64 { return chain.Resolve(p.within, t, p.exits) }

// draw returns a tilted time, given the first phase and the exit. The transform
// of what is still to come reweights each move.
func (p passage) draw(src *Source, t float64, transform [][]float64, phase, exit int) (time float64) {
	for phase >= 0 {
		row := p.within[phase]
		leaving := -row[phase] - t
		time += src.Exp() / leaving
		src.Draws += 2 + int64(len(row)/8)
		u, next := src.Float64()*leaving*transform[phase][exit]-p.exits[phase][exit], -1
		for j := 0; u >= 0 && j < len(row); j++ {
			if weight := row[j] * transform[j][exit]; j != phase && weight > 0 {
				u, next = u-weight, j
			}
		}
		phase = next
	}
	return time
}

func phaseType(d dist.PhaseType) law {
	// A slow phase that is never entered would end the transform early.
	var entered, used []int
	for i, p := range d.Initial {
		if p > 0 {
			entered = append(entered, i)
		}
	}
	for i, reached := range chain.Reached(len(d.Initial), entered, func(i, j int) bool { return d.Generator[i][j] > 0 }) {
		if reached {
			used = append(used, i)
		}
	}
	var p passage
	for _, i := range used {
		p.within = append(p.within, pick(d.Generator[i], used))
		p.exits = append(p.exits, []float64{max(0, -floats.Sum(d.Generator[i]))})
	}
	logWeights := func(transform [][]float64) []float64 {
		logs := make([]float64, len(used))
		for k, i := range used {
			logs[k] = math.Log(d.Initial[i] * transform[k][0])
		}
		return logs
	}
	logTotal := floats.LogSumExp(logWeights(p.transform(0)))
	logMGF := func(t float64) float64 {
		if transform := p.transform(t); transform != nil {
			return floats.LogSumExp(logWeights(transform)) - logTotal
		}
		return math.Inf(1)
	}
	return law{logMGF, func(t float64) sampler {
		transform := p.transform(t)
		first := newChoice(logWeights(transform))
		return func(src *Source, n int) (total float64) {
			for range n {
				total += p.draw(src, t, transform, first.one(src), 0)
			}
			return total
		}
	}}
}

func pick(values []float64, at []int) []float64 {
	picked := make([]float64, len(at))
	for k, i := range at {
		picked[k] = values[i]
	}
	return picked
}

// newMAP uses that a MAP, reversed in continuous time, is a MAP. Its chain is
// that of the phases in which a gap begins.
func newMAP(m traffic.MAP, copies int) (Process, error) {
	if len(m.D0) > walk.MaxStates {
		return nil, tooManyStates(len(m.D0))
	}
	generator := make([][]float64, len(m.D0))
	for i := range generator {
		generator[i] = plus(m.D0[i], m.D1[i])
	}
	shares := chain.Stationary(generator)
	if slices.Min(shares) < 1e-300 {
		return nil, errRareState
	}
	p := passage{within: reversed(m.D0, shares)}
	arrivals := reversed(m.D1, shares)
	var entered []int
	for i, row := range m.D1 {
		if slices.Max(row) > 0 {
			entered = append(entered, i)
		}
	}
	for _, row := range arrivals {
		p.exits = append(p.exits, pick(row, entered))
	}
	c := &modulated{copies: copies, lo: make([]float64, len(entered)), hi: slices.Repeat([]float64{math.Inf(1)}, len(entered))}
	embedded := p.transform(0)
	for _, i := range entered {
		c.moves = append(c.moves, embedded[i])
	}
	c.logStationary = logShares(chain.Stationary(c.moves))
	c.transform = func(t float64) ([][]float64, func() emitter) {
		transform := p.transform(t)
		if transform == nil {
			return nil, nil
		}
		logs := make([][]float64, len(entered))
		for k, i := range entered {
			logs[k] = logsOf(transform[i])
		}
		emit := func(src *Source, from, to, n int) (total float64) {
			for range n {
				total += p.draw(src, t, transform, entered[from], to)
			}
			return total
		}
		return logs, func() emitter { return emit }
	}
	return c, nil
}
