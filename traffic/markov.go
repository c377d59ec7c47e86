package traffic

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A Markov process steps a finite irreducible chain once for each value, and
// draws the value from the law of its state.
type Markov struct {
	Transitions [][]float64
	States      []dist.Distribution
}

// Markov returns m.
func (m Markov) Markov() Markov { return m }

// Stationary returns the long-run share of each state.
func (m Markov) Stationary() []float64 { return chain.Stationary(m.Transitions) }

// Mean returns the long-run mean.
func (m Markov) Mean() float64 {
	var mean float64
	for i, p := range m.Stationary() {
		mean += p * m.States[i].Mean()
	}
	return mean
}

// Start returns a sampler that begins in the stationary state.
func (m Markov) Start(r *rng.Stream) Sampler { return m.starter()(r) }

// starter builds the tables, which many copies can share.
func (m Markov) starter() func(*rng.Stream) Sampler {
	if len(m.States) == 1 {
		return IID{m.States[0]}.Start
	}
	moves := make([]alias.Table, len(m.States))
	for i, row := range m.Transitions {
		moves[i] = alias.New(row)
	}
	first := alias.New(m.Stationary())
	return func(r *rng.Stream) Sampler {
		state := first.Draw(r.Uint64())
		return func(dst []float64) {
			for i := range dst {
				state = moves[state].Draw(r.Uint64())
				dst[i] = m.States[state].Sample(r)
			}
		}
	}
}

// Validate reports the first parameter that is wrong.
func (m Markov) Validate() error {
	if err := chain.Validate(m.Transitions); err != nil {
		return field.In("transitions", err)
	}
	if len(m.States) != len(m.Transitions) {
		return field.Errorf("states", "must have %d entries, one for each row of transitions, not %d", len(m.Transitions), len(m.States))
	}
	for i, state := range m.States {
		if err := field.Validate(field.Index("states", i), state); err != nil {
			return err
		}
	}
	return nil
}
