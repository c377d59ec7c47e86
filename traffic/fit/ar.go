package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// AR fits an autoregression to amounts per slot by the Yule-Walker equations. Its
// order is the one from 1 to maxOrder, at most 1,000, with the best Bayesian information criterion.
func AR(amounts []float64, maxOrder int) (traffic.AR, error) {
	s, err := varying(moments(amounts))
	if err = field.First(field.Between("maxOrder", maxOrder, 1, 1000), err); err != nil {
		return traffic.AR{}, err
	}
	n := float64(s.Count)
	covariances := autocovariances(amounts, s.Mean, min(maxOrder, s.Count-1))
	best, bestCriterion := traffic.AR{Level: rounded(s.Mean)}, math.Inf(1)
	var phi []float64
	noise := covariances[0]
	for order := 1; order < len(covariances); order++ {
		phi, noise = nextOrder(phi, noise, covariances)
		if criterion := n*math.Log(noise) + float64(order)*math.Log(n); criterion < bestCriterion {
			best.Phi, bestCriterion = slices.Clone(phi), criterion
			for i, weight := range phi {
				best.Phi[i] = rounded(weight)
			}
			best.Sigma = rounded(math.Sqrt(noise) / (1 - floats.Sum(best.Phi)))
		}
	}
	return best, best.Validate()
}

// nextOrder is a step of the Levinson-Durbin recursion: it returns the best predictor
// with one more weight, and the variance that it leaves.
func nextOrder(phi []float64, noise float64, covariances []float64) ([]float64, float64) {
	order := len(phi) + 1
	unexplained := covariances[order]
	for i, weight := range phi {
		unexplained -= weight * covariances[order-1-i]
	}
	reflection := unexplained / noise
	next := make([]float64, order)
	for i, weight := range phi {
		next[i] = weight - reflection*phi[order-2-i]
	}
	next[order-1] = reflection
	return next, noise * (1 - reflection*reflection)
}
