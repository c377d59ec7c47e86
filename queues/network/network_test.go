package network_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A story is a small network whose sink notes when each job ends.
type story struct {
	*network.Network
	t    *testing.T
	sim  *des.Sim[float64]
	exit *network.Sink
	ends []string
}

func newStory(t *testing.T) *story {
	s := &story{t: t, sim: des.New[float64]()}
	t.Cleanup(s.sim.Close)
	s.Network = network.New(s.sim, rng.New(1))
	s.exit = s.Sink("exit", func(job *network.Job) {
		s.ends = append(s.ends, fmt.Sprintf("%d at %v: waited %v, work %v", job.ID, s.sim.Now(), job.Waited, job.Work))
	})
	return s
}

func (s *story) station(c network.StationConfig, next network.Node) *network.Station {
	station := s.Station("station", c)
	station.To(next)
	return station
}

// takes returns a server that takes so long over every job.
func (s *story) takes(time float64, next network.Node) *network.Station {
	return s.station(network.StationConfig{Service: dist.Deterministic{Value: time}}, next)
}

func (s *story) fork(c network.ForkConfig, branches ...network.Node) *network.Fork {
	fork := s.Fork("fork", c)
	fork.To(branches...)
	return fork
}

func (s *story) join(next network.Node) *network.Join {
	join := s.Join("join")
	join.To(next)
	return join
}

func (s *story) send(size float64, to network.Node) *network.Job {
	job := s.NewJob()
	job.Size = size
	to.Accept(job)
	return job
}

// expect runs the story to its end, when nothing may be left.
func (s *story) expect(dropped int64, ends ...string) {
	s.t.Helper()
	require.NoError(s.t, s.sim.Run(s.t.Context()))
	assert.Equal(s.t, ends, s.ends)
	finished := int64(len(ends))
	assert.Equal(s.t, network.Counts{Created: finished + dropped, Finished: finished, Dropped: dropped}, s.Counts())
}

func TestFeedbackJoinsTheBackOfTheLine(t *testing.T) {
	s := newStory(t)
	again := s.Router("again", network.RouterConfig{Rule: network.RoundRobin})
	server := s.station(network.StationConfig{}, again)
	again.To(server, s.exit, s.exit)
	s.send(1, server)
	s.send(2, server)
	s.expect(0, "1 at 3: waited 1, work 2", "0 at 4: waited 2, work 2")
}

func TestDepartureMakesRoomWithinItsInstant(t *testing.T) {
	s := newStory(t)
	second := s.station(network.StationConfig{Capacity: 1}, s.exit)
	first := s.station(network.StationConfig{}, second)
	s.send(1, first) // so it is due before the second station's job
	s.send(1, second)
	s.expect(0, "1 at 1: waited 0, work 1", "0 at 2: waited 0, work 2")
}

func TestFullStationOverflowsOrDrops(t *testing.T) {
	s := newStory(t)
	spare := s.station(network.StationConfig{Capacity: 1}, s.exit)
	usual := s.station(network.StationConfig{Capacity: 1, Overflow: spare, Scheduler: sched.LIFO{}, Preemptive: true}, s.exit)
	for size := range 3 {
		s.send(float64(size+1), usual)
	}
	s.expect(1, "0 at 1: waited 0, work 1", "1 at 2: waited 0, work 2")
	assert.Equal(t, network.StationStats{Admitted: 1, TurnedAway: 2, Completed: 1, Present: 0.5, BusyServers: 0.5, Throughput: 0.5, Response: 1}, usual.Stats())
}

