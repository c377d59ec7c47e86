package oracle_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

var (
	onOff      = traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	closedOnly = oracle.Options{Budget: oracle.ClosedForms}
)

func closedForm(t testing.TB, m queues.Model, metric queues.Metric, flow string) *oracle.Bound {
	t.Helper()
	b, err := oracle.Analyze(t.Context(), m, queues.Measure{Metric: metric, Flow: flow}, closedOnly)
	require.NoError(t, err)
	return b
}

func martingaleAt(t *testing.T, b *oracle.Bound, x float64) float64 {
	t.Helper()
	p, ok := b.Martingale(x)
	require.True(t, ok)
	return p
}

func linkAtLoad(source traffic.Process, count int, load float64) queues.Link {
	return queues.Link{
		Service: traffic.Constant{Rate: float64(count) * source.Mean() / load},
		Flows:   []queues.Flow{{Name: "all", Source: source, Count: count}},
	}
}

func TestConstantFallsExponentiallyWithBurstySources(t *testing.T) {
	logConstant := func(sources int) float64 {
		return math.Log(martingaleAt(t, closedForm(t, linkAtLoad(onOff, sources, 0.75), queues.Backlog, ""), 0))
	}
	perSource := logConstant(900) / 900
	assert.Less(t, perSource, -0.005)
	assert.InEpsilon(t, perSource, logConstant(10_000)/10_000, 0.03)
}

func TestUnionBoundIsOrdersOfMagnitudeHigher(t *testing.T) {
	b := closedForm(t, linkAtLoad(onOff, 20, 0.9), queues.Delay, "")
	union, ok := b.Union(40)
	require.True(t, ok)
	assert.Less(t, union, 1.0)
	assert.Greater(t, union, 1000*martingaleAt(t, b, 40))
}

func TestSecondChannelGainsTheMost(t *testing.T) {
	var delays []float64
	for channels := 1; channels <= 5; channels++ {
		link := queues.Link{
			Service:  traffic.CSMA{Stations: 10, PStart: 0.8, PStop: 0.2, Rate: 3},
			Channels: channels,
			Flows:    []queues.Flow{{Name: "all", Source: onOff}},
		}
		delays = append(delays, closedForm(t, link, queues.Delay, "").Quantile(1-1e-5))
	}
	assert.IsDecreasing(t, delays)
	for i := 2; i < len(delays); i++ {
		assert.Greater(t, delays[0]/delays[1], delays[i-1]/delays[i])
	}
}

func TestConstantNumberOfFlowsIsBestAndBimodalWorst(t *testing.T) {
	var tails []float64
	for _, flows := range []dist.Law{
		dist.Deterministic{Value: 10},
		dist.Binomial{N: 20, P: 0.5},
		dist.Discrete{Values: []float64{0, 10, 20}, Probs: []float64{0.25, 0.5, 0.25}},
		dist.Discrete{Values: []float64{0, 20}, Probs: []float64{0.5, 0.5}},
	} {
		source := traffic.RandomFlows{Flows: flows, Amount: dist.Bernoulli{P: 0.675}}
		tails = append(tails, closedForm(t, linkAtLoad(source, 1, 0.75), queues.Backlog, "").Tail(20))
	}
	assert.IsIncreasing(t, tails)
}

func tenThousandSources() queues.Link {
	return queues.Link{
		Service:   traffic.Constant{Rate: 3300},
		Scheduler: sched.EDF{},
		Flows: []queues.Flow{
			{Name: "a", Source: onOff, Count: 4000, Deadline: 1},
			{Name: "b", Source: traffic.MMOO{POn: 0.05, POff: 0.2, Rate: 2}, Count: 3000, Deadline: 5},
			{Name: "c", Source: traffic.MMOO{POn: 0.2, POff: 0.35, Rate: 1}, Count: 3000, Deadline: 12},
		},
	}
}

func TestTenThousandSourcesOverflowNothing(t *testing.T) {
	like := closedForm(t, linkAtLoad(onOff, 10_000, 0.9), queues.Backlog, "")
	assert.IsDecreasing(t, []float64{1e-3, like.Tail(0), like.Tail(100), like.Tail(1000), 0})
	oneSlot := dist.Binomial{N: 10_000, P: onOff.Mean()}.Survival(10_000 * onOff.Mean() / 0.9)
	assert.Greater(t, like.Tail(0), oneSlot)

	// With unlike sources the constant is far above 1, so the bound only bites further out.
	unlike := closedForm(t, tenThousandSources(), queues.Backlog, "")
	x := unlike.Quantile(0.999)
	assert.InEpsilon(t, 1e-3, unlike.Tail(x), 1e-6)
	assert.IsDecreasing(t, []float64{unlike.Tail(x), unlike.Tail(x + 100), unlike.Tail(x + 1000), 0})
}

func BenchmarkTenThousandSources(b *testing.B) {
	for b.Loop() {
		closedForm(b, tenThousandSources(), queues.Delay, "a").Quantile(1 - 1e-9)
	}
}

