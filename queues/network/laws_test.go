package network_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A tangle is a random network, with feedback, nested forks and every kind of station.
type tangle struct {
	*network.Network
	sim      *des.Sim[float64]
	r        *rng.Stream
	lossy    bool // whether jobs may be turned away, purged or dropped
	stations []*network.Station
}

func pick[V any](r *rng.Stream, options ...V) V { return options[r.IntN(len(options))] }

// before returns the entry of a random piece of network that leads to next.
func (g *tangle) before(next network.Node, depth int) network.Node {
	switch kind := g.r.IntN(5); {
	case depth == 0:
		return g.station(next)
	case kind == 0:
		again := g.Router("again", network.RouterConfig{Weights: []float64{2, 1}})
		body := g.before(again, depth-1)
		again.To(next, body)
		return body
	case kind == 1:
		router := g.Router("either", network.RouterConfig{Rule: pick(g.r, network.RoundRobin, network.ShortestQueue, network.PowerOfTwo)})
		router.To(g.station(next), g.station(g.before(next, depth-1)))
		return router
	case kind == 2 && g.lossy:
		return g.meddler(g.before(next, depth-1))
	case kind >= 3 && g.lossy:
		fork, join := g.Fork("fork", network.ForkConfig{
			Needed: g.r.IntN(4), Purge: pick(g.r, network.PurgeOnFinish, network.PurgeOnStart, network.PurgeNever),
			HedgeAfter: pick(g.r, 0, 0, 0.5), Blocking: g.r.IntN(3) == 0,
		}), g.Join("join")
		fork.To(g.before(join, depth-1), g.before(join, depth-1), pick[network.Node](g.r, join, g.station(join), g.station(join)))
		join.To(next)
		return fork
	}
	return g.station(g.before(next, depth-1))
}

func (g *tangle) station(next network.Node) *network.Station {
	c := network.StationConfig{
		Service:   pick[traffic.Process](g.r, dist.Exponential{Rate: 2}, dist.Discrete{Values: []float64{0, 0.5, 1}, Probs: []float64{0.3, 0.4, 0.3}}),
		Scheduler: pick[sched.Policy](g.r, nil, nil, sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}, sched.LIFO{}, sched.SRPT{}, sched.PS{}),
		Servers:   pick(g.r, 1, 1, 2, des.Unlimited), Preemptive: g.r.IntN(2) == 0,
		Flows: pick(g.r, nil, []sched.Flow{{Priority: 1, Deadline: 2}, {Weight: 2}}),
	}
	if g.lossy {
		c.Capacity = pick(g.r, 0, 0, 2)
	}
	station := g.Station("station", c)
	station.To(next)
	g.stations = append(g.stations, station)
	return station
}

// meddler is a user's code, which holds jobs for a while and drops some.
func (g *tangle) meddler(next network.Node) network.Node {
	return network.Func(func(job *network.Job) {
		g.sim.After(pick(g.r, 0, 0.5), func() {
			if g.r.IntN(10) == 0 {
				job.Drop()
			}
			next.Accept(job)
		})
	})
}

const jobsPerFlow = 100

func newTangle(seed uint64, lossy bool, done func(*tangle, *network.Job)) *tangle {
	g := &tangle{sim: des.New[float64](), r: rng.New(seed), lossy: lossy}
	g.Network = network.New(g.sim, g.r.Child(0))
	entry := g.before(g.Sink("exit", func(job *network.Job) { done(g, job) }), 3)
	for flow, gaps := range []traffic.Process{dist.Exponential{Rate: 0.7}, dist.Deterministic{Value: 1.5}} {
		g.Source("source", network.SourceConfig{Gaps: gaps, Flow: flow, Limit: jobsPerFlow}).To(entry)
	}
	return g
}

func tangles() uint64 {
	if testing.Short() {
		return 50
	}
	return 300
}

func TestJobsAreConserved(t *testing.T) {
	var dropped, finished int64
	for seed := range tangles() {
		ended := map[int64]bool{}
		g := newTangle(seed, true, func(g *tangle, job *network.Job) {
			if ended[job.ID] || job.Waited < 0 || job.Served < 0 || job.Waited+job.Served > g.sim.Now()-job.Born+1e-9 {
				t.Fatalf("seed %d: %+v ends twice, or with times that it cannot have at %v", seed, job, g.sim.Now())
			}
			ended[job.ID] = true
		})
		require.NoError(t, g.sim.Run(t.Context()), "seed %d", seed)
		done := int64(len(ended))
		require.Equal(t, network.Counts{Created: 2 * jobsPerFlow, Finished: done, Dropped: 2*jobsPerFlow - done}, g.Counts(), "seed %d", seed)
		for _, station := range g.stations {
			stats := station.Stats()
			require.Equal(t, stats.Admitted, stats.Completed+stats.Dropped, "seed %d", seed)
		}
		dropped, finished = dropped+g.Counts().Dropped, finished+done
	}
	assert.Greater(t, finished, dropped)
	assert.Positive(t, dropped)
}

// From empty to empty, Little's law is exact: at each station, for its servers, and for the whole.
func TestLittlesLaw(t *testing.T) {
	for seed := range tangles() {
		var timeSpent, present float64
		g := newTangle(seed, false, func(g *tangle, job *network.Job) {
			if timeSpent += g.sim.Now() - job.Born; math.Abs(g.sim.Now()-job.Born-job.Waited-job.Served) > 1e-9 {
				t.Fatalf("seed %d: the times of %+v do not add up at %v", seed, job, g.sim.Now())
			}
		})
		require.NoError(t, g.sim.Run(t.Context()))
		for _, station := range g.stations {
			stats := station.Stats()
			require.InDelta(t, stats.Throughput*stats.Response, stats.Present, 1e-9, "seed %d", seed)
			require.InDelta(t, stats.Throughput*(stats.Response-stats.Waiting), stats.BusyServers, 1e-9, "seed %d", seed)
			present += stats.Present
		}
		require.InEpsilon(t, timeSpent/g.sim.Now(), present, 1e-9, "seed %d", seed)
	}
}

// A closed loop of a delay and one server is the machine repair model.
func TestClosedNetworkMatchesMeanValueAnalysis(t *testing.T) {
	const jobs, think, horizon = 5, 4.0, 40_000
	s := newStory(t)
	server := s.Station("server", network.StationConfig{Service: dist.Exponential{Rate: 1}})
	server.To(s.station(network.StationConfig{Service: dist.Uniform{Max: 2 * think}, Servers: des.Unlimited}, server))
	var throughput, queued float64
	for n := range jobs {
		s.send(0, server)
		throughput = float64(n+1) / (think + 1 + queued)
		queued = throughput * (1 + queued)
	}
	require.NoError(t, s.sim.RunUntil(t.Context(), 100))
	server.ResetStats()
	require.NoError(t, s.sim.RunUntil(t.Context(), 100+horizon))
	assert.InDelta(t, throughput, server.Stats().Throughput, 4/math.Sqrt(horizon)) // the output is more regular than Poisson
}
