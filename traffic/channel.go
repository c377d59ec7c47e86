package traffic

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

const maxStations = 1_000_000

// Constant is the same Rate in every slot.
type Constant struct{ Rate float64 }

// Markov returns the chain of one state.
func (c Constant) Markov() Markov { return oneState(dist.Deterministic{Value: c.Rate}) }

// Mean returns the long-run mean per slot.
func (c Constant) Mean() float64 { return c.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (c Constant) Start(r *rng.Stream) Sampler { return c.Markov().Start(r) }

// Validate reports the first parameter that is wrong.
func (c Constant) Validate() error { return field.Positive("rate", c.Rate) }

// Aloha is what one of several saturated Stations gets of a slotted Aloha
// channel: Rate in the slots in which it alone transmits.
type Aloha struct {
	Stations  int
	PTransmit float64
	Rate      float64
}

// Markov returns the chain of one state.
func (c Aloha) Markov() Markov {
	alone := c.PTransmit * math.Pow(1-c.PTransmit, float64(c.Stations-1))
	return oneState(dist.Discrete{Values: []float64{0, c.Rate}, Probs: []float64{1 - alone, alone}})
}

// Mean returns the long-run mean per slot.
func (c Aloha) Mean() float64 { return c.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (c Aloha) Start(r *rng.Stream) Sampler { return c.Markov().Start(r) }

// Validate reports the first parameter that is wrong.
func (c Aloha) Validate() error {
	if c.PTransmit == 1 && c.Stations > 1 {
		return field.Errorf("p_transmit", "must be below 1, or every slot is a collision")
	}
	return field.First(field.Between("stations", c.Stations, 1, maxStations), field.Probability("p_transmit", c.PTransmit),
		field.Positive("p_transmit", c.PTransmit), field.Positive("rate", c.Rate))
}

// CSMA is what one of several saturated Stations gets of a CSMA/CA channel. An
// idle channel goes to one of them with probability PStart and is given up with
// PStop. The station is served at Rate while it holds the channel.
type CSMA struct {
	Stations      int
	PStart, PStop float64
	Rate          float64
}

// Markov returns the chain on the states idle, held by the station, and held by another.
func (c CSMA) Markov() Markov {
	if c.Stations == 1 {
		return MMOO{c.PStart, c.PStop, c.Rate}.Markov()
	}
	own := c.PStart / float64(c.Stations)
	return Markov{[][]float64{
		{1 - c.PStart, own, c.PStart - own},
		{c.PStop, 1 - c.PStop, 0},
		{c.PStop, 0, 1 - c.PStop},
	}, amounts(0, c.Rate, 0)}
}

// Mean returns the long-run mean per slot.
func (c CSMA) Mean() float64 { return c.Markov().Mean() }

// Start returns a sampler that begins in the stationary state.
func (c CSMA) Start(r *rng.Stream) Sampler { return c.Markov().Start(r) }

// Validate reports the first parameter that is wrong.
func (c CSMA) Validate() error {
	return field.First(field.Between("stations", c.Stations, 1, maxStations), validateMove("p_start", c.PStart),
		validateMove("p_stop", c.PStop), field.Positive("rate", c.Rate))
}
