package traffic

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/internal/field"
)

// MMOO is a Markov-modulated on-off source. In each slot it turns on with
// probability POn or off with POff, and it sends Rate while on.
type MMOO struct{ POn, POff, Rate float64 }

// Markov returns the chain on the states off and on.
func (s MMOO) Markov() Markov {
	return Markov{[][]float64{{1 - s.POn, s.POn}, {s.POff, 1 - s.POff}}, amounts(0, s.Rate)}
}

// Mean returns the long-run mean per slot.
func (s MMOO) Mean() float64 { return s.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (s MMOO) Start(r *rng.Stream) Sampler { return s.counter(1)(r) }

// Validate reports the first parameter that is wrong.
func (s MMOO) Validate() error {
	return field.First(validateMove("p_on", s.POn), validateMove("p_off", s.POff), field.NonNegative("rate", s.Rate))
}

// validateMove requires a probability without which a chain would be reducible.
func validateMove(path string, p float64) error {
	if p == 0 {
		return field.Errorf(path, "must be above 0, or the chain is reducible")
	}
	return field.Probability(path, p)
}

func (s MMOO) shareOn() float64 { return s.POn / (s.POn + s.POff) }

// counter prepares n sources as one chain on the number that are on.
func (s MMOO) counter(n int) func(*rng.Stream) Sampler {
	rows := make([][]float64, n+1)
	for on := range rows {
		rows[on] = withTrials(withTrials([]float64{1}, on, 1-s.POff), n-on, s.POn)
	}
	moves, first := alias.NewChain(rows), alias.New(withTrials([]float64{1}, n, s.shareOn()))
	return func(r *rng.Stream) Sampler {
		on := first.Draw(r.Uint64())
		return func(dst []float64) { on = moves.Walk(dst, on, s.Rate, r) }
	}
}

// withTrials adds to a count, given by its law, the successes of n trials.
func withTrials(law []float64, n int, p float64) []float64 {
	for range n {
		law = append(law, 0)
		for k := len(law) - 1; k > 0; k-- {
			law[k] = law[k]*(1-p) + law[k-1]*p
		}
		law[0] *= 1 - p
	}
	return law
}
