package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// stretchLength is how many steps are smoothed together, which bounds the memory.
const stretchLength = 1 << 13

// A hiddenChain emits one symbol a step. Its tables hold probabilities, or expected counts.
type hiddenChain struct {
	moves     [][]float64 // [state][next state]
	emissions [][]float64 // [symbol][state]
	// logLikelihood is that of a step, under the chain that gave the counts.
	logLikelihood float64
}

func matrix(rows, columns int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, rows*columns), columns))
}

func newCounts(states, symbols int) hiddenChain {
	return hiddenChain{moves: matrix(states, states), emissions: matrix(symbols, states)}
}

// infer trains a chain, and returns its expected counts in the whole series. It shows
// visit the law of the state at each step.
func infer(ctx context.Context, b binned, states int, visit func(posterior []float64)) (hiddenChain, error) {
	h, err := train(ctx, b, states)
	if err != nil {
		return h, err
	}
	return h.expect(ctx, stretches(b.symbols, math.MaxInt), visit)
}

// train runs EM from a few starts on a part of the series, and takes the likeliest further.
func train(ctx context.Context, b binned, states int) (hiddenChain, error) {
	best := hiddenChain{logLikelihood: math.Inf(-1)}
	for _, memory := range []float64{1, 4, 32} {
		h, err := firstGuess(b, states, memory).improve(ctx, stretches(b.symbols, 2), 15)
		if err != nil {
			return h, err
		}
		if h.logLikelihood > best.logLikelihood {
			best = h
		}
	}
	return best.improve(ctx, stretches(b.symbols, 4), 60)
}

// stretches returns at most so many parts of the series, evenly spread.
func stretches(symbols []uint8, most int) [][]uint8 {
	all := slices.Collect(slices.Chunk(symbols, stretchLength))
	if len(all) <= most {
		return all
	}
	some := make([][]uint8, most)
	for i := range some {
		some[i] = all[i*len(all)/most]
	}
	return some
}

// firstGuess takes the state of a step to be the level of a moving average with the given memory.
func firstGuess(b binned, states int, memory float64) hiddenChain {
	symbols := b.symbols[:min(len(b.symbols), 32*stretchLength)]
	levels, level := make([]float64, len(symbols)), float64(symbols[0])
	for i, symbol := range symbols {
		level += (float64(symbol) - level) / memory
		levels[i] = level
	}
	lowest, highest := floats.Min(levels), floats.Max(levels)
	counts, previous := newCounts(states, len(b.means)), 0
	for i, symbol := range symbols {
		state := int(float64(states) * (levels[i] - lowest) / (highest - lowest + 1e-6))
		counts.moves[previous][state]++
		counts.emissions[symbol][state]++
		previous = state
	}
	// EM never leaves a 0, so every move and symbol starts with some weight.
	return counts.normalised(0.1)
}

// normalised turns counts into probabilities, with a share of each law spread evenly.
func (h hiddenChain) normalised(spread float64) hiddenChain {
	const tiny = 1e-100 // keeps a state that is never visited from dividing by 0
	for state, row := range h.moves {
		floats.AddConst(tiny, row)
		floats.Scale((1-spread)/floats.Sum(row), row)
		floats.AddConst(spread/float64(len(row)), row)
		total := tiny
		for _, byState := range h.emissions {
			total += byState[state]
		}
		for _, byState := range h.emissions {
			byState[state] = (1-spread)*byState[state]/total + spread/float64(len(h.emissions))
		}
	}
	return h
}

// improve iterates EM until a step's likelihood no longer grows.
func (h hiddenChain) improve(ctx context.Context, series [][]uint8, iterations int) (hiddenChain, error) {
	previous := math.Inf(-1)
	for range iterations {
		counts, err := h.expect(ctx, series, func([]float64) {})
		if err != nil {
			return h, err
		}
		// What these stretches lack, another may hold, so nothing becomes impossible.
		if h = counts.normalised(1e-9); h.logLikelihood-previous < 1e-5 {
			break
		}
		previous = h.logLikelihood
	}
	return h, nil
}

// expect returns the expected counts of moves and emissions.
// The stretches are joined in a ring, so that the moves balance.
func (h hiddenChain) expect(ctx context.Context, series [][]uint8, visit func(posterior []float64)) (hiddenChain, error) {
	states := len(h.moves)
	counts, laws := newCounts(states, len(h.emissions)), make([]float64, states*len(series[0]))
	join := func(from, to []float64) {
		for state, p := range from {
			floats.AddScaled(counts.moves[state], p, to)
		}
	}
	var first, last []float64
	steps := 0
	for _, symbols := range series {
		if err := ctx.Err(); err != nil {
			return counts, err
		}
		counts.logLikelihood += h.forward(symbols, laws)
		h.backward(symbols, laws, counts.moves)
		for i, symbol := range symbols {
			posterior, emitted := laws[i*states:(i+1)*states], counts.emissions[symbol]
			for state, p := range posterior {
				emitted[state] += p
			}
			visit(posterior)
		}
		if join(last, laws[:states]); first == nil {
			first = slices.Clone(laws[:states])
		}
		last, steps = slices.Clone(laws[(len(symbols)-1)*states:][:states]), steps+len(symbols)
	}
	join(last, first)
	counts.logLikelihood /= float64(steps)
	return counts, nil
}

// forward fills laws with the law of each step's state given the symbols up to it,
// and returns their log-likelihood.
func (h hiddenChain) forward(symbols []uint8, laws []float64) float64 {
	states := len(h.moves)
	previous := slices.Repeat([]float64{1 / float64(states)}, states)
	logLikelihood, likelihood := 0.0, 1.0
	for i, symbol := range symbols {
		law, emission := laws[i*states:][:states], h.emissions[symbol][:states]
		clear(law)
		for from, p := range previous {
			for to, move := range h.moves[from][:states] {
				law[to] += p * move
			}
		}
		var total float64
		for state := range law {
			law[state] *= emission[state]
			total += law[state]
		}
		scale := 1 / total
		for state := range law {
			law[state] *= scale
		}
		if likelihood *= total; likelihood < 1e-200 {
			logLikelihood, likelihood = logLikelihood+math.Log(likelihood), 1
		}
		previous = law
	}
	return logLikelihood + math.Log(likelihood)
}

// backward conditions the laws of forward on the later symbols too, and adds the expected moves.
func (h hiddenChain) backward(symbols []uint8, laws []float64, moves [][]float64) {
	states := len(h.moves)
	future, ahead := slices.Repeat([]float64{1}, states), make([]float64, states)
	for i := len(symbols) - 2; i >= 0; i-- {
		law := laws[i*states:][:states]
		for state, p := range h.emissions[symbols[i+1]][:states] {
			ahead[state] = p * future[state]
		}
		var total float64
		for from, row := range h.moves {
			var sum float64
			for to, move := range row[:states] {
				sum += move * ahead[to]
			}
			future[from], total = sum, total+law[from]*sum
		}
		scale := 1 / total
		for from, row := range h.moves {
			weight, counted := law[from]*scale, moves[from][:states]
			for to, move := range row[:states] {
				counted[to] += weight * move * ahead[to]
			}
			future[from] *= scale
			law[from] *= future[from]
		}
	}
}
