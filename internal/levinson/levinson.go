// Package levinson starts a Gaussian autoregression in its stationary state.
package levinson

import "math"

// A Predictor gives the next deviation from the mean: Weights on the last ones,
// newest first, plus a normal error of the deviation Noise.
type Predictor struct {
	Weights []float64
	Noise   float64
}

// Predictors returns the best predictor of each order up to that of full, by
// Levinson's recursion run backwards, or nil if the process is not stationary.
func Predictors(full Predictor) []Predictor {
	all, p := make([]Predictor, len(full.Weights)+1), full
	for order := len(full.Weights); order > 0; order-- {
		all[order] = p
		reflection := p.Weights[order-1]
		if !(math.Abs(reflection) < 1-1e-12) {
			return nil
		}
		rest := 1 - reflection*reflection
		weights := make([]float64, order-1)
		for i := range weights {
			weights[i] = (p.Weights[i] + reflection*p.Weights[order-2-i]) / rest
		}
		p = Predictor{weights, p.Noise / math.Sqrt(rest)}
	}
	all[0] = p
	return all
}
