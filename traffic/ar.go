package traffic

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/levinson"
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

func (s AR) predictors() []levinson.Predictor {
	return levinson.Predictors(levinson.Predictor{Weights: s.Phi, Noise: (1 - floats.Sum(s.Phi)) * s.Sigma})
}

// Start returns a sampler that begins in the stationary state.
func (s AR) Start(r *rng.Stream) Sampler {
	predictors, past, order := s.predictors(), make([]float64, len(s.Phi)+1), 0
	return func(dst []float64) {
		for i := range dst {
			p := predictors[order]
			next := floats.Dot(p.Weights, past[:order]) + p.Noise*r.Normal()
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
