package queues_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

var engines = []queues.Engine{queues.Auto, queues.Events}

func recorded(values ...float64) traffic.Trace { return traffic.Trace{Values: values} }

func atRate(rate float64) dist.Exponential { return dist.Exponential{Rate: rate} }

func every(gap float64) dist.Deterministic { return dist.Deterministic{Value: gap} }

// ranking is a user's own policy, which serves the least rank.
type ranking func(*sched.Work) float64

func (rank ranking) Start([]sched.Flow) sched.Queue { return sched.ByRank(rank) }

// scaled shrinks a run under -short.
func scaled(length int64) int64 {
	if testing.Short() {
		return length / 5
	}
	return length
}

// skipIfShort is for the tests that must reach the limit on queued work.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes over two million slots or jobs")
	}
}

func samplesOf(t *testing.T, m queues.Model, run queues.Run, metric queues.Metric, flow string) (all []float64, summary queues.Summary) {
	t.Helper()
	summary, err := queues.Simulate(t.Context(), m, rng.New(3), run, queues.Probe{
		Measure: queues.Measure{Metric: metric, Flow: flow},
		Observe: func(block []float64) { all = append(all, block...) },
	})
	require.NoError(t, err)
	return all, summary
}

// steady returns the samples of a long run.
func steady(t *testing.T, m queues.Model, metric queues.Metric, flow string) []float64 {
	t.Helper()
	samples, _ := samplesOf(t, m, queues.Run{Length: scaled(100_000), Warmup: 3000}, metric, flow)
	return samples
}

// assertReplay checks the responses of a model that is fed only by traces, on both engines.
func assertReplay(t *testing.T, want []float64, m queues.Model, what string) (summary queues.Summary) {
	t.Helper()
	length, ok := queues.ReplayLength(m)
	require.True(t, ok, what)
	for _, engine := range engines {
		var responses []float64
		responses, summary = samplesOf(t, m, queues.Run{Length: length, Engine: engine}, queues.Response, "")
		assert.Equal(t, want, responses, what)
		assert.Equal(t, length, int64(len(responses))+summary.Lost, what)
	}
	return summary
}

// assertMean allows four standard errors of 20 batch means.
func assertMean(t *testing.T, want float64, samples []float64) {
	t.Helper()
	batches := make([]float64, 20)
	for i := range batches {
		batches[i] = stat.Mean(samples[i*len(samples)/20:(i+1)*len(samples)/20], nil)
	}
	mean, deviation := stat.MeanStdDev(batches, nil)
	assert.InDelta(t, want, mean, 4*deviation/math.Sqrt(20))
	assert.Less(t, deviation/math.Sqrt(20), want/5, "the run is too short to tell")
}

func assertTail(t *testing.T, want float64, samples []float64, x float64) {
	t.Helper()
	above := make([]float64, len(samples))
	for i, v := range samples {
		if v > x {
			above[i] = 1
		}
	}
	assertMean(t, want, above)
}

func shareAbove(samples []float64, x float64) float64 {
	return float64(floats.Count(func(v float64) bool { return v > x }, samples)) / float64(len(samples))
}

// responseRate is the rate of the exponential response time of GI/M/1 with a
// service rate of 1, from the Laplace transform of the gaps.
func responseRate(transform func(s float64) float64) float64 {
	var sigma float64
	for range 1000 {
		sigma = transform(1 - sigma)
	}
	return 1 - sigma
}

// pollaczekKhinchine is the mean response time of M/G/1.
func pollaczekKhinchine(rate, mean, secondMoment float64) float64 {
	return mean + rate*secondMoment/2/(1-rate*mean)
}
