package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Exponential matches the mean. As a law of gaps it is the Poisson process.
func Exponential(values []float64) (dist.Exponential, error) {
	s, err := timeMoments(values)
	if err != nil {
		return dist.Exponential{}, err
	}
	return dist.Exponential{Rate: rounded(1 / s.Mean)}, nil
}

// Gamma matches the mean and the variance, on which waiting depends the most.
func Gamma(values []float64) (dist.Gamma, error) {
	s, err := varying(timeMoments(values))
	if err != nil {
		return dist.Gamma{}, err
	}
	return gammaWith(s.Mean, s.SCV), nil
}

func gammaWith(mean, scv float64) dist.Gamma {
	return dist.Gamma{Shape: rounded(1 / scv), Rate: rounded(1 / (scv * mean))}
}

// Lognormal matches the mean and the variance.
func Lognormal(values []float64) (dist.Lognormal, error) {
	s, err := varying(timeMoments(values))
	if err != nil {
		return dist.Lognormal{}, err
	}
	logVariance := math.Log1p(s.SCV)
	return dist.Lognormal{Mu: rounded(math.Log(s.Mean) - logVariance/2), Sigma: rounded(math.Sqrt(logVariance))}, nil
}

// Hyperexponential fits a mixture of 2 to 16 exponential phases by EM. It suits
// values that vary more than exponential ones do, and refuses others.
func Hyperexponential(values []float64, phases int) (dist.Hyperexponential, error) {
	const iterations = 500
	s, err := timeMoments(values)
	if err = field.First(field.Between("phases", phases, 2, maxStates), err); err != nil {
		return dist.Hyperexponential{}, err
	}
	if s.SCV <= 1 {
		return dist.Hyperexponential{}, field.Errorf("", "the values vary too little: their SCV is %.3g, and must be above 1", s.SCV)
	}
	b := byMagnitude(values)
	shortest := s.Mean * 1e-4 // zeros would draw a phase's mean to 0
	weights, means := make([]float64, phases), floats.LogSpan(make([]float64, phases), s.Mean/4, s.Mean*(1+s.SCV))
	floats.AddConst(1, weights)
	for range iterations {
		counts, sums, shares := make([]float64, phases), make([]float64, phases), make([]float64, phases)
		for i, v := range b.means {
			for p := range shares {
				shares[p] = math.Log(weights[p]/means[p]) - v/means[p]
			}
			total := floats.LogSumExp(shares)
			for p, share := range shares {
				count := b.counts[i]*math.Exp(share-total) + 1e-12
				counts[p], sums[p] = counts[p]+count, sums[p]+count*v
			}
		}
		for p := range means {
			weights[p], means[p] = counts[p], max(sums[p]/counts[p], shortest)
		}
	}
	d := dist.Hyperexponential{Probs: roundedLaw(weights)}
	for _, mean := range means {
		d.Rates = append(d.Rates, rounded(1/mean))
	}
	return d, nil
}

// Empirical returns the distribution of the values, condensed to at most 64 points.
// Each point is the mean of a bin, and the bins narrow towards the largest value.
// Unlike a dist.Empirical, it is small enough to write down and quick to bound.
func Empirical(values []float64) (dist.Discrete, error) {
	if _, err := moments(values); err != nil {
		return dist.Discrete{}, err
	}
	b := bin(values)
	return b.law(b.counts), nil
}
