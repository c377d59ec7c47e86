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

func slotSamples(t *testing.T, l queues.Link, run queues.Run, metric queues.Metric, flow string) []float64 {
	t.Helper()
	samples, _ := samplesOf(t, l, run, metric, flow)
	return samples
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
				tuned := slotSamples(t, mixedLink(policy), queues.Run{Length: scaled(5000), Warmup: 70}, metric, flow)
				events := slotSamples(t, mixedLink(policy), queues.Run{Length: scaled(5000), Warmup: 70, Engine: queues.Events}, metric, flow)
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
	for _, engine := range engines {
		assert.Zero(t, floats.Max(slotSamples(t, l, queues.Run{Length: 3000, Engine: engine}, queues.Delay, "")))
	}
}

func TestOverloadedLinkStops(t *testing.T) {
	skipIfShort(t)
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
	assert.InDelta(t, allocations(50_000), allocations(scaled(1_000_000)), 10, "only a queue that reaches a new length may allocate")
}

func TestLinkUnderDRRByHand(t *testing.T) {
	l := queues.Link{Service: traffic.Constant{Rate: 2}, Scheduler: sched.DRR{Quantum: 2}, Flows: []queues.Flow{
		{Name: "a", Source: recorded(3, 1, 0, 0, 0)},
		{Name: "b", Source: recorded(2, 2, 2)},
	}}
	// Slot 0: a earns 2, short of its 3, and b sends 2. Slot 1: a earns 2 more, pays for the 3 and
	// sends 2 of it. Slot 2: a ends that, and its last credit pays for the 1. Then b has the link.
	for _, engine := range engines {
		run := queues.Run{Length: 5, Engine: engine}
		assert.Equal(t, []float64{3, 2, 0, 0, 0}, slotSamples(t, l, run, queues.Backlog, "a"))
		assert.Equal(t, []float64{0, 2, 4, 2, 0}, slotSamples(t, l, run, queues.Backlog, "b"))
		assert.Equal(t, []float64{0, 1, 2, 2, 0}, slotSamples(t, l, run, queues.Delay, "b"))
	}
}

func TestOwnPolicyServesALink(t *testing.T) {
	lastFlowFirst := mixedLink(ranking(func(w *sched.Work) float64 { return -float64(w.Flow) }))
	same := mixedLink(sched.SP{})
	for i := range same.Flows {
		same.Flows[i].Priority = -i
	}
	run := queues.Run{Length: 3000}
	assert.InDeltaSlice(t, slotSamples(t, same, run, queues.Delay, "a"), slotSamples(t, lastFlowFirst, run, queues.Delay, "a"), 1e-9)
}

func TestLinkCountsWhatEachFlowSends(t *testing.T) {
	l := queues.Link{Service: traffic.Constant{Rate: 4}, Flows: []queues.Flow{
		{Source: traffic.Constant{Rate: 4}, Weight: 3, Priority: 1}, {Source: traffic.Constant{Rate: 3}},
	}}
	for policy, first := range map[sched.Policy]float64{sched.SP{}: 1, sched.WFQ{}: 3, sched.DRR{}: 3, sched.FIFO{}: 16.0 / 7} {
		for _, engine := range engines {
			l.Scheduler = policy
			_, summary := samplesOf(t, l, queues.Run{Length: 2000, Warmup: 50, Engine: engine, CountFlows: true}, queues.Backlog, "")
			assert.Equal(t, 2000.0, summary.Elapsed)
			assert.InDelta(t, first*2000, summary.Flows[0].Served, 8, "%T", policy)
			assert.InDelta(t, 4*2000, summary.Flows[0].Served+summary.Flows[1].Served, 1e-6, "%T", policy)
		}
	}
}

// The total backlog is the same under every policy only if the arrivals and the capacity are.
func TestEverySchedulerSeesTheSameSlots(t *testing.T) {
	run := queues.Run{Length: 3000, Engine: queues.Events}
	want := slotSamples(t, mixedLink(nil), run, queues.Backlog, "")
	for _, policy := range []sched.Policy{sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}, ranking(func(w *sched.Work) float64 { return -w.Size })} {
		assert.InDeltaSlice(t, want, slotSamples(t, mixedLink(policy), run, queues.Backlog, ""), 1e-9, "%T", policy)
	}
}
