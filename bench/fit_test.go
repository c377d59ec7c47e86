package bench_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func recordOf(p traffic.Process, n int, seed uint64) []float64 {
	values := make([]float64, n)
	p.Start(rng.New(seed))(values)
	return values
}

func fitted(t *testing.T, r bench.Recording) bench.FitReport {
	t.Helper()
	report, err := bench.Fit(t.Context(), r, bench.Options{})
	require.NoError(t, err)
	return report
}

func p99Of(l bench.FitLoad) bench.FitQuantile {
	return l.Quantiles[slices.IndexFunc(l.Quantiles, func(q bench.FitQuantile) bool { return q.P == 0.99 })]
}

func ExampleFit() {
	gaps := make([]float64, 20_000)
	dist.Gamma{Shape: 4, Rate: 1}.Start(rng.New(1))(gaps)

	report, err := bench.Fit(context.Background(), bench.Recording{Gaps: gaps}, bench.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s gaps; agrees: %v; load %.1f\n", report.Series[0].Chosen, report.Agrees, report.Study.Model.Load())
	// Output: gamma gaps; agrees: true; load 0.8
}

func TestFitRecoversDecayRates(t *testing.T) {
	sources := map[string]traffic.Process{
		"on-off": traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1},
		"three states": traffic.Markov{
			Transitions: [][]float64{{0.9, 0.1, 0}, {0, 0.8, 0.2}, {0.3, 0, 0.7}},
			States:      []dist.Distribution{dist.Deterministic{}, dist.Deterministic{Value: 1}, dist.Deterministic{Value: 4}},
		},
		"three hidden states": traffic.Markov{
			Transitions: [][]float64{{0.95, 0.04, 0.01}, {0.1, 0.8, 0.1}, {0.05, 0.15, 0.8}},
			States:      []dist.Distribution{dist.Poisson{Lambda: 1}, dist.Poisson{Lambda: 5}, dist.Poisson{Lambda: 14}},
		},
		"AR(2)":        traffic.AR{Phi: []float64{0.5, 0.3}, Level: 1, Sigma: 2},
		"smooth AR(2)": traffic.AR{Phi: []float64{0.5, 0.3}, Level: 20, Sigma: 2},
	}
	if testing.Short() {
		t.Skip("it fits 200,000 slots of each source")
	}
	for name, source := range sources {
		t.Run(name, func(t *testing.T) {
			report := fitted(t, bench.Recording{Amounts: recordOf(source, 200_000, 1)})
			link := report.Study.Model.(queues.Link)
			decayRate := func() float64 {
				bound, err := oracle.Analyze(t.Context(), link, queues.Measure{Metric: queues.Backlog}, oracle.Options{Budget: oracle.ClosedForms})
				require.NoError(t, err)
				rate, _ := bound.DecayRate()
				return rate
			}
			got := decayRate()
			link.Flows = []queues.Flow{{Name: "truth", Source: source}}
			t.Logf("%s: decay rate %.4g, true %.4g, ratio %.3f", report.Series[0].Chosen, got, decayRate(), got/decayRate())
			assert.InEpsilon(t, decayRate(), got, 0.1)
			assert.True(t, report.Agrees)
			assert.Empty(t, report.Warnings)
		})
	}
}

func TestFitReplaysAsTheSimulatorDoes(t *testing.T) {
	gaps, work := recordOf(dist.Exponential{Rate: 3}, 600, 1), recordOf(dist.Uniform{Min: 1, Max: 9}, 600, 2)
	replayed := func(m queues.Model, metric queues.Metric) float64 {
		study := bench.Study{Model: m, Measures: []bench.Measure{{Metric: metric, Quantiles: []float64{0.99}}}}
		report, err := bench.Simulate(t.Context(), study, bench.Options{})
		require.NoError(t, err)
		return *report.Results[0].Quantiles[0].Estimate
	}

	load := fitted(t, bench.Recording{Gaps: gaps, Work: work, Model: "poisson", WorkModel: "gamma"}).Loads[1]
	times := make([]float64, len(work))
	for i, w := range work {
		times[i] = w / load.Rate
	}
	queue := queues.Queue{Arrivals: traffic.Trace{Values: gaps}, Service: traffic.Trace{Values: times}}
	assert.InEpsilon(t, 0.8, queue.Load(), 1e-9)
	assert.InEpsilon(t, replayed(queue, queues.Waiting), *p99Of(load).Replay, 0.003)

	load = fitted(t, bench.Recording{Amounts: work, Model: "empirical"}).Loads[1]
	link := queues.Link{Service: traffic.Constant{Rate: load.Rate}, Flows: []queues.Flow{{Name: "a", Source: traffic.Trace{Values: work}}}}
	assert.InEpsilon(t, replayed(link, queues.Backlog), *p99Of(load).Replay, 0.003)
}

func TestFitOfMM1HasItsTail(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates millions of jobs")
	}
	report := fitted(t, bench.Recording{Gaps: recordOf(dist.Exponential{Rate: 2}, 20_000, 1), Work: recordOf(dist.Exponential{Rate: 5}, 20_000, 2)})
	assert.Equal(t, []string{"poisson", "exponential"}, []string{report.Series[0].Chosen, report.Series[1].Chosen})
	for _, l := range report.Loads {
		serviceRate := l.Rate / report.Series[1].Statistics.Mean
		assert.InEpsilon(t, math.Log(l.Load/0.01)/(serviceRate*(1-l.Load)), p99Of(l).Fitted, 0.06)
	}
}

