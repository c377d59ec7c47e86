package oracle_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// atLoad puts count copies of each source on a link with the given load.
func atLoad(load float64, count int, sources ...traffic.Process) queues.Link {
	var link queues.Link
	var offered float64
	for _, source := range sources {
		link.Flows = append(link.Flows, queues.Flow{Source: source, Count: count})
		offered += float64(count) * source.Mean()
	}
	link.Service = traffic.Constant{Rate: offered / load}
	return link
}

func TestSeriesFallsFromTheMartingaleBoundIntoTheBracket(t *testing.T) {
	const x = 1.1
	bound, err := oracle.Backlog(atLoad(0.25, 5, traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}), "")
	require.NoError(t, err)
	series, err := bound.Series(t.Context(), x, 30)
	require.NoError(t, err)
	martingale, _ := bound.Martingale(x)
	assert.InEpsilon(t, martingale, series[0], 1e-6)
	assert.IsNonIncreasing(t, series)
	assert.InEpsilon(t, bound.Lower(x), series[30], 1e-3)
}

// The same law, stated in another way, misses the closed form. Erlang gaps take it to the matrix fixed point, and Weibull gaps to the grid.
func TestHyperexponentialFormulaLiesInTheBrackets(t *testing.T) {
	mixture := dist.Mixture{Probs: []float64{0.5, 0.5}, Components: []dist.Distribution{dist.Exponential{Rate: 2}, dist.Exponential{Rate: 0.7}}}
	for gaps, width := range map[dist.Law]float64{dist.Erlang{Shape: 2, Rate: 1.2}: 1 + 1e-5, dist.Weibull{Shape: 0.7, Scale: 1.2}: 1.01} {
		exact, err := oracle.Response(queues.Queue{Arrivals: gaps, Service: dist.Hyperexponential{Probs: mixture.Probs, Rates: []float64{2, 0.7}}}, "")
		require.NoError(t, err)
		refined, err := oracle.Response(queues.Queue{Arrivals: gaps, Service: mixture}, "")
		require.NoError(t, err)
		for _, x := range []float64{0.5, 4, 100} {
			assert.LessOrEqual(t, refined.Lower(x), exact.Tail(x))
			assert.GreaterOrEqual(t, refined.Tail(x), exact.Lower(x))
			assert.Less(t, refined.Tail(x), width*refined.Lower(x))
		}
	}
}

func TestTermsAddUpToWhatTheSeriesGains(t *testing.T) {
	bound, err := oracle.Waiting(queues.Queue{Arrivals: exponential(0.5), Service: exponential(1)}, "")
	require.NoError(t, err)
	terms, err := bound.Terms(t.Context(), 2, 30)
	require.NoError(t, err)
	kingman, _ := bound.Kingman(2)
	assert.InEpsilon(t, math.Exp(-1), kingman, 1e-9)
	// The step crosses 2 with the chance exp(-2) / 3, and its overshoot doubles the martingale.
	assert.InEpsilon(t, math.Exp(-2)/3, terms[0], 2e-3)
	assert.InEpsilon(t, bound.Tail(2), kingman-floats.Sum(terms), 5e-3)
}

func TestEverySingleWalkHasTheSeriesAndRossBounds(t *testing.T) {
	source, uniform := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, dist.Uniform{Min: 0.2, Max: 1.8}
	bursty := traffic.MMPP{Generator: [][]float64{{-0.3, 0.3}, {0.3, -0.3}}, Rates: []float64{0.2, 0.6}}
	channel := queues.Link{Service: traffic.CSMA{Stations: 2, PStart: 0.8, PStop: 0.4, Rate: 2}, Flows: []queues.Flow{{Source: source, Count: 2}}}
	for name, m := range map[string]queues.Model{
		"link":        atLoad(0.7, 6, source),
		"channel":     channel,
		"queue":       queues.Queue{Arrivals: bursty, Service: uniform},
		"blocking":    queues.ForkJoin{Arrivals: exponential(0.3), Service: exponential(1), Servers: 3, Blocking: true},
		"replication": queues.Replication{Arrivals: bursty, Service: exponential(0.2), Servers: 4, Replicas: 2},
	} {
		for _, metric := range m.Metrics() {
			t.Run(name+" "+string(metric), func(t *testing.T) {
				const x, slack = 3, 1.001
				bound, err := oracle.Analyze(t.Context(), m, queues.Measure{Metric: metric}, oracle.Options{Budget: 2e8})
				require.NoError(t, err)
				series, err := bound.Series(t.Context(), x, 4)
				require.NoError(t, err)
				kingman, _ := bound.Kingman(x)
				assert.IsDecreasing(t, []float64{slack * kingman, series[1], series[4], bound.Lower(x)})
				lower, upper, ok := bound.Ross(x)
				require.True(t, ok)
				assert.IsNonDecreasing(t, []float64{lower, bound.Lower(x), bound.Tail(x), upper, kingman})
			})
		}
	}
}

func TestOneFlowUnderFIFOHasTheSeriesOfAllFlows(t *testing.T) {
	link := atLoad(0.7, 3, traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, dist.Bernoulli{P: 0.2})
	link.Flows[0].Name = "first"
	var series [2][]float64
	for i, flow := range []string{"", "first"} {
		bound, err := oracle.Delay(link, flow)
		require.NoError(t, err)
		series[i], err = bound.Series(t.Context(), 2, 3)
		require.NoError(t, err)
	}
	assert.Equal(t, series[0], series[1])
}

