package queues_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// regularRate is the rate of the response time of D/M/1.
func regularRate(gap float64) float64 {
	return responseRate(func(s float64) float64 { return math.Exp(-s * gap) })
}

// slowestTail is the tail of the greatest of n independent exponential times.
func slowestTail(rate float64, n int, x float64) float64 {
	return 1 - math.Pow(1-math.Exp(-rate*x), float64(n))
}

func TestForkJoinMeans(t *testing.T) {
	f := queues.ForkJoin{Arrivals: atRate(0.5), Service: atRate(1), Servers: 2}
	assertMean(t, (12-0.5)/8/0.5, steady(t, f, queues.Response, "")) // Nelson and Tantawi's
	f.Blocking = true                                                // the slower of two has the moments 1.5 and 3.5
	assertMean(t, pollaczekKhinchine(0.5, 1.5, 3.5), steady(t, f, queues.Response, ""))
	f.Mapping = queues.MapRandomSubset // one task twice as often as two
	assertMean(t, pollaczekKhinchine(0.5, (2*1+1.5)/3, (2*2+3.5)/3), steady(t, f, queues.Response, ""))
	f = queues.ForkJoin{Arrivals: atRate(2), Service: atRate(1), Servers: 4, Fanout: 1, Mapping: queues.MapRandom}
	assertMean(t, 2, steady(t, f, queues.Response, ""))
}

// Regular arrivals make the servers independent D/M/1 queues.
func TestForksOfRegularArrivals(t *testing.T) {
	rate := regularRate(1.5)
	f := queues.ForkJoin{Arrivals: every(0.5), Service: atRate(1), Servers: 6, Fanout: 2}
	assertTail(t, slowestTail(rate, 2, 3), steady(t, f, queues.Response, ""), 3)
	assertTail(t, 1-rate*rate, steady(t, f, queues.Waiting, ""), 0)
	m := queues.Multipath{Arrivals: every(0.5), Service: atRate(1), Paths: 3}
	assertTail(t, slowestTail(rate, 3, 3), steady(t, m, queues.Response, ""), 3)
}

func TestForkJoinQuantilesGrowAsLogK(t *testing.T) {
	var logs, quantiles []float64
	for servers := 4; servers <= 256; servers *= 2 {
		samples, _ := samplesOf(t, queues.ForkJoin{Arrivals: atRate(0.3), Service: atRate(1), Servers: servers}, queues.Run{Length: 20_000}, queues.Response, "")
		slices.Sort(samples)
		logs, quantiles = append(logs, math.Log(float64(servers))), append(quantiles, stat.Quantile(0.9, stat.Empirical, samples, nil))
	}
	intercept, slope := stat.LinearRegression(logs, quantiles, nil, false)
	assert.Greater(t, stat.RSquared(logs, quantiles, nil, intercept, slope), 0.995)
	// The slope lies between that of tasks which never wait and that of independent queues.
	assert.Greater(t, slope, 1.0)
	assert.Less(t, slope, 1/(1-0.3))
}

func TestBackupsGiveErlangService(t *testing.T) {
	f := queues.ForkJoin{Arrivals: every(100), Service: atRate(1), Servers: 5, Backup: true}
	samples := steady(t, f, queues.Response, "")
	for _, x := range []float64{0.5, 1, 2} {
		assertTail(t, dist.Erlang{Shape: 5, Rate: 5}.Survival(x), samples, x)
	}
	f.Correlation = 1 // a backup then never wins
	assertTail(t, slowestTail(1, 5, 2), steady(t, f, queues.Response, ""), 2)
}

func TestForksByHand(t *testing.T) {
	f := queues.ForkJoin{Arrivals: recorded(0, 0), Service: recorded(1, 3, 4, 1), Servers: 2}
	assertReplay(t, []float64{3, 5}, f, "the free server goes on")
	f.Blocking = true
	assertReplay(t, []float64{3, 7}, f, "blocking")

	// At 1 a backup of the second task starts, and ends it at 3. Its two servers then
	// back the third up, and one ends it at 7.
	f = queues.ForkJoin{Arrivals: recorded(0), Service: recorded(1, 9, 8, 2, 6, 4), Servers: 3, Backup: true}
	assert.Equal(t, 21.0, assertReplay(t, []float64{7}, f, "backups").Busy)

	// The shared halves are 1 and 9 and the own ones 1 and 9, so the backup ends at 2 + 9 + 2.
	f = queues.ForkJoin{Arrivals: recorded(0), Service: recorded(2, 18, 4), Servers: 2, Backup: true, Correlation: 0.5}
	assertReplay(t, []float64{13}, f, "correlated backups")

	m := queues.Multipath{Arrivals: recorded(0, 1, 1, 1), Service: recorded(5, 1, 1, 2), Paths: 2}
	assertReplay(t, []float64{5, 4}, m, "multipath")
}
