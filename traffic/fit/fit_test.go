package fit_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
	"github.com/tailbound/tailbound/traffic/fit"
)

func draw(p traffic.Process, n int) []float64 {
	values := make([]float64, n)
	p.Start(rng.New(1))(values)
	return values
}

func Example() {
	amounts := make([]float64, 200_000)
	traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 3}.Start(rng.New(1))(amounts)

	source, count, err := fit.OnOff(amounts)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%d source: on %.2f, off %.2f, rate %.1f\n", count, source.POn, source.POff, source.Rate)
	// Output: 1 source: on 0.10, off 0.50, rate 3.0
}

func TestOnOffCountsItsSources(t *testing.T) {
	source, count, err := fit.OnOff(draw(traffic.Copies(traffic.MMOO{POn: 0.2, POff: 0.3, Rate: 0.7}, 5), 100_000))
	require.NoError(t, err)
	assert.Equal(t, 5, count)
	assert.InEpsilonSlice(t, []float64{0.2, 0.3, 0.7}, []float64{source.POn, source.POff, source.Rate}, 0.03)
}

func TestARChoosesItsOrder(t *testing.T) {
	for _, phi := range [][]float64{{0.6}, {0.5, 0.3}, {0.2, -0.3, 0, 0.4}} {
		got, err := fit.AR(draw(traffic.AR{Phi: phi, Level: 2, Sigma: 1.5}, 100_000), 20)
		require.NoError(t, err)
		require.Len(t, got.Phi, len(phi))
		assert.InDeltaSlice(t, phi, got.Phi, 0.013) // 4 / sqrt(n)
		assert.InEpsilon(t, 1.5, got.Sigma, 0.05)
	}
}

// The chain goes round one way, and its states' laws overlap.
func TestMarkovFindsAHiddenChain(t *testing.T) {
	transitions := [][]float64{{0.9, 0.1, 0}, {0, 0.8, 0.2}, {0.15, 0, 0.85}}
	for name, c := range map[string]struct {
		states   []dist.Distribution
		estimate func(context.Context, []float64, int) (traffic.Markov, error)
	}{
		"amounts": {[]dist.Distribution{dist.Poisson{Lambda: 1}, dist.Poisson{Lambda: 5}, dist.Poisson{Lambda: 12}}, fit.Markov},
		"gaps":    {[]dist.Distribution{dist.Gamma{Shape: 2, Rate: 20}, dist.Gamma{Shape: 2, Rate: 2}, dist.Exponential{Rate: 0.1}}, fit.MarkovGaps},
	} {
		got, err := c.estimate(t.Context(), draw(traffic.Markov{Transitions: transitions, States: c.states}, 50_000), 3)
		require.NoError(t, err, name)
		for i, row := range transitions {
			assert.InDeltaSlice(t, row, got.Transitions[i], 0.02, name)
			assert.InEpsilon(t, c.states[i].Mean(), got.States[i].Mean(), 0.05, name)
		}
	}
}

func TestSlowRegimesAreFoundAndCanChangePace(t *testing.T) {
	slow := traffic.Markov{
		Transitions: [][]float64{{0.999, 0.001}, {0.001, 0.999}},
		States:      []dist.Distribution{dist.Exponential{Rate: 1}, dist.Exponential{Rate: 0.5}},
	}
	got, err := fit.SlowGapRegimes(t.Context(), draw(slow, 200_000), 2, 16)
	require.NoError(t, err)
	assert.InEpsilon(t, 0.001, got.Transitions[0][1], 0.4) // 4 / sqrt(100 moves)
	assert.InEpsilon(t, 2, max(got.Within[0].Mean(), got.Within[1].Mean()), 0.03)
	assert.InEpsilon(t, 3*got.Transitions[0][1], floats.Sum(got.Chain(3).Transitions[0][2:]), 1e-5)
	for _, pace := range []float64{0.1, 1e9} {
		require.NoError(t, got.Chain(pace).Validate())
		assert.InEpsilon(t, got.Chain(1).Mean(), got.Chain(pace).Mean(), 1e-5)
	}
}

func TestLawsAreRecovered(t *testing.T) {
	const n = 200_000
	gamma, err := fit.Gamma(draw(dist.Gamma{Shape: 0.5, Rate: 4}, n))
	require.NoError(t, err)
	lognormal, err := fit.Lognormal(draw(dist.Lognormal{Mu: -1, Sigma: 0.7}, n))
	require.NoError(t, err)
	mixed, err := fit.Hyperexponential(draw(dist.Hyperexponential{Probs: []float64{0.9, 0.1}, Rates: []float64{5, 0.2}}, n), 2)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{0.5, 4, -1, 0.7, 0.1, 5, 0.2},
		[]float64{gamma.Shape, gamma.Rate, lognormal.Mu, lognormal.Sigma, mixed.Probs[1], mixed.Rates[0], mixed.Rates[1]}, 0.04)
}

