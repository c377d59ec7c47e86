package traffic

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// DynamicMMOO is an on-off source that comes and goes. It leaves with
// probability PLeave, and otherwise steps as an [MMOO]. It returns with PReturn,
// into the stationary state of that MMOO.
type DynamicMMOO struct {
	POn, POff, Rate float64
	PLeave, PReturn float64
}

func (s DynamicMMOO) present() MMOO { return MMOO{s.POn, s.POff, s.Rate} }

// Markov returns the chain on the states off, on and absent.
func (s DynamicMMOO) Markov() Markov {
	if s.PLeave == 0 {
		return s.present().Markov()
	}
	stay, on := 1-s.PLeave, s.present().shareOn()
	return Markov{[][]float64{
		{stay * (1 - s.POn), stay * s.POn, s.PLeave},
		{stay * s.POff, stay * (1 - s.POff), s.PLeave},
		{s.PReturn * (1 - on), s.PReturn * on, 1 - s.PReturn},
	}, amounts(0, s.Rate, 0)}
}

// Mean returns the long-run mean per slot.
func (s DynamicMMOO) Mean() float64 { return s.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (s DynamicMMOO) Start(r *rng.Stream) Sampler { return s.Markov().Start(r) }

// Validate reports the first parameter that is wrong.
func (s DynamicMMOO) Validate() error {
	return field.First(s.present().Validate(), field.Probability("p_leave", s.PLeave), validateMove("p_return", s.PReturn))
}