func TestDropFromALineOrAServer(t *testing.T) {
	for _, policy := range []sched.Policy{nil, sched.SP{}, sched.DRR{}} {
		s := newStory(t)
		server := s.station(network.StationConfig{Scheduler: policy}, s.exit)
		served, _, waiting, _ := s.send(50, server), s.send(1, server), s.send(5, server), s.send(1, server)
		s.sim.At(1, waiting.Drop)
		s.sim.At(2, served.Drop)
		s.sim.At(9, served.Drop)
		s.expect(2, "1 at 3: waited 2, work 1", "3 at 4: waited 3, work 1")
		assert.Equal(t, 9.0, s.sim.Now(), "no event of a dropped job is left")
		assert.True(t, served.Dropped())
		assert.Equal(t, [2]float64{2, 1}, [2]float64{served.Work, waiting.Waited})
	}
}

func TestDropUnderSharing(t *testing.T) {
	s := newStory(t)
	server := s.station(network.StationConfig{Scheduler: sched.PS{}}, s.exit)
	s.send(3, server)
	short := s.send(2, server)
	s.sim.At(2, short.Drop)
	s.expect(1, "0 at 4: waited 1, work 3")
	assert.Equal(t, 1.0, short.Work)
}

func TestOnStartMayResizeOrDrop(t *testing.T) {
	for _, policy := range []sched.Policy{nil, sched.SP{}, sched.PS{}} {
		s := newStory(t)
		server := s.station(network.StationConfig{Scheduler: policy, OnStart: func(job *network.Job) {
			if job.Size *= 2; job.ID == 0 {
				job.Drop()
			}
		}}, s.exit)
		s.send(1, server)
		s.send(3, server)
		s.expect(1, "1 at 6: waited 0, work 6")
	}
}

func TestReplicasGiveOneCompletion(t *testing.T) {
	for purge, lastEvent := range map[network.Purge]float64{network.PurgeOnFinish: 1, network.PurgeNever: 3} {
		s := newStory(t)
		join := s.join(s.exit)
		s.send(0, s.fork(network.ForkConfig{Needed: 1, Purge: purge}, s.takes(1, join), s.takes(3, join)))
		s.expect(0, fmt.Sprintf("0 at 1: waited 0, work %v", 1+(3-lastEvent)/2))
		assert.Equal(t, lastEvent, s.sim.Now())
	}
}

func TestDroppedBranchLeavesNoJoinState(t *testing.T) {
	drop := network.Func((*network.Job).Drop)
	s := newStory(t)
	join := s.join(s.exit)
	s.send(0, s.fork(network.ForkConfig{Needed: 1}, s.takes(1, drop), s.takes(3, join)))
	s.expect(0, "0 at 3: waited 0, work 4")

	s = newStory(t)
	join = s.join(s.exit)
	s.send(0, s.fork(network.ForkConfig{}, s.takes(1, join), s.takes(2, drop), s.takes(9, join)))
	s.expect(1)
	assert.Equal(t, 2.0, s.sim.Now(), "the last task goes with its job")
}

func TestHedgeGoesOutAtOnceIfTheOriginalIsLost(t *testing.T) {
	s := newStory(t)
	lost := s.takes(1, s.Sink("lost", nil))
	s.send(0, s.fork(network.ForkConfig{Needed: 1, HedgeAfter: 10}, lost, s.takes(2, s.join(s.exit))))
	s.expect(0, "0 at 3: waited 0, work 3")
}

func TestNestedForksPurgeAllTheWayDown(t *testing.T) {
	s := newStory(t)
	outerJoin := s.join(s.exit)
	innerJoin := s.join(outerJoin)
	inner := s.fork(network.ForkConfig{}, s.takes(1, innerJoin), s.takes(9, innerJoin))
	s.send(0, s.fork(network.ForkConfig{Needed: 1}, inner, s.takes(2, outerJoin)))
	s.expect(0, "0 at 2: waited 0, work 5")
	assert.Equal(t, 2.0, s.sim.Now())
}

