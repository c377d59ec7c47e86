package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// Regimes are slow changes of a series' level, with a fast chain inside each.
//
// The likeliest chain spends its states on the correlation of neighbours, but a loaded
// queue feels the swings that last. Those show in the means of long windows.
type Regimes struct {
	Transitions [][]float64      // between the regimes, from one value to the next
	Within      []traffic.Markov // for each regime, a chain of at most two states
}

// SlowRegimes finds up to count regimes, from 2 to 16, in the means of window amounts at a time.
func SlowRegimes(ctx context.Context, amounts []float64, count, window int) (Regimes, error) {
	if _, err := varying(moments(amounts)); err != nil {
		return Regimes{}, err
	}
	return findRegimes(ctx, amounts, count, window, amountLaw)
}

// SlowGapRegimes is [SlowRegimes] with the laws of [MarkovGaps].
func SlowGapRegimes(ctx context.Context, gaps []float64, count, window int) (Regimes, error) {
	if _, err := varying(timeMoments(gaps)); err != nil {
		return Regimes{}, err
	}
	return findRegimes(ctx, gaps, count, window, gapLaw)
}

func findRegimes(ctx context.Context, values []float64, count, window int, lawOf stateLaw) (Regimes, error) {
	if err := field.First(field.Between("count", count, 2, maxStates), field.Between("window", window, 2, len(values)/2)); err != nil {
		return Regimes{}, err
	}
	var means []float64
	for part := range slices.Chunk(values, window) {
		means = append(means, stat.Mean(part, nil))
	}
	var seen, path []int // the states in order of appearance, and each window's place among them
	_, err := infer(ctx, bin(means), count, func(posterior []float64) {
		state := floats.MaxIdx(posterior)
		if !slices.Contains(seen, state) {
			seen = append(seen, state)
		}
		path = append(path, slices.Index(seen, state))
	})
	if err != nil {
		return Regimes{}, err
	}
	r, members := Regimes{Transitions: matrix(len(seen), len(seen))}, make([][]float64, len(seen))
	for i, regime := range path {
		part := values[i*window : min((i+1)*window, len(values))]
		members[regime] = append(members[regime], part...)
		r.Transitions[regime][regime] += float64(len(part) - 1)
		r.Transitions[regime][path[(i+1)%len(path)]]++ // in a ring, so that the mean is kept
	}
	for regime, row := range r.Transitions {
		floats.Scale(1/floats.Sum(row), row)
		within, err := likeliestChain(ctx, members[regime], 2, lawOf)
		if err != nil {
			return Regimes{}, err
		}
		r.Within = append(r.Within, within)
	}
	return r, nil
}

// Chain returns the regimes as one chain. They change pace times as often as they did in
// the series, as far as probabilities allow. Any positive pace keeps the law of a single value.
func (r Regimes) Chain(pace float64) traffic.Markov {
	entering := make([][]float64, len(r.Within))
	for regime, within := range r.Within {
		pace, entering[regime] = min(pace, 1/(1-r.Transitions[regime][regime])), within.Stationary()
	}
	var m traffic.Markov
	for regime, within := range r.Within {
		m.States = append(m.States, within.States...)
		for _, inner := range within.Transitions {
			var row []float64
			for next, p := range r.Transitions[regime] {
				share, law := pace*p, entering[next]
				if next == regime {
					share, law = max(0, 1-pace*(1-p)), inner
				}
				row = append(row, floats.ScaleTo(make([]float64, len(law)), share, law)...)
			}
			m.Transitions = append(m.Transitions, roundedLaw(row))
		}
	}
	return m
}
