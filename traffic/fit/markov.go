package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

const maxStates = 16

// Markov fits a hidden Markov chain of 2 to 16 states to amounts per slot, by EM
// (Baum-Welch). Each state has a constant amount or a discrete law. They come in order
// of their means, and those that the series never visits are left out.
func Markov(ctx context.Context, amounts []float64, states int) (traffic.Markov, error) {
	_, err := varying(moments(amounts))
	if err = field.First(field.Between("states", states, 2, maxStates), err); err != nil {
		return traffic.Markov{}, err
	}
	return likeliestChain(ctx, amounts, states, amountLaw)
}

// MarkovGaps is [Markov] for gaps or service times: each state has a constant or a gamma law.
func MarkovGaps(ctx context.Context, gaps []float64, states int) (traffic.Markov, error) {
	_, err := varying(timeMoments(gaps))
	if err = field.First(field.Between("states", states, 2, maxStates), err); err != nil {
		return traffic.Markov{}, err
	}
	return likeliestChain(ctx, gaps, states, gapLaw)
}

// A stateLaw turns the histogram of a state into the law that the model has.
type stateLaw func(dist.Discrete) dist.Distribution

func amountLaw(d dist.Discrete) dist.Distribution {
	if len(d.Values) == 1 {
		return dist.Deterministic{Value: d.Values[0]}
	}
	return d
}

func gapLaw(d dist.Discrete) dist.Distribution {
	mean := d.Mean()
	if scv := d.Variance() / (mean * mean); scv > 1e-9 {
		return gammaWith(mean, scv)
	}
	return dist.Deterministic{Value: rounded(mean)}
}

func likeliestChain(ctx context.Context, values []float64, states int, lawOf stateLaw) (traffic.Markov, error) {
	b := bin(values)
	if len(b.means) == 1 {
		return traffic.IID{Amount: lawOf(b.law(b.counts))}.Markov(), nil
	}
	counts, err := infer(ctx, b, states, func([]float64) {})
	if err != nil {
		return traffic.Markov{}, err
	}
	histograms := matrix(states, len(b.means))
	var visited []int
	for state, histogram := range histograms {
		for symbol, byState := range counts.emissions {
			histogram[symbol] = byState[state]
		}
		if floats.Sum(histogram) >= 0.5 {
			visited = append(visited, state)
		}
	}
	slices.SortStableFunc(visited, func(i, j int) int {
		return cmp.Compare(stat.Mean(b.means, histograms[i]), stat.Mean(b.means, histograms[j]))
	})
	var m traffic.Markov
	for _, state := range visited {
		// As many moves enter a state as leave it, so the stationary law is the share of the values.
		row := make([]float64, len(visited))
		for i, next := range visited {
			if moves := counts.moves[state][next]; moves > 1e-3 { // Less is what EM had not yet driven to 0.
				row[i] = moves
			}
		}
		m.Transitions, m.States = append(m.Transitions, roundedLaw(row)), append(m.States, lawOf(b.law(histograms[state])))
	}
	return m, m.Validate()
}
