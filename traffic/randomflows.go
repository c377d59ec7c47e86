package traffic

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

// RandomFlows draws in each slot a number of Flows, each of which sends an independent Amount.
type RandomFlows struct{ Flows, Amount dist.Distribution }

// Markov returns the chain of one state.
func (s RandomFlows) Markov() Markov {
	return oneState(dist.Compound{Count: s.Flows, Amount: s.Amount})
}

// Mean returns the long-run mean per slot.
func (s RandomFlows) Mean() float64 { return s.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (s RandomFlows) Start(r *rng.Stream) Sampler { return s.Markov().Start(r) }

// Validate reports the first parameter that is wrong.
func (s RandomFlows) Validate() error {
	err := dist.Compound{Count: s.Flows, Amount: s.Amount}.Validate()
	return field.Renamed(err, "count", "flows")
}

// BestFlows returns the law of the number of flows that, of all with this mean,
// gives the lightest tail: the constant, or the two whole numbers next to it.
func BestFlows(mean float64) dist.Discrete {
	whole, part := math.Modf(mean)
	return dist.Discrete{Values: []float64{whole, whole + 1}, Probs: []float64{1 - part, part}}
}

// WorstFlows returns the law that, of all with this mean and peak, gives the
// heaviest tail: either no flow or the peak.
func WorstFlows(mean float64, peak int) dist.Discrete {
	full := mean / float64(peak)
	return dist.Discrete{Values: []float64{0, float64(peak)}, Probs: []float64{1 - full, full}}
}