// Fast bursts draw the likelihood to them, and hide a slow swing of the rate.
func TestFitFindsSlowRegimesThatPoissonMisses(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates millions of jobs")
	}
	swing := traffic.Markov{
		Transitions: [][]float64{{0.998, 0.002}, {0.002, 0.998}},
		States:      []dist.Distribution{dist.Deterministic{Value: 0.6}, dist.Deterministic{Value: 1.4}},
	}
	bursts := traffic.Markov{
		Transitions: [][]float64{{0.7, 0.3}, {0.3, 0.7}},
		States:      []dist.Distribution{dist.Gamma{Shape: 9, Rate: 90}, dist.Gamma{Shape: 9, Rate: 5}},
	}
	gaps := recordOf(bursts, 20_000, 1)
	for i, factor := range recordOf(swing, len(gaps), 2) {
		gaps[i] *= factor
	}
	report := fitted(t, bench.Recording{Gaps: gaps, Model: "regimes-2"})
	assert.True(t, report.Agrees, report.Warnings)
	assert.Less(t, *p99Of(report.Loads[1]).Poisson, *p99Of(report.Loads[1]).Replay/10)

	report = fitted(t, bench.Recording{Gaps: gaps, Model: "poisson"})
	assert.False(t, report.Agrees)
	assert.Regexp(t, "at load 0.8 .* off by more than a factor of 2: it is .* times too low", report.Warnings)
}

func TestFitWarns(t *testing.T) {
	steady := recordOf(dist.Exponential{Rate: 1}, 4000, 1)
	rising, coarse := slices.Clone(steady), slices.Clone(steady)
	for i := range steady {
		rising[i], coarse[i] = steady[i]*(1+float64(i)/2000), math.Floor(steady[i])
	}
	for warning, r := range map[string]bench.Recording{
		"the trace drifts":        {Gaps: rising, Model: "poisson"},
		"timestamps are coarse":   {Gaps: coarse, Model: "poisson"},
		"only 50 gaps":            {Gaps: steady[:50], Model: "poisson"},
		"has no times":            {Work: steady, WorkModel: "exponential"},
		"no bound for the lognor": {Gaps: steady, Work: recordOf(dist.Exponential{Rate: 1}, 4000, 2), Model: "poisson", WorkModel: "lognormal"},
		"work depends on when":    {Gaps: steady, Work: steady, Model: "poisson", WorkModel: "exponential"},
	} {
		assert.Contains(t, strings.Join(fitted(t, r).Warnings, "\n"), warning)
	}
}

// At loads 0.5 and 0.8 nothing queues, so a model that hardly varies would match as well as any.
func TestFitJudgesSmoothTrafficAtAHigherLoad(t *testing.T) {
	report := fitted(t, bench.Recording{Amounts: recordOf(dist.Normal{Mu: 1000, Sigma: 20}, 2000, 1)})
	require.Len(t, report.Loads, 3)
	assert.Greater(t, report.Loads[2].Load, 0.95)
	assert.Positive(t, *p99Of(report.Loads[2]).Replay)
	assert.True(t, report.Agrees)
	assert.NotEqual(t, "on-off", report.Series[0].Chosen)
}

func TestFitDoesNotDependOnTheWorkers(t *testing.T) {
	r := bench.Recording{Amounts: recordOf(dist.Geometric{P: 0.3}, 300, 1), Seed: 7}
	alone, err := bench.Fit(t.Context(), r, bench.Options{Workers: 1})
	require.NoError(t, err)
	together, err := bench.Fit(t.Context(), r, bench.Options{Workers: 4})
	require.NoError(t, err)
	assert.Equal(t, alone, together)
}

func TestFitOfConstantTrafficIsConstant(t *testing.T) {
	ones := slices.Repeat([]float64{0.1}, 600)
	for _, r := range []bench.Recording{{Gaps: ones, Work: ones}, {Amounts: ones}} {
		report := fitted(t, r)
		assert.Equal(t, "constant", report.Series[0].Chosen)
		assert.Empty(t, report.Warnings)
	}
}

func TestFitRefuses(t *testing.T) {
	some := recordOf(dist.Uniform{Min: 1, Max: 2}, 100, 1)
	for cause, r := range map[string]bench.Recording{
		"at least 10":                           {Gaps: some[:9]},
		"cannot go with":                        {Gaps: some, Amounts: some},
		"one entry for each gap":                {Gaps: some, Work: some[:50]},
		"gaps: the mean is 0":                   {Gaps: make([]float64, 20)},
		"work: must not be negative":            {Work: append([]float64{-1}, some...)},
		`there is no model "ar"`:                {Gaps: some, Model: "ar"},
		"hyperexponential model does not apply": {Gaps: some, Model: "hyperexponential"},
	} {
		_, err := bench.Fit(t.Context(), r, bench.Options{})
		assert.ErrorContains(t, err, cause)
	}
	ctx, cancel := context.WithCancel(t.Context())
	_, err := bench.Fit(ctx, bench.Recording{Gaps: some}, bench.Options{Progress: func(int64, int64) { cancel() }})
	assert.ErrorIs(t, err, context.Canceled)
}
