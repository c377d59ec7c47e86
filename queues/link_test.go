package queues_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func slotSamples(t *testing.T, l queues.Link, run queues.Run, metric queues.Metric, flow string) (all []float64) {
	t.Helper()
	_, err := queues.Simulate(t.Context(), l, rng.New(1), run, queues.Probe{
		Measure: queues.Measure{Metric: metric, Flow: flow},
		Observe: func(block []float64) { all = append(all, block...) },
	})
	require.NoError(t, err)
	return all
}

func mixedLink(policy sched.Policy) queues.Link {
	return queues.Link{Service: traffic.CSMA{Stations: 2, PStart: 0.8, PStop: 0.3, Rate: 5}, Channels: 2, Scheduler: policy, Flows: []queues.Flow{
		{Name: "a", Source: traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, Count: 8, Priority: 2, Deadline: 4, Weight: 2},
		{Name: "b", Source: dist.Exponential{Rate: 1}, Priority: 1, Deadline: 1},
		{Name: "c", Source: traffic.AR{Phi: []float64{0.5}, Level: 0.5, Sigma: 2}, Priority: 2, Deadline: 9},
	}}
}

func TestLinkEnginesGiveOneSamplePath(t *testing.T) {
	for _, policy := range []sched.Policy{nil, sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}} {
		for _, metric := range []queues.Metric{queues.Backlog, queues.Delay} {
			for _, flow := range []string{"", "a", "b", "c"} {
				tuned := slotSamples(t, mixedLink(policy), queues.Run{Length: 5000, Warmup: 70}, metric, flow)
				events := slotSamples(t, mixedLink(policy), queues.Run{Length: 5000, Warmup: 70, Engine: queues.Events}, metric, flow)
				require.Positive(t, floats.Max(tuned))
				require.InDeltaSlice(t, tuned, events, 1e-9, "%T %s %q", policy, metric, flow)
			}
		}
	}
}

func TestLinkByHand(t *testing.T) {
	l := queues.Link{Service: traffic.Constant{Rate: 1}, Flows: []queues.Flow{
		{Name: "a", Source: traffic.Trace{Values: []float64{2}}, Priority: 2, Deadline: 2},
		{Name: "b", Source: traffic.Trace{Values: []float64{1, 1, 1, 0, 0}}, Priority: 1, Weight: 3},
	}}
	for policy, want := range map[sched.Policy][2][]float64{
		sched.FIFO{}: {{1, 0, 0, 0, 0}, {1, 0, 0, 0, 0}},
		sched.SP{}:   {{2, 2, 2, 1, 0}, {1, 2, 3, 4, 0}},
		sched.EDF{}:  {{2, 2, 1, 0, 0}, {1, 2, 3, 0, 0}},
		sched.WFQ{}:  {{1.75, 1.5, 1.25, 1, 0}, {1, 2, 3, 4, 0}},
	} {
		l.Scheduler = policy
		assert.Equal(t, want[0], slotSamples(t, l, queues.Run{Length: 5}, queues.Backlog, "a"), "%T", l.Scheduler)
		assert.Equal(t, want[1], slotSamples(t, l, queues.Run{Length: 5}, queues.Delay, "a"), "%T", l.Scheduler)
	}
}

func TestLinkIgnoresRounding(t *testing.T) {
	tenth := queues.Flow{Source: traffic.Constant{Rate: 0.1}}
	l := queues.Link{Service: traffic.Constant{Rate: 0.3}, Flows: []queues.Flow{tenth, tenth, tenth}}
	for _, engine := range []queues.Engine{queues.Auto, queues.Events} {
		assert.Zero(t, floats.Max(slotSamples(t, l, queues.Run{Length: 3000, Engine: engine}, queues.Delay, "")))
	}
}

func TestOverloadedLinkStops(t *testing.T) {
	l := queues.Link{Service: traffic.Constant{Rate: 1}, Flows: []queues.Flow{{Source: traffic.Constant{Rate: 4}}}}
	probe := queues.Probe{Measure: queues.Measure{Metric: queues.Delay}, Observe: func([]float64) {}}
	_, err := queues.Simulate(t.Context(), l, rng.New(1), queues.Run{Length: 1e12}, probe)
	var overload *queues.OverloadError
	require.ErrorAs(t, err, &overload)
	assert.Equal(t, 4.0, overload.Load)
}

func TestLinkSteadyStateAllocatesNothing(t *testing.T) {
	probe := queues.Probe{Measure: queues.Measure{Metric: queues.Delay, Flow: "a"}, Observe: func([]float64) {}}
	allocations := func(length int64) float64 {
		return testing.AllocsPerRun(1, func() {
			_, err := queues.Simulate(t.Context(), mixedLink(sched.EDF{}), rng.New(1), queues.Run{Length: length}, probe)
			require.NoError(t, err)
		})
	}
	assert.InDelta(t, allocations(50_000), allocations(1_000_000), 10, "only a queue that reaches a new length may allocate")
}
