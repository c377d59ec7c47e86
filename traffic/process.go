package traffic

import (
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A Sampler fills dst with the next values of a sequence. The sequence does not
// depend on how it is cut into blocks.
type Sampler = dist.Sampler

// A Process is a stationary sequence: amounts or capacity per slot, gaps
// between jobs, or service times. Every [dist.Law] is one, of independent values.
type Process interface {
	Mean() float64
	Start(r *rng.Stream) Sampler
}

// A Markovian process states itself as a chain, and so gets the sharpest bounds.
type Markovian interface {
	Process
	Markov() Markov
}

// A Transformer states its transform, and so gets the martingale bound.
type Transformer interface {
	Process
	// LogTransform returns log E[exp(tX); the next state is j | the state is i].
	LogTransform(t float64) [][]float64
}

// AsIID returns the law of a process whose values are independent.
func AsIID(p Process) (dist.Distribution, bool) {
	if m, ok := AsMarkov(p); ok && len(m.States) == 1 {
		return m.States[0], true
	}
	return nil, false
}

// AsMarkov returns a process as a chain, if it states one or is a distribution.
func AsMarkov(p Process) (Markov, bool) {
	switch p := p.(type) {
	case Markovian:
		return p.Markov(), true
	case dist.Distribution:
		return oneState(p), true
	}
	return Markov{}, false
}

func oneState(d dist.Distribution) Markov { return Markov{[][]float64{{1}}, []dist.Distribution{d}} }

func amounts(values ...float64) []dist.Distribution {
	states := make([]dist.Distribution, len(values))
	for i, v := range values {
		states[i] = dist.Deterministic{Value: v}
	}
	return states
}