// A walk of steps +1 and -1 has P(sup > n) = (p / q)^(n+1), which the lower bound attains.
func TestSimpleWalk(t *testing.T) {
	link := linkAtLoad(traffic.IID{Amount: dist.Discrete{Values: []float64{0, 2}, Probs: []float64{0.75, 0.25}}}, 1, 0.5)
	b := closedForm(t, link, queues.Backlog, "")
	rate, ok := b.DecayRate()
	require.True(t, ok)
	assert.InEpsilon(t, math.Log(3), rate, 1e-12)
	assert.InEpsilon(t, math.Pow(3, -40), b.Tail(40), 1e-9)
	assert.InEpsilon(t, math.Pow(3, -41), b.Lower(40), 1e-5)
	assert.InEpsilon(t, 5, b.Quantile(1-1.0/243), 1e-9)
	assert.InEpsilon(t, 4, b.LowerQuantile(1-1.0/243), 1e-6)
	assert.InEpsilon(t, 1/rate, b.Mean(), 2e-3)
	assert.GreaterOrEqual(t, b.Mean(), 1/rate)
	assert.InEpsilon(t, 1/rate/3, b.LowerMean(), 2e-3)

	delay := closedForm(t, link, queues.Delay, "")
	assert.Equal(t, delay.Tail(2), delay.Tail(2.9))
	assert.Equal(t, 5.0, delay.Quantile(0.99))
	assert.Equal(t, 4.0, delay.LowerQuantile(0.99))
	assert.InEpsilon(t, 1.5, delay.Mean(), 1e-5)
	assert.InEpsilon(t, 0.5, delay.LowerMean(), 1e-5)
}

func TestAmountsWithinRoundingLeaveNoBacklog(t *testing.T) {
	for _, source := range []traffic.Process{traffic.MMOO{POn: 0.2, POff: 0.3, Rate: 0.1}, traffic.Constant{Rate: 0.1}} {
		link := queues.Link{Service: traffic.Constant{Rate: 0.3}, Flows: []queues.Flow{{Name: "all", Source: source, Count: 3}}}
		for _, metric := range link.Metrics() {
			b := closedForm(t, link, metric, "")
			assert.Zero(t, b.Tail(0))
			assert.Zero(t, b.Quantile(0.999))
			assert.Zero(t, b.Mean())
		}
	}
}

func TestPeriodicSourceFillsABoundedBuffer(t *testing.T) {
	b := closedForm(t, linkAtLoad(traffic.MMOO{POn: 1, POff: 1, Rate: 3}, 1, 0.75), queues.Backlog, "")
	assert.GreaterOrEqual(t, b.Tail(0.999), 0.5)
	assert.Less(t, b.Tail(1.001), 1e-30)
}

func TestUnknownThresholdLeavesTheUnionBound(t *testing.T) {
	b := closedForm(t, linkAtLoad(traffic.AR{Phi: []float64{-0.5}, Level: 1, Sigma: 1}, 1, 0.5), queues.Backlog, "")
	_, ok := b.Martingale(10)
	assert.False(t, ok)
	assert.Less(t, b.Tail(10), 1e-3)
	assert.Contains(t, b.Notes()[0], "negative coefficient")
}

func TestFairShareShieldsFromAHeavyTail(t *testing.T) {
	link := queues.Link{Service: traffic.Constant{Rate: 4}, Scheduler: sched.WFQ{}, Flows: []queues.Flow{
		{Name: "light", Source: onOff, Count: 6, Weight: 1},
		{Name: "heavy", Source: traffic.IID{Amount: dist.Pareto{Shape: 2, Scale: 1}}, Weight: 1},
	}}
	alone := closedForm(t, linkAtLoad(onOff, 6, 0.5), queues.Delay, "")
	assert.InEpsilon(t, alone.Tail(5), closedForm(t, link, queues.Delay, "light").Tail(5), 1e-9)

	_, err := oracle.Delay(link, "heavy")
	var none *oracle.NoBoundError
	require.ErrorAs(t, err, &none)
	assert.Contains(t, none.Reason, "heavy-tailed")
}

func TestRefusals(t *testing.T) {
	for _, load := range []float64{1, 2} {
		_, err := oracle.Backlog(linkAtLoad(onOff, 5, load), "")
		var unstable *oracle.UnstableError
		require.ErrorAs(t, err, &unstable)
		assert.InEpsilon(t, load, unstable.Load, 1e-12)
	}
	link, backlog := linkAtLoad(onOff, 5, 0.5), queues.Measure{Metric: queues.Backlog}
	_, err := oracle.Delay(link, "nobody")
	assert.ErrorContains(t, err, "flow")
	_, err = oracle.Waiting(nil, "")
	assert.ErrorContains(t, err, "model")
	_, err = oracle.Analyze(t.Context(), link, backlog, oracle.Options{Tolerance: 0.01})
	assert.ErrorContains(t, err, "tolerance")
	_, err = oracle.Backlog(linkAtLoad(traffic.Trace{Values: []float64{0, 2}}, 1, 0.75), "")
	assert.ErrorContains(t, err, "trace")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = oracle.Analyze(ctx, link, backlog, closedOnly)
	assert.ErrorIs(t, err, context.Canceled)
}
