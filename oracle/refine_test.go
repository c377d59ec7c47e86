package oracle_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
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