// An exponential overshoot is the same from any distance.
func TestRossBoundsAreExactForExponentialService(t *testing.T) {
	bound, err := oracle.Waiting(queues.Queue{Arrivals: dist.Uniform{Max: 3}, Service: exponential(1)}, "")
	require.NoError(t, err)
	lower, upper, _ := bound.Ross(5)
	assert.IsIncreasing(t, []float64{0.99 * bound.Lower(5), lower, bound.Lower(5), upper, 1.01 * bound.Tail(5)})
}

func TestQuantileReachesTheAtomItStandsFor(t *testing.T) {
	bound, err := oracle.Backlog(queues.Link{Service: traffic.Constant{Rate: 9}, Flows: []queues.Flow{{Source: dist.Binomial{N: 10, P: 0.72}}}}, "")
	require.NoError(t, err)
	assert.InDelta(t, 2, bound.Quantile(0.999), 0)
	assert.InDelta(t, 2, bound.LowerQuantile(0.999), 1e-6)
}

func TestFlowListedFirstWinsAmongEqualPriorities(t *testing.T) {
	source := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	link := queues.Link{Service: traffic.Constant{Rate: 2.5}, Scheduler: sched.SP{}, Flows: []queues.Flow{{Name: "a", Source: source, Count: 5}, {Name: "b", Source: source, Count: 5}}}
	first, err := oracle.Delay(link, "a")
	require.NoError(t, err)
	link.Flows = link.Flows[:1]
	alone, err := oracle.Delay(link, "")
	require.NoError(t, err)
	assert.InEpsilon(t, alone.Tail(2), first.Lower(2), 1e-3)
}

func TestForkJoinInheritsOneServersBracket(t *testing.T) {
	gaps, service := dist.Erlang{Shape: 2, Rate: 1.4}, dist.Uniform{Max: 2}
	one, err := oracle.Response(queues.Queue{Arrivals: gaps, Service: service}, "")
	require.NoError(t, err)
	five, err := oracle.Response(queues.ForkJoin{Arrivals: gaps, Service: service, Servers: 5}, "")
	require.NoError(t, err)
	assert.InEpsilon(t, one.Lower(20), five.Lower(20), 1e-9)
	assert.InEpsilon(t, 5*one.Tail(20), five.Tail(20), 1e-6)
}

func TestLargeModelsKeepAWiderBracketAndSaySo(t *testing.T) {
	for _, sources := range []int{60, 5000} {
		link := atLoad(0.9, sources, traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1})
		bound, err := oracle.Analyze(t.Context(), link, queues.Measure{Metric: queues.Backlog}, oracle.Options{Budget: 5e7})
		require.NoError(t, err)
		assert.Contains(t, strings.Join(bound.Notes(), ""), "work budget")
		assert.Less(t, bound.Lower(100), bound.Tail(100))
	}
}

// BenchmarkBracket brackets the whole tail of a backlog, down to 1e-30.
func BenchmarkBracket(b *testing.B) {
	bursty, smooth := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, traffic.MMOO{POn: 0.2, POff: 0.9, Rate: 1}
	for name, link := range map[string]queues.Link{
		"bursty": atLoad(0.25, 5, bursty), "smooth": atLoad(0.25, 5, smooth), "mixed": atLoad(0.25, 2, smooth, bursty), "200": atLoad(0.9, 200, bursty),
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				bound, err := oracle.Backlog(link, "")
				require.NoError(b, err)
				require.Empty(b, bound.Notes(), "the bracket fell short")
			}
		})
	}
}

// BenchmarkSolvers has a model for each other way of refining.
func BenchmarkSolvers(b *testing.B) {
	source := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	bursty := traffic.MMPP{Generator: [][]float64{{-0.1, 0.1}, {0.2, -0.2}}, Rates: []float64{0.3, 1.5}}
	classes := queues.Link{Service: traffic.Constant{Rate: 40.0 / 9}, Scheduler: sched.SP{}, Flows: []queues.Flow{
		{Name: "high", Source: source, Count: 10}, {Name: "low", Source: source, Count: 10, Priority: 1},
	}}
	for name, analyze := range map[string]func() (*oracle.Bound, error){
		"phase-type": func() (*oracle.Bound, error) {
			return oracle.Response(queues.Queue{Arrivals: bursty, Service: dist.Erlang{Shape: 3, Rate: 3}}, "")
		},
		"grid": func() (*oracle.Bound, error) {
			return oracle.Response(queues.Queue{Arrivals: bursty, Service: dist.Uniform{Max: 2}}, "")
		},
		"heavy tail": func() (*oracle.Bound, error) {
			return oracle.Response(queues.Queue{Arrivals: exponential(0.4), Service: dist.Lognormal{Sigma: 1}}, "")
		},
		"one flow": func() (*oracle.Bound, error) { return oracle.Delay(classes, "low") },
	} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				bound, err := analyze()
				require.NoError(b, err)
				x := bound.Quantile(1 - 1e-9)
				require.Less(b, bound.Tail(x), 1.01*bound.Lower(x))
			}
		})
	}
}
