package queues_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

func TestReplicasByHand(t *testing.T) {
	two := queues.Replication{Arrivals: recorded(0, 0), Service: recorded(1, 3, 4, 1), Servers: 2, Replicas: 2}
	for name, c := range map[string]struct {
		purge      queues.Purge
		needed     int
		hedgeAfter float64
		responses  []float64
		busy       float64
	}{
		"on finish":           {responses: []float64{1, 2}, busy: 4},
		"on start":            {purge: queues.PurgeOnStart, responses: []float64{1, 4}, busy: 5},
		"never":               {purge: queues.PurgeNever, responses: []float64{1, 4}, busy: 9},
		"both needed":         {needed: 2, responses: []float64{3, 5}, busy: 9},
		"hedged":              {hedgeAfter: 1, responses: []float64{1, 3}, busy: 4},
		"hedged, never purge": {hedgeAfter: 1, purge: queues.PurgeNever, responses: []float64{1, 3}, busy: 6},
	} {
		two.Purge, two.Needed, two.HedgeAfter = c.purge, c.needed, c.hedgeAfter
		assert.Equal(t, c.busy, assertReplay(t, c.responses, two, name).Busy, name)
	}
}

func TestPurgingAtTheFinishGivesMG1(t *testing.T) {
	const rate, share, delay = 0.8, 0.4, 0.5
	r := queues.Replication{Arrivals: atRate(rate), Service: atRate(1), Servers: 3, Replicas: 3, Correlation: share}
	mean, variance := share+(1-share)/3, share*share+(1-share)*(1-share)/9
	assertMean(t, pollaczekKhinchine(rate, mean, variance+mean*mean), steady(t, r, queues.Response, ""))

	// A hedged job is served at the rate 1 up to the delay, and at 3 after it.
	r.Correlation, r.HedgeAfter = 0, delay
	late := math.Exp(-delay)
	mean = 1 - late + late/3
	secondMoment := 2*(1-late*(1+delay)) + 2*late*(delay/3+1.0/9)
	assertMean(t, pollaczekKhinchine(rate, mean, secondMoment), steady(t, r, queues.Response, ""))
}

func TestPurgingAtTheStartGivesACentralQueue(t *testing.T) {
	r := queues.Replication{Arrivals: atRate(1), Service: atRate(1), Servers: 2, Replicas: 2, Purge: queues.PurgeOnStart}
	assertMean(t, 4.0/3, steady(t, r, queues.Response, ""))
}

// Regular arrivals make servers that never purge independent D/M/1 queues.
func TestFirstTwoOfThreeThatAreNeverPurged(t *testing.T) {
	r := queues.Replication{Arrivals: every(0.75), Service: atRate(1), Servers: 6, Replicas: 3, Needed: 2, Purge: queues.PurgeNever}
	assertMean(t, (1.0/3+1.0/2)/regularRate(1.5), steady(t, r, queues.Response, ""))
}

func TestResourceUsage(t *testing.T) {
	const jobs = 20_000
	for name, c := range map[string]struct {
		model   queues.Replication
		perTask float64
	}{
		"cancelling wastes no exponential work": {queues.Replication{Needed: 2}, 2},
		"nor does hedging":                      {queues.Replication{HedgeAfter: 1}, 1},
		"a shared part is done by all":          {queues.Replication{Correlation: 0.5}, 3*0.5 + 0.5},
		"on start":                              {queues.Replication{Purge: queues.PurgeOnStart, Needed: 2}, 2},
		"never":                                 {queues.Replication{Purge: queues.PurgeNever}, 3},
		"hedges that run on":                    {queues.Replication{Purge: queues.PurgeNever, HedgeAfter: 1}, 1 + 2/math.E},
	} {
		c.model.Arrivals, c.model.Service, c.model.Servers, c.model.Replicas = atRate(0.5), atRate(1), 3, 3
		_, summary := samplesOf(t, c.model, queues.Run{Length: jobs}, queues.Response, "")
		assert.InDelta(t, c.perTask, summary.Busy/jobs, 4*2.2/math.Sqrt(jobs), name) // no case has a deviation above 2.2
	}
}

func TestTwoReplicasAloneTameParetoService(t *testing.T) {
	for replicas, stable := range map[int]bool{1: false, 2: true, 4: false} {
		r := queues.Replication{Arrivals: atRate(1), Service: dist.Pareto{Shape: 1.1, Scale: 1}, Servers: 4, Replicas: replicas}
		shape := 1.1 * float64(replicas)
		assert.InEpsilon(t, shape/(shape-1)*float64(replicas)/4, r.Load(), 1e-9)
		assert.Equal(t, stable, r.Load() < 1)
		waits, _ := samplesOf(t, r, queues.Run{Length: 20_000, Warmup: 80_000}, queues.Waiting, "")
		assert.Equal(t, stable, slices.Min(waits) == 0, "only the stable system still empties: %d replicas", replicas)
	}
}

func TestTwoCopiesThatAreNeverCancelledDoubleTheLoad(t *testing.T) {
	r := queues.Replication{Arrivals: atRate(1.2), Service: atRate(1), Servers: 2, Replicas: 1}
	assert.InEpsilon(t, 0.6, r.Load(), 1e-12)
	r.Replicas, r.Purge = 2, queues.PurgeNever
	assert.InEpsilon(t, 1.2, r.Load(), 1e-12)
}
