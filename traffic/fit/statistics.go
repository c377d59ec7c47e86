package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/internal/decimal"
	"github.com/tailbound/tailbound/internal/field"
)

// Statistics describe a series.
type Statistics struct {
	Count int     `json:"count"`
	Mean  float64 `json:"mean"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
	// SCV is the squared coefficient of variation, variance / mean². It is 1 for the gaps of a Poisson process.
	SCV float64 `json:"scv"`
	// Correlation is that of each value with the next.
	Correlation float64 `json:"correlation"`
	ZeroShare   float64 `json:"zero_share"`
	// Drift is nil unless the mean changes along the series.
	Drift *Drift `json:"drift,omitempty"`
}

// A Drift is a change of the mean that the fluctuations nearby do not explain:
// the means of the four quarters of a series differ by over a tenth of the whole
// mean, and an analysis of variance on 8 batches in each puts that below one chance in 1,000.
type Drift struct {
	Quarters [4]float64 `json:"quarters"`
}

// Describe returns the statistics of at least two finite values, whose mean is positive.
func Describe(values []float64) (Statistics, error) {
	s, err := moments(values)
	if err != nil {
		return s, err
	}
	if s.SCV > 0 {
		covariances := autocovariances(values, s.Mean, 1)
		s.Correlation, s.Drift = covariances[1]/covariances[0], driftOf(values, s.Mean)
	}
	s.ZeroShare = float64(floats.Count(func(v float64) bool { return v == 0 }, values)) / float64(s.Count)
	return s, nil
}

// moments checks a series, and returns its statistics up to SCV.
func moments(values []float64) (Statistics, error) {
	const largest = 1e100 // so that squares and rates stay finite
	if len(values) < 2 {
		return Statistics{}, field.Errorf("", "a fit needs at least 2 values, not %d", len(values))
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return !(math.Abs(v) <= largest) }); i >= 0 {
		return Statistics{}, field.Errorf("", "value %d is %v, and must be a number of size at most %v", i+1, values[i], largest)
	}
	mean, variance := stat.PopMeanVariance(values, nil)
	if !(mean >= 1/largest) {
		return Statistics{}, field.Errorf("", "the mean is %v, and must be positive", mean)
	}
	s := Statistics{Count: len(values), Mean: mean, Min: floats.Min(values), Max: floats.Max(values)}
	if s.Min < s.Max {
		s.SCV = variance / (mean * mean)
	}
	return s, nil
}

// timeMoments is moments for values that cannot be negative.
func timeMoments(values []float64) (Statistics, error) {
	s, err := moments(values)
	if err == nil && s.Min < 0 {
		err = field.Errorf("", "value %d is negative: %v", floats.MinIdx(values)+1, s.Min)
	}
	return s, err
}

// varying adds to the result of moments the need for more than one distinct value.
func varying(s Statistics, err error) (Statistics, error) {
	if err == nil && s.SCV < 1e-12 {
		err = field.Errorf("", "all the values are %v", s.Max)
	}
	return s, err
}

// autocovariances divides by the length at every lag, which keeps a fitted autoregression stationary.
func autocovariances(values []float64, mean float64, lags int) []float64 {
	covariances := make([]float64, lags+1)
	for lag := range covariances {
		var sum float64
		for i, v := range values[lag:] {
			sum += (v - mean) * (values[i] - mean)
		}
		covariances[lag] = sum / float64(len(values))
	}
	return covariances
}

func driftOf(values []float64, mean float64) *Drift {
	const quarters, each = 4, 8
	if len(values) < quarters*each {
		return nil
	}
	batches := make([]float64, quarters*each)
	for i := range batches {
		batches[i] = stat.Mean(values[i*len(values)/len(batches):(i+1)*len(values)/len(batches)], nil)
	}
	var d Drift
	var within float64
	for i := range d.Quarters {
		quarter, variance := stat.MeanVariance(batches[i*each:(i+1)*each], nil)
		d.Quarters[i], within = quarter, within+variance/quarters
	}
	critical := distuv.F{D1: quarters - 1, D2: quarters * (each - 1)}.Quantile(0.999)
	if each*stat.Variance(d.Quarters[:], nil) <= critical*within || floats.Max(d.Quarters[:])-floats.Min(d.Quarters[:]) <= mean/10 {
		return nil
	}
	return &d
}

// rounded keeps six significant digits.
func rounded(v float64) float64 { return decimal.Round(v, 6) }

// roundedLaw turns weights into short probabilities, of which the largest makes up the sum.
func roundedLaw(weights []float64) []float64 {
	total, largest := floats.Sum(weights), floats.MaxIdx(weights)
	probs := make([]float64, len(weights))
	for i, w := range weights {
		if i != largest {
			probs[i] = rounded(w / total)
		}
	}
	probs[largest] = decimal.Round(1-floats.Sum(probs), 11)
	return probs
}