func TestEmpiricalKeepsTheVarianceAndTheLargestValue(t *testing.T) {
	values := draw(dist.Pareto{Shape: 1.5, Scale: 1}, 50_000)
	law, err := fit.Empirical(values)
	require.NoError(t, err)
	assert.LessOrEqual(t, len(law.Values), 64)
	assert.InEpsilon(t, stat.PopVariance(values, nil), law.Variance(), 0.02)
	assert.Equal(t, slices.Max(values), slices.Max(law.Values))

	law, err = fit.Empirical([]float64{0.1, 0.3, 0.1, 0.1})
	require.NoError(t, err)
	assert.Equal(t, dist.Discrete{Values: []float64{0.1, 0.3}, Probs: []float64{0.75, 0.25}}, law)
}

type validProcess interface {
	traffic.Process
	Validate() error
}

// estimators has every one, with the fitted process's copies folded in.
func estimators(ctx context.Context) map[string]func([]float64) (validProcess, error) {
	return map[string]func([]float64) (validProcess, error){
		"exponential":      func(v []float64) (validProcess, error) { return fit.Exponential(v) },
		"gamma":            func(v []float64) (validProcess, error) { return fit.Gamma(v) },
		"lognormal":        func(v []float64) (validProcess, error) { return fit.Lognormal(v) },
		"hyperexponential": func(v []float64) (validProcess, error) { return fit.Hyperexponential(v, 3) },
		"empirical":        func(v []float64) (validProcess, error) { return fit.Empirical(v) },
		"ar":               func(v []float64) (validProcess, error) { return fit.AR(v, 5) },
		"markov":           func(v []float64) (validProcess, error) { return fit.Markov(ctx, v, 4) },
		"regimes": func(v []float64) (validProcess, error) {
			r, err := fit.SlowGapRegimes(ctx, v, 3, 7)
			return r.Chain(0.5), err
		},
		"on-off": func(v []float64) (validProcess, error) {
			source, count, err := fit.OnOff(v)
			source.Rate *= float64(count)
			return source, err
		},
	}
}

func TestEveryEstimateIsValidAndKeepsTheMean(t *testing.T) {
	for series, values := range map[string][]float64{
		"heavy":     draw(dist.Pareto{Shape: 1.1, Scale: 1e-9}, 2000),
		"periodic":  slices.Repeat([]float64{0, 0, 0, 9e9}, 500),
		"one spike": append(make([]float64, 2000), 1),
		"a step":    append(make([]float64, 9000), slices.Repeat([]float64{5}, 100)...),
	} {
		for name, estimate := range estimators(t.Context()) {
			got, err := estimate(values)
			require.NoError(t, err, "%s of %s", name, series)
			require.NoError(t, got.Validate(), "%s of %s", name, series)
			assert.InEpsilon(t, stat.Mean(values, nil), got.Mean(), 0.005, "%s of %s", name, series)
		}
	}
}

func TestBadSeriesAreRefused(t *testing.T) {
	for cause, values := range map[string][]float64{
		"at least 2":       {1},
		"value 2 is NaN":   {1, math.NaN()},
		"must be positive": {0, 0},
	} {
		for name, estimate := range estimators(t.Context()) {
			_, err := estimate(values)
			assert.ErrorContains(t, err, cause, name)
		}
	}
	_, err := fit.Gamma([]float64{3, -1})
	assert.ErrorContains(t, err, "value 2 is negative")
	_, err = fit.Gamma([]float64{3, 3})
	assert.ErrorContains(t, err, "all the values are 3")
	_, err = fit.Markov(t.Context(), []float64{1, 2}, 17)
	assert.ErrorContains(t, err, "states: must be between 2 and 16")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = fit.Markov(cancelled, []float64{1, 2}, 2)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestDescribeSeesDriftButNotBursts(t *testing.T) {
	values := draw(traffic.MMOO{POn: 0.01, POff: 0.03, Rate: 2}, 100_000)
	s, err := fit.Describe(values)
	require.NoError(t, err)
	assert.Nil(t, s.Drift)
	assert.InEpsilonSlice(t, []float64{0.5, 3, 0.96, 0.75}, []float64{s.Mean, s.SCV, s.Correlation, s.ZeroShare}, 0.15)
	for i := range values {
		values[i] *= 1 + float64(i)/float64(len(values))
	}
	s, err = fit.Describe(values)
	require.NoError(t, err)
	assert.NotNil(t, s.Drift)
}
