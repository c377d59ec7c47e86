package bench_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func ExampleCheck() {
	study := bench.Study{
		Model:    queues.Queue{Arrivals: dist.Exponential{Rate: 0.5}, Service: dist.Exponential{Rate: 1}},
		Measures: []bench.Measure{{Metric: queues.Waiting, At: []float64{4}}},
		Run:      bench.Run{Length: 100_000, Seed: 1},
	}
	report, err := bench.Check(context.Background(), study, bench.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	point := report.Results[0].Points[0]
	fmt.Printf("%s: simulated %.2f, proven at most %.2f\n", report.Verdict, *point.Estimate, *point.Upper)
	// Output: pass: simulated 0.07, proven at most 0.07
}

func singleQueue(load float64, service traffic.Process, run bench.Run) bench.Study {
	return bench.Study{
		Model:    queues.Queue{Arrivals: dist.Exponential{Rate: load}, Service: service},
		Measures: []bench.Measure{{Metric: queues.Waiting, At: []float64{0, 4}}},
		Run:      run,
	}
}

// mislabelled states one law to the oracle and draws from another.
type mislabelled struct {
	dist.Exponential
	drawn dist.Exponential
}

func (m mislabelled) Start(r *rng.Stream) dist.Sampler { return m.drawn.Start(r) }
func (m mislabelled) Sample(r *rng.Stream) float64     { return m.drawn.Sample(r) }

func TestCheckCatchesASlowServer(t *testing.T) {
	service := mislabelled{dist.Exponential{Rate: 1}, dist.Exponential{Rate: 0.9}}
	report, err := bench.Check(t.Context(), singleQueue(0.5, service, bench.Run{Length: 50_000}), bench.Options{})
	require.NoError(t, err)
	assert.Equal(t, bench.Fail, report.Verdict)
}

func TestAShortRunWarnsAndSaysNothing(t *testing.T) {
	report, err := bench.Check(t.Context(), singleQueue(0.99, dist.Exponential{Rate: 1}, bench.Run{Length: 1000}), bench.Options{})
	require.NoError(t, err)
	assert.Equal(t, bench.Inconclusive, report.Verdict)
	assert.Contains(t, fmt.Sprint(report.Warnings), "too short")
}

func TestRunsUntilThePrecisionIsReached(t *testing.T) {
	study := singleQueue(0.5, dist.Exponential{Rate: 1}, bench.Run{Length: 5000, Replications: 4, Precision: 0.03})
	var done, total int64
	report, err := bench.Simulate(t.Context(), study, bench.Options{Progress: func(d, n int64) { done, total = d, n }})
	require.NoError(t, err)
	point := report.Results[0].Points[1]
	assert.LessOrEqual(t, point.CI[1]-point.CI[0], 0.06**point.Estimate)
	assert.InEpsilon(t, 0.5*math.Exp(-2), *point.Estimate, 0.06)
	assert.Equal(t, total, done)
}

func TestTracesAreReplayedOnce(t *testing.T) {
	report, err := bench.Simulate(t.Context(), bench.Study{
		Model: queues.Link{Service: traffic.Constant{Rate: 2}, Flows: []queues.Flow{
			{Name: "log", Source: traffic.Trace{Values: []float64{5, 0, 0, 1}}}, // backlogs 3, 1, 0, 0
		}},
		Measures: []bench.Measure{{Metric: queues.Backlog, At: []float64{0, 1}}},
	}, bench.Options{})
	require.NoError(t, err)
	assert.Equal(t, []bench.Point{{X: 0, Estimate: new(0.5)}, {X: 1, Estimate: new(0.25)}}, report.Results[0].Points)
}
