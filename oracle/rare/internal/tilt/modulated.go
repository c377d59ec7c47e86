package tilt

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic"
)

// An emitter returns the sum of the tilted values of n like moves.
type emitter func(src *Source, from, to, n int) float64

// modulated is copies of a reversed chain, lumped into a count for each state.
type modulated struct {
	copies        int
	moves         [][]float64
	logStationary []float64
	lo, hi        []float64 // of the value that leads into each state
	// transform returns log E[exp(t value); next state | state], or nil if that is
	// infinite. The emitter takes longer to make, and most tilts are never drawn from.
	transform func(t float64) ([][]float64, func() emitter)
}

const errRareState = walk.Unknown("a chain spends less than 1e-300 of its time in one of its states, so it cannot be reversed")

func tooManyStates(n int) error {
	return walk.Unknown(fmt.Sprintf("a chain has %d states, and at most %d can be tilted", n, walk.MaxStates))
}

func newMarkov(m traffic.Markov, copies int, sign float64) (Process, error) {
	if len(m.States) > walk.MaxStates {
		return nil, tooManyStates(len(m.States))
	}
	laws, err := newLaws(m.States, sign > 0)
	if err != nil {
		return nil, err
	}
	shares := m.Stationary()
	if slices.Min(shares) < 1e-300 {
		return nil, errRareState
	}
	c := &modulated{copies: copies, moves: reversed(m.Transitions, shares), logStationary: logShares(shares)}
	var logMoves [][]float64
	for i, d := range m.States {
		lo, hi := valueRange(d, sign)
		c.lo, c.hi, logMoves = append(c.lo, lo), append(c.hi, hi), append(logMoves, logShares(c.moves[i]))
	}
	c.transform = func(t float64) ([][]float64, func() emitter) {
		logMGFs := make([]float64, len(laws))
		for j, l := range laws {
			if logMGFs[j] = l.logMGF(t); !(logMGFs[j] < math.Inf(1)) {
				return nil, nil
			}
		}
		logs := make([][]float64, len(laws))
		for i := range logs {
			logs[i] = plus(logMoves[i], logMGFs)
		}
		return logs, sync.OnceValue(func() emitter {
			draws := make([]sampler, len(laws))
			for j, l := range laws {
				draws[j] = l.tilt(t)
			}
			return func(src *Source, _, to, n int) float64 { return draws[to](src, n) }
		})
	}
	return c, nil
}

// reversed turns probabilities or rates around in time, given the stationary law.
func reversed(m [][]float64, shares []float64) [][]float64 {
	back := make([][]float64, len(m))
	for i := range back {
		back[i] = make([]float64, len(m))
		for j := range back {
			back[i][j] = m[j][i] * (shares[j] / shares[i])
		}
	}
	return back
}

func logsOf(values []float64) []float64 {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(max(v, 0))
	}
	return logs
}

func logShares(weights []float64) []float64 {
	logs := logsOf(weights)
	floats.AddConst(-math.Log(floats.Sum(weights)), logs)
	return logs
}

func (c *modulated) Dimension() int { return len(c.moves) }

func (c *modulated) Extremes(sign float64) func() float64 {
	from := make([]float64, len(c.moves)) // the most that can follow each state
	return func() float64 {
		next := slices.Repeat([]float64{math.Inf(-1)}, len(from))
		for j, after := range from {
			through := greatest(sign, c.lo[j], c.hi[j]) + after
			for i, row := range c.moves {
				if row[j] > 0 {
					next[i] = max(next[i], through)
				}
			}
		}
		from = next
		return float64(c.copies) * slices.Max(from)
	}
}

func (c *modulated) Least(p Potential, slope float64) float64 {
	least := math.Inf(1)
	for j, w := range p.Weights {
		least = min(least, w-greatest(slope, c.lo[j], c.hi[j]))
	}
	return p.Constant + float64(c.copies)*least
}

// Sequel holds for a chain whose value depends on its state alone, as a MAP's does not.
func (c *modulated) Sequel() Sequel {
	shares := make([]float64, len(c.moves))
	for i, logShare := range c.logStationary {
		shares[i] = math.Exp(logShare)
	}
	_, emitter := c.transform(0)
	forward := tiltedChain{modulated: c, emit: emitter}
	for _, row := range reversed(c.moves, shares) {
		forward.logTransform = append(forward.logTransform, logsOf(row))
	}
	move, emit := forward.Mover(Potential{Weights: make([]float64, len(shares))}), emitter()
	return func(src *Source, start State) func() float64 {
		var state State
		return func() (total float64) {
			if state != nil {
				return move(src, state, 1)
			}
			state = slices.Clone(start)
			for i, count := range state {
				total += emit(src, i, i, int(count))
			}
			return total
		}
	}
}

func (c *modulated) Tilt(t float64) Tilted {
	logs, emit := c.transform(t)
	if logs == nil {
		return nil
	}
	return &tiltedChain{c, logs, emit}
}

type tiltedChain struct {
	*modulated
	logTransform [][]float64
	emit         func() emitter
}

// Earlier keeps the greatest weight at 0, so that the weights converge.
func (c *tiltedChain) Earlier(later Potential) Potential {
	weights, row := make([]float64, len(c.moves)), make([]float64, len(c.moves))
	for i, logs := range c.logTransform {
		weights[i] = floats.LogSumExp(floats.AddTo(row, logs, later.Weights))
	}
	top := slices.Max(weights)
	floats.AddConst(-top, weights)
	return Potential{weights, later.Constant + float64(c.copies)*top}
}

func (c *tiltedChain) Steady() (Potential, float64) {
	logH, least, most := walk.Perron(c.logTransform)
	return Potential{Weights: logH}, float64(c.copies) * (least + most) / 2
}

func (c *tiltedChain) LogMean(p Potential) float64 {
	return p.Constant + float64(c.copies)*floats.LogSumExp(plus(c.logStationary, p.Weights))
}

func (c *tiltedChain) Starter(p Potential) func(*Source, State) {
	first := newChoice(plus(c.logStationary, p.Weights))
	return func(src *Source, s State) {
		clear(s)
		first.split(src, c.copies, func(i, count int) { s[i] += float64(count) })
	}
}

func (c *tiltedChain) Mover(p Potential) Mover {
	rows := make([]choice, len(c.moves))
	for i, logs := range c.logTransform {
		rows[i] = newChoice(plus(logs, p.Weights))
	}
	emit := c.emit()
	if c.copies == 1 {
		return func(src *Source, s State, n int) (total float64) {
			from := slices.Index(s, 1)
			s[from] = 0
			for range n {
				to := rows[from].one(src)
				total, from = total+emit(src, from, to, 1), to
			}
			s[from] = 1
			return total
		}
	}
	before := make(State, len(rows))
	return func(src *Source, s State, n int) (total float64) {
		for range n {
			copy(before, s)
			clear(s)
			for from, count := range before {
				rows[from].split(src, int(count), func(to, moved int) {
					s[to] += float64(moved)
					total += emit(src, from, to, moved)
				})
			}
		}
		return total
	}
}