func TestTaskIsPurgedWhileAProcessHoldsIt(t *testing.T) {
	s := newStory(t)
	join := s.join(s.exit)
	var purged bool
	slow := network.Func(func(task *network.Job) {
		s.sim.Go(func(p *des.Process[float64]) {
			assert.NoError(t, p.Sleep(5))
			purged = task.Dropped()
			join.Accept(task)
		})
	})
	s.send(0, s.fork(network.ForkConfig{Needed: 1}, slow, s.takes(1, join)))
	s.expect(0, "0 at 1: waited 0, work 1")
	assert.True(t, purged)
}

func TestMisuseFailsTheSimulation(t *testing.T) {
	one := dist.Deterministic{Value: 1}
	for want, misuse := range map[string]func(s *story){
		`network: stream: is missing`:                    func(s *story) { network.New(s.sim, nil).Router("r", network.RouterConfig{}) },
		`source "s": gaps: is missing`:                   func(s *story) { s.Source("s", network.SourceConfig{}) },
		`source "s": sizes: can be negative`:             func(s *story) { s.Source("s", network.SourceConfig{Gaps: one, Sizes: dist.Normal{Sigma: 1}}) },
		`source "s": to: is missing`:                     func(s *story) { s.Source("s", network.SourceConfig{Gaps: one}) },
		`station "station": servers: must be`:            func(s *story) { s.send(1, s.station(network.StationConfig{Servers: -1}, s.exit)) },
		`station "station": flows[0].weight: must be`:    func(s *story) { s.station(network.StationConfig{Flows: []sched.Flow{{Weight: -1}}}, s.exit) },
		`station "station": job.size: must be`:           func(s *story) { s.send(math.NaN(), s.station(network.StationConfig{}, s.exit)) },
		`station "station": job: 0 is at another part`:   func(s *story) { s.takes(1, s.exit).Accept(s.send(1, s.takes(1, s.exit))) },
		`sink "exit": job: 0 is at another part, or has`: func(s *story) { s.exit.Accept(s.send(1, s.exit)) },
		`sink "exit": job: was not made by this network`: func(s *story) { s.exit.Accept(&network.Job{}) },
		`router "r": rule: must be one of`:               func(s *story) { s.Router("r", network.RouterConfig{Rule: "nearest"}) },
		`router "r": weights: must have a finite sum`:    func(s *story) { s.Router("r", network.RouterConfig{Weights: []float64{0}}) },
		`router "r": to: has 1 branches for 2 weights`:   func(s *story) { s.Router("r", network.RouterConfig{Weights: []float64{1, 1}}).To(s.exit) },
		`router "r": to[0]: has no method Present`:       func(s *story) { s.Router("r", network.RouterConfig{Rule: network.ShortestQueue}).To(s.exit) },
		`fork "fork": needed: a job needs 2 tasks`:       func(s *story) { s.send(1, s.fork(network.ForkConfig{Needed: 2}, s.exit)) },
		`fork "fork": to: is missing`:                    func(s *story) { s.send(1, s.fork(network.ForkConfig{})) },
		`join "join": job: 0 is not a task`:              func(s *story) { s.send(1, s.join(s.exit)) },
		`fork "fork": choose: must be between 0 and 0`: func(s *story) {
			s.send(1, s.fork(network.ForkConfig{Choose: func(*network.Job) []int { return []int{1} }}, s.exit))
		},
		`station "station": job.flow: must be between 0 and 1`: func(s *story) {
			s.Source("s", network.SourceConfig{Gaps: one, Flow: 2}).To(s.station(network.StationConfig{Flows: make([]sched.Flow, 2)}, s.exit))
		},
		`router "r": to: leads round a loop`: func(s *story) {
			r := s.Router("r", network.RouterConfig{})
			r.To(r)
			s.send(1, r)
		},
		`fork "f": to: leads round a loop`: func(s *story) {
			f := s.Fork("f", network.ForkConfig{})
			f.To(f, f)
			s.send(1, f)
		},
	} {
		s := newStory(t)
		misuse(s)
		assert.ErrorContains(t, s.sim.Run(t.Context()), want)
	}
}
