package oracletest_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic/dist"
)

func TestMyQueue(t *testing.T) {
	model := queues.Queue{Arrivals: dist.Exponential{Rate: 0.8}, Service: dist.Uniform{Min: 0, Max: 2}}
	bound, err := oracle.Waiting(model, "")
	require.NoError(t, err)

	oracletest.WithinBracket(t, bound, func(r *rng.Stream, observe func(float64)) {
		wait := 0.0
		for range 100_000 {
			wait = max(0, wait+2*r.Float64()-r.Exp()/0.8)
			observe(wait)
		}
	})
}

// MyEDF stands for a scheduler of your own.
type MyEDF struct{}

func (MyEDF) Start(flows []sched.Flow) sched.Queue {
	return sched.ByRank(func(w *sched.Work) float64 { return w.Arrival + flows[w.Flow].Deadline })
}

func TestMyScheduler(t *testing.T) {
	seedRapid(t, 5)
	oracletest.SchedulerConforms(t, MyEDF{})

	rapid.Check(t, func(t *rapid.T) {
		reference := oracletest.Random{MinLoad: 0.5, MaxLoad: 0.8}.Link().Draw(t, "link")
		reference.Scheduler = sched.EDF{}
		mine := reference
		mine.Scheduler = MyEDF{}
		oracletest.ModelUnderBound(t, mine, queues.Measure{Metric: queues.Delay, Flow: "a"},
			oracletest.BoundsOf(reference), oracletest.Refine(oracle.Options{Budget: 1e7}),
			oracletest.Samples(300_000), oracletest.IfInconclusive(t.Skip))
	})
}

// printer stands in for the *testing.T of a test.
type printer struct{}

func (printer) Helper() {}

func (printer) Errorf(format string, args ...any) { fmt.Printf(format, args...) }

// A server that is 3% too slow is held against the exact tail of M/M/1.
func Example() {
	exact := oracletest.Exact(func(x float64) float64 { return 0.8 * math.Exp(-0.2*x) })
	oracletest.UnderBound(printer{}, exact, func(r *rng.Stream, observe func(float64)) {
		wait := 0.0
		for range 100_000 {
			wait = max(0, wait+1.03*r.Exp()-r.Exp()/0.8)
			observe(wait)
		}
	}, oracletest.At(0, 5, 10))
	// Output:
	// oracletest: P(X > 10) is 0.1465, above its upper bound of 0.1083
	// x   lower  upper   simulated  interval          finding
	// 0   -      0.8     0.8237     [0.8178, 0.8298]  ABOVE
	// 5   -      0.2943  0.3474     [0.3319, 0.3636]  ABOVE
	// 10  -      0.1083  0.1465     [0.134, 0.16]     ABOVE (worst)
	// 1440000 samples after the warm-up; false-alarm rate 0.0001. Replay with oracletest.Seed(1).
}
