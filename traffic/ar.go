package traffic

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

const maxOrder = 1000

// AR is the Gaussian autoregression
//
//	a(n) = sum of Phi[i-1] a(n-i) + (1 - sum of Phi) (Level + Sigma Z(n))
//
// Its amounts can be negative. Clipping them would raise the load, so a link
// lets them cancel queued work instead.
type AR struct {
	Phi   []float64
	Level float64 // the mean, as a scenario calls it
	Sigma float64
}

// Mean returns Level.
func (s AR) Mean() float64 { return s.Level }

// A predictor gives the next deviation from the mean, given the last ones, newest first.
type predictor struct {
	weights []float64
	noise   float64
}

// predictors returns the best one of each order, by Levinson's recursion run
// backwards, or nil if the process is not stationary.
func (s AR) predictors() []predictor {
	all := make([]predictor, len(s.Phi)+1)
	p := predictor{s.Phi, (1 - floats.Sum(s.Phi)) * s.Sigma}
	for order := len(s.Phi); order > 0; order-- {
		all[order] = p
		reflection := p.weights[order-1]
		if !(math.Abs(reflection) < 1-1e-12) {
			return nil
		}
		rest := 1 - reflection*reflection
		weights := make([]float64, order-1)
		for i := range weights {
			weights[i] = (p.weights[i] + reflection*p.weights[order-2-i]) / rest
		}
		p = predictor{weights, p.noise / math.Sqrt(rest)}
	}
	all[0] = p
	return all
}

// Start returns a sampler that begins in the stationary state.
func (s AR) Start(r *rng.Stream) Sampler {
	predictors, past, order := s.predictors(), make([]float64, len(s.Phi)+1), 0
	return func(dst []float64) {
		for i := range dst {
			p := predictors[order]
			next := floats.Dot(p.weights, past[:order]) + p.noise*r.Normal()
			copy(past[1:], past)
			past[0], dst[i], order = next, s.Level+next, min(order+1, len(s.Phi))
		}
	}
}

// Validate reports the first parameter that is wrong.
func (s AR) Validate() error {
	if len(s.Phi) == 0 || len(s.Phi) > maxOrder {
		return field.Errorf("phi", "must have between 1 and %d coefficients, not %d", maxOrder, len(s.Phi))
	}
	if s.predictors() == nil {
		return field.Errorf("phi", "the autoregression is not stationary")
	}
	return field.First(field.NonNegative("mean", s.Level), field.NonNegative("sigma", s.Sigma))
}
