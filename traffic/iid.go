package traffic

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

// IID draws each value afresh from Amount, which may be a distribution of your own.
type IID struct{ Amount dist.Distribution }

// Markov returns the chain of one state.
func (s IID) Markov() Markov { return oneState(s.Amount) }

// Mean returns the mean of Amount.
func (s IID) Mean() float64 { return s.Amount.Mean() }

// Start returns a sampler of independent draws.
func (s IID) Start(r *rng.Stream) Sampler {
	if law, ok := s.Amount.(dist.Law); ok {
		return law.Start(r)
	}
	return func(dst []float64) {
		for i := range dst {
			dst[i] = s.Amount.Sample(r)
		}
	}
}

// Validate reports the first parameter that is wrong.
func (s IID) Validate() error { return field.Validate("amount", s.Amount) }
