package variate_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/variate"
)

// assertLaw holds the distribution function at some of the samples to Dvoretzky, Kiefer and Wolfowitz's band of risk 1e-5.
func assertLaw(t *testing.T, law interface{ CDF(float64) float64 }, draw func(*rng.Stream) float64) {
	t.Helper()
	r, samples := rng.New(1), make([]float64, 50_000)
	for i := range samples {
		samples[i] = draw(r)
	}
	slices.Sort(samples)
	n := float64(len(samples))
	for i := 0; i < len(samples); i += 500 {
		upTo, _ := slices.BinarySearch(samples, math.Nextafter(samples[i], math.Inf(1)))
		assert.InDelta(t, law.CDF(samples[i]), float64(upTo)/n, math.Sqrt(math.Log(2e5)/(2*n)), "%+v at %v", law, samples[i])
	}
}

func TestVariatesHaveTheirLaws(t *testing.T) {
	for _, shape := range []float64{0.05, 1, 1.5, 1e4} {
		assertLaw(t, distuv.Gamma{Alpha: shape, Beta: 1}, func(r *rng.Stream) float64 { return variate.Gamma(r, shape) })
	}
	for _, mean := range []float64{0.1, 39, 41.5, 1e5} {
		assertLaw(t, distuv.Poisson{Lambda: mean}, func(r *rng.Stream) float64 { return variate.Poisson(r, mean) })
	}
	for _, b := range []distuv.Binomial{{N: 3, P: 0.3}, {N: 20, P: 0.9}, {N: 82, P: 0.5}, {N: 1e6, P: 1e-6}, {N: 1e5, P: 0.7}} {
		assertLaw(t, b, func(r *rng.Stream) float64 { return float64(variate.Binomial(r, int(b.N), b.P)) })
	}
}

func TestCertainOutcomes(t *testing.T) {
	r := rng.New(1)
	assert.Equal(t, []int{0, 0, 100}, []int{variate.Binomial(r, 0, 0.5), variate.Binomial(r, 100, 0), variate.Binomial(r, 100, 1)})
	assert.Zero(t, variate.Poisson(r, 0)+variate.Gamma(r, 0))
}
