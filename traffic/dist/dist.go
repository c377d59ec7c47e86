// Package dist has the probability laws of amounts, gaps and service times.
//
// Each law samples itself, for the simulator, and states its own transform, for
// the oracle. A law of your own is simulated if it is a [Distribution], gets
// martingale bounds if it is a [Transformer], and brackets if it is a [Law].
//
// The methods of a law assume that its Validate returns nil.
package dist

import "github.com/tailbound/tailbound/des/rng"

// A Sampler fills dst with the next values of a sequence. The sequence does not
// depend on how it is cut into blocks.
type Sampler = func(dst []float64)

// A Distribution can be simulated.
type Distribution interface {
	Mean() float64
	Sample(r *rng.Stream) float64
}

// A Transformer also states its transform.
type Transformer interface {
	Distribution
	// LogMGF is log E[exp(tX)], or +Inf where that is infinite or not known.
	LogMGF(t float64) float64
}

// A Law states all that the library can use.
type Law interface {
	Transformer
	Variance() float64
	// Survival is P(X > x).
	Survival(x float64) float64
	// Quantile is the least x with P(X <= x) >= p, for p in (0, 1).
	Quantile(p float64) float64
	// Support is the range of the values.
	Support() (lo, hi float64)
	// MGFLimit is where the transform's domain ends. It is 0 for a heavy tail.
	MGFLimit() float64
	// Start returns a sampler of independent draws, which makes a law a traffic.Process.
	Start(r *rng.Stream) Sampler
	Validate() error
}

func draws[D Distribution](d D, r *rng.Stream) Sampler {
	return func(dst []float64) {
		for i := range dst {
			dst[i] = d.Sample(r)
		}
	}
}
