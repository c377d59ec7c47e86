package bench_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// aging serves short jobs first, but lets a long one catch up as it waits.
type aging struct{}

func (aging) Start([]sched.Flow) sched.Queue {
	return sched.ByRank(func(w *sched.Work) float64 { return w.Arrival + 5*w.Size })
}

func ExampleCompare() {
	study := bench.Study{
		Model: queues.Queue{Arrivals: dist.Exponential{Rate: 0.8}, Service: dist.Exponential{Rate: 1}},
		Run:   bench.Run{Length: 20_000, Seed: 1},
	}
	c, err := bench.Compare(context.Background(), study, []bench.Contender{
		{Name: "fifo", Policy: sched.FIFO{}},
		{Name: "aging", Policy: aging{}},
	}, bench.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	gain := c.Schedulers[1].Flows[0].Mean.Difference
	fmt.Printf("aging changes the mean response by %.0f; significant: %v\n", gain.Value, gain.Significant)
	// Output: aging changes the mean response by -2; significant: true
}

func twoClasses(rate float64, run bench.Run) bench.Study {
	arrivals, service := dist.Exponential{Rate: rate}, dist.Exponential{Rate: 1}
	return bench.Study{Run: run, Model: queues.Queue{Flows: []queues.JobFlow{
		{Name: "high", Arrivals: arrivals, Service: service, Deadline: 5},
		{Name: "low", Arrivals: arrivals, Service: service, Priority: 1},
	}}}
}

func fifoAnd(name string, policy sched.Policy) []bench.Contender {
	return []bench.Contender{{Name: "fifo", Policy: sched.FIFO{}}, {Name: name, Policy: policy}}
}

// assertNear allows twice the interval's half-width, which is over four standard errors.
func assertNear(t *testing.T, truth float64, e *bench.Estimate) {
	t.Helper()
	assert.InDelta(t, truth, e.Value, e.CI[1]-e.CI[0])
	assert.Less(t, e.CI[1]-e.CI[0], 0.2*math.Abs(truth))
}

func TestPriorityDiffersFromFIFOAsCobhamFound(t *testing.T) {
	c, err := bench.Compare(t.Context(), twoClasses(0.3, bench.Run{Length: 20_000}), fifoAnd("sp", sched.SP{}), bench.Options{})
	require.NoError(t, err)
	const residual, fifoWait = 0.6, 0.6 / 0.4
	fifo, sp := c.Schedulers[0].Flows, c.Schedulers[1].Flows
	assertNear(t, residual/0.7-fifoWait, &sp[0].Mean.Difference.Estimate)
	assertNear(t, residual/0.7/0.4-fifoWait, &sp[1].Mean.Difference.Estimate)
	assert.True(t, sp[0].P99.Difference.Significant)
	assert.False(t, sp[0].Throughput.Difference.Significant)

	assertNear(t, math.Log(100)/0.4, fifo[0].P99.Estimate) // the response is exponential
	assertNear(t, math.Exp(-0.4*5), fifo[0].Missed.Estimate)
	assertNear(t, 0.3, fifo[1].Throughput.Estimate)
	assert.Nil(t, fifo[1].Missed.Estimate)
	assert.Nil(t, fifo[0].Mean.Difference)
}

func TestOnePolicyUnderTwoNamesDiffersByExactlyNothing(t *testing.T) {
	voice := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	study := bench.Study{Run: bench.Run{Length: 5000}, Model: queues.Link{Service: traffic.Constant{Rate: 4}, Flows: []queues.Flow{
		{Name: "a", Source: voice, Count: 10, Deadline: 2}, {Name: "b", Source: voice, Count: 10, Deadline: 2},
	}}}
	c, err := bench.Compare(t.Context(), study, fifoAnd("edf with equal deadlines", sched.EDF{}), bench.Options{})
	require.NoError(t, err)
	for _, f := range c.Schedulers[1].Flows {
		for _, score := range []bench.Score{f.Mean, f.P99, f.P999, f.Missed, f.Throughput} {
			assert.InDelta(t, 0, score.Difference.CI[1], 1e-12)
			assert.False(t, score.Difference.Significant)
		}
		assertNear(t, 10.0/6, f.Throughput.Estimate)
		assert.Less(t, f.Missed.CI[0], *f.Missed.Upper)
	}
}

// shuffled serves in an order that ignores the sizes, and so has the mean of FIFO.
type shuffled struct{}

func (shuffled) Start([]sched.Flow) sched.Queue {
	return sched.ByRank(func(w *sched.Work) float64 { return math.Sin(1e3 * float64(w.ID)) })
}

func TestChanceRarelyMakesADifferenceSignificant(t *testing.T) {
	const seeds = 60
	alarms := 0
	for seed := range uint64(seeds) {
		study := singleQueue(0.5, dist.Exponential{Rate: 1}, bench.Run{Length: 500, Seed: seed})
		c, err := bench.Compare(t.Context(), study, fifoAnd("shuffled", shuffled{}), bench.Options{})
		require.NoError(t, err)
		if c.Schedulers[1].Flows[0].Mean.Difference.Significant {
			alarms++
		}
	}
	assert.LessOrEqual(t, alarms, 4, "one of four differences has a share of 1.25%, and 5 alarms a chance of 0.001")
}

func TestAnOverloadShowsInTheThroughput(t *testing.T) {
	c, err := bench.Compare(t.Context(), twoClasses(0.7, bench.Run{Length: 3000}), fifoAnd("sp", sched.SP{}), bench.Options{})
	require.NoError(t, err)
	assert.Contains(t, fmt.Sprint(c.Warnings), "unstable")
	assertNear(t, 0.5, c.Schedulers[0].Flows[0].Throughput.Estimate)
	assertNear(t, 0.7, c.Schedulers[1].Flows[0].Throughput.Estimate)
}

func TestAPolicyThatStarvesJobsIsNamed(t *testing.T) {
	if testing.Short() {
		t.Skip("queues two million jobs")
	}
	_, err := bench.Compare(t.Context(), twoClasses(5, bench.Run{Length: 100}), fifoAnd("lifo", sched.LIFO{}), bench.Options{})
	require.ErrorContains(t, err, "under lifo: stopped")
}

func TestCompareRefuses(t *testing.T) {
	queue, exponential := twoClasses(0.3, bench.Run{}), dist.Exponential{Rate: 1}
	tandem := bench.Study{Model: queues.Tandem{Arrivals: exponential, Services: []traffic.Process{exponential}}}
	for want, c := range map[string]struct {
		study      bench.Study
		contenders []bench.Contender
	}{
		"between 2 and":  {queue, fifoAnd("sp", sched.SP{})[:1]},
		"fifo twice":     {queue, fifoAnd("fifo", sched.SP{})},
		"and a policy":   {queue, fifoAnd("none", nil)},
		"no scheduler":   {tandem, fifoAnd("sp", sched.SP{})},
		"model: is miss": {bench.Study{}, fifoAnd("sp", sched.SP{})},
	} {
		_, err := bench.Compare(t.Context(), c.study, c.contenders, bench.Options{})
		assert.ErrorContains(t, err, want)
	}
}
