package queues_test

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func TestBadJobModels(t *testing.T) {
	one := atRate(1)
	twice := []queues.JobFlow{{Name: "a", Arrivals: one, Service: one}, {Name: "a", Arrivals: one, Service: one}}
	for path, m := range map[string]queues.Model{
		"arrivals":          queues.Queue{Service: one},
		"service":           queues.Queue{Arrivals: one, Service: dist.Normal{Mu: 1, Sigma: 1}},
		"dispatch":          queues.Queue{Arrivals: one, Service: one, Dispatch: "nearest"},
		"scheduler.quantum": queues.Queue{Arrivals: one, Service: one, Scheduler: sched.DRR{Quantum: -1}},
		"flows[1].name":     queues.Queue{Flows: twice},
		"services[1]":       queues.Tandem{Arrivals: one, Services: []traffic.Process{one, nil}},
		"fanout":            queues.ForkJoin{Arrivals: one, Service: one, Servers: 2, Fanout: 3},
		"correlation":       queues.ForkJoin{Arrivals: one, Service: one, Servers: 2, Correlation: 0.5},
		"paths":             queues.Multipath{Arrivals: one, Service: one},
		"replicas":          queues.Replication{Arrivals: one, Service: one, Servers: 4, Replicas: 3},
		"hedge_after":       queues.Replication{Arrivals: one, Service: one, Servers: 2, Replicas: 2, Needed: 2, HedgeAfter: 1},
	} {
		assert.ErrorContains(t, m.Validate(), path+": ")
	}
}

// unchecked is a user's process, which states no range.
type unchecked float64

func (unchecked) Mean() float64 { return 1 }

func (u unchecked) Start(*rng.Stream) traffic.Sampler { return recorded(1, 1, float64(u)).Start(nil) }

func TestBadTimesAreReported(t *testing.T) {
	for _, bad := range []unchecked{-1, unchecked(math.NaN()), unchecked(math.Inf(1))} {
		for _, m := range slices.Concat(withRecursion(atRate(1), bad), withRecursion(bad, atRate(1))) {
			for _, engine := range engines {
				_, err := queues.Simulate(t.Context(), m, rng.New(1), queues.Run{Length: 100, Engine: engine})
				require.ErrorContains(t, err, "gave the time", "%+v", m)
			}
		}
	}
}

func TestRunsReportProgressAndCanBeCancelled(t *testing.T) {
	for _, m := range withRecursion(atRate(0.1), atRate(1)) {
		for _, engine := range engines {
			var reports []int64
			run := queues.Run{Length: 1100, Warmup: 10, Engine: engine, Progress: func(done int64) { reports = append(reports, done) }}
			_, err := queues.Simulate(t.Context(), m, rng.New(1), run)
			require.NoError(t, err)
			require.IsNonDecreasing(t, reports)
			require.Equal(t, int64(1110), reports[len(reports)-1])

			ctx, cancel := context.WithCancel(t.Context())
			run.Length, run.Progress = 1e12, func(int64) { cancel() }
			_, err = queues.Simulate(ctx, m, rng.New(1), run)
			require.ErrorIs(t, err, context.Canceled)
		}
	}
}

func TestOverloadedQueueStops(t *testing.T) {
	skipIfShort(t)
	for _, m := range []queues.Model{
		queues.Queue{Arrivals: every(1), Service: every(1000)},
		queues.Tandem{Arrivals: every(1), Services: []traffic.Process{every(1000)}},
	} {
		_, err := queues.Simulate(t.Context(), m, rng.New(1), queues.Run{Length: 1e12, Engine: queues.Events})
		var overload *queues.OverloadError
		require.ErrorAs(t, err, &overload)
		assert.Equal(t, 1000.0, overload.Load)
	}
}

func TestOneVeryLongJobIsNoOverload(t *testing.T) {
	skipIfShort(t)
	const long = 2_200_000
	q := queues.Queue{Servers: 2, Flows: []queues.JobFlow{
		{Arrivals: recorded(0, 1e9), Service: every(long)}, {Arrivals: every(1), Service: every(0.5)},
	}}
	responses, _ := samplesOf(t, q, queues.Run{Length: long}, queues.Response, "")
	assert.Len(t, responses, long)
	assert.Equal(t, float64(long), slices.Max(responses))
}

// forgetful is a policy that loses its work.
type forgetful struct{}

func (f forgetful) Start([]sched.Flow) sched.Queue { return f }
func (forgetful) Push(*sched.Work)                 {}
func (forgetful) Pop(float64) *sched.Work          { return nil }

func TestBrokenPolicyIsReported(t *testing.T) {
	for _, m := range []queues.Model{twoClasses(forgetful{}), mixedLink(forgetful{})} {
		_, err := queues.Simulate(t.Context(), m, rng.New(1), queues.Run{Length: 100, CountFlows: true})
		assert.ErrorContains(t, err, "scheduler: must return work")
	}
}

func TestSummarySurvivesJSON(t *testing.T) {
	q := twoClasses(sched.SP{})
	q.Capacity = 3
	_, want := samplesOf(t, q, queues.Run{Length: 1000, CountFlows: true}, queues.Response, "")
	require.Len(t, want.Flows, 2)
	assert.InDelta(t, 1000, want.Flows[0].Served+want.Flows[1].Served+float64(want.Lost), 3, "all but those present at the end")
	text, err := json.Marshal(want)
	require.NoError(t, err)
	var got queues.Summary
	require.NoError(t, json.Unmarshal(text, &got))
	assert.Equal(t, want, got)
}
