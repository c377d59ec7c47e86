package queues

import (
	"cmp"
	"context"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic"
)

// Purge says when a job's surplus replicas are cancelled.
type Purge string

// The times to purge.
const (
	PurgeOnFinish Purge = "on_finish" // once the needed replicas have ended; the default
	PurgeOnStart  Purge = "on_start"  // once they have started
	PurgeNever    Purge = "never"
)

// Replication sends jobs round robin to groups of Replicas FIFO servers, a copy
// to each. A job waits until Needed copies have started, and is done when that many have ended.
type Replication struct {
	Arrivals    traffic.Process
	Service     traffic.Process // of one replica
	Servers     int
	Replicas    int     // divides Servers
	Correlation float64 // the share of a job's time that its replicas have in common
	Purge       Purge
	Needed      int // 0 for 1
	// HedgeAfter holds the other replicas back until so long after the original,
	// on the group's first server, has started. They are not sent if the job is done by then.
	HedgeAfter float64
}

// Validate reports the first field that is wrong.
func (p Replication) Validate() error {
	err := field.First(validateJobs(p.Arrivals, p.Service), field.Between("servers", p.Servers, 1, maxServers),
		field.Between("replicas", p.Replicas, 1, p.Servers), field.Between("needed", p.needed(), 1, p.Replicas),
		field.Probability("correlation", p.Correlation), field.NonNegative("hedge_after", p.HedgeAfter),
		field.OneOf("purge", p.Purge, PurgeOnFinish, PurgeOnStart, PurgeNever))
	switch {
	case err != nil:
		return err
	case p.Servers%p.Replicas != 0:
		return field.Errorf("replicas", "must divide the %d servers, and %d does not", p.Servers, p.Replicas)
	case p.HedgeAfter > 0 && (p.Purge == PurgeOnStart || p.Needed > 1):
		return field.Errorf("hedge_after", "applies only when one replica is needed and none is purged at the start")
	}
	return nil
}

func (p Replication) needed() int { return cmp.Or(p.Needed, 1) }

// Load returns that of the busiest server. With purging at the finish it is only a
// lower bound if several replicas are needed, unless they are independent and
// exponential, or if the service times are no dist.Law; see [LoadBounds].
func (p Replication) Load() float64 { return p.loadBounds().lower }

// Metrics returns Waiting and Response.
func (Replication) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns nil: there is one flow.
func (Replication) FlowNames() []string { return nil }

func (p Replication) replayLength() (int64, bool) { return recordedJobs(p.Arrivals, p.Service) }

func (p Replication) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return simulateJobs(ctx, p, r, run, probes)
}

// replicaSizes returns a function that draws the times of a job's replicas.
func (p Replication) replicaSizes(from timeSource) func() []float64 {
	draw, sizes := from.copyTimes(p.Service, p.Correlation), make([]float64, p.Replicas)
	return func() []float64 {
		shared := draw.shared()
		for i := range sizes {
			sizes[i] = shared + draw.own()
		}
		return sizes
	}
}

func (p Replication) recursion(s *recursion) {
	s.open(p.Arrivals, p.Servers, p.Replicas, p.Service)
	place := p.placeFirstToStart(s)
	if p.Purge != PurgeOnStart {
		place = p.placeAll(s)
	}
	sizes, first := p.replicaSizes(s.timeSource), 0
	s.job = func(now float64) (waiting, response float64) {
		started, done := place(first, now, sizes())
		first = (first + p.Replicas) % p.Servers
		return started - now, done - now
	}
}

// A placer serves a job on the group that begins with the server first, and
// returns when the needed replicas have started and when they have ended.
type placer func(first int, now float64, sizes []float64) (started, done float64)

// placeFirstToStart gives the sizes out in the order of starting. It then makes
// no difference which of two servers that come free together is taken.
func (p Replication) placeFirstToStart(s *recursion) placer {
	return func(first int, now float64, sizes []float64) (started, done float64) {
		slices.Sort(s.free[first : first+p.Replicas])
		for i, size := range sizes[:p.needed()] {
			started = s.startAt(first+i, now)
			done = max(done, s.occupy(first+i, started, size))
		}
		return started, done
	}
}

func (p Replication) placeAll(s *recursion) placer {
	starts, ends := make([]float64, p.Replicas), make([]float64, p.Replicas)
	needed, sorted := p.needed(), make([]float64, p.Replicas)
	lastNeeded := func(times []float64) float64 {
		if needed == 1 {
			return slices.Min(times)
		}
		copy(sorted, times)
		slices.Sort(sorted)
		return sorted[needed-1]
	}
	return func(first int, now float64, sizes []float64) (started, done float64) {
		if p.HedgeAfter > 0 && sizes[0] <= p.HedgeAfter {
			sizes = sizes[:1]
		}
		for i, size := range sizes {
			starts[i] = s.startAt(first+i, now)
			if ends[i] = starts[i] + size; i == 0 && p.HedgeAfter > 0 {
				now = starts[0] + p.HedgeAfter
			}
		}
		started, done = lastNeeded(starts[:len(sizes)]), lastNeeded(ends[:len(sizes)])
		for i, size := range sizes {
			if p.Purge == PurgeNever {
				s.occupy(first+i, starts[i], size)
			} else if starts[i] <= done {
				s.occupy(first+i, starts[i], min(size, done-starts[i]))
			}
		}
		return started, done
	}
}

func (p Replication) wire(k *kernelRun) {
	sizes, join := p.replicaSizes(k.timeSource), k.net.Join("join")
	var server network.StationConfig
	c := network.ForkConfig{Needed: p.needed(), Purge: network.Purge(p.Purge), HedgeAfter: p.HedgeAfter}
	if p.Purge == PurgeOnStart { // as in placeFirstToStart
		unused := map[int64][]float64{}
		c.Prepare = func(tasks []*network.Job) { unused[tasks[0].ID] = slices.Clone(sizes()[:c.Needed]) }
		server.OnStart = func(task *network.Job) {
			left := unused[task.ID]
			if task.Size, unused[task.ID] = left[0], left[1:]; len(left) == 1 {
				delete(unused, task.ID)
			}
		}
	} else {
		c.Prepare = func(tasks []*network.Job) {
			for i, size := range sizes() {
				tasks[i].Size = size
			}
		}
	}
	servers := k.stations(p.Servers, server, join)
	if join.To(k.exit); p.Purge == PurgeNever {
		k.countWorkAsSent(servers, join)
	}
	var groups []network.Node
	for group := range slices.Chunk(servers, p.Replicas) {
		fork := k.net.Fork("group", c)
		fork.To(group...)
		groups = append(groups, fork)
	}
	turns := k.net.Router("groups", network.RouterConfig{Rule: network.RoundRobin})
	turns.To(groups...)
	k.source(p.Arrivals).To(turns)
}

// countWorkAsSent is for replicas that run on after their job has left, and may outlast the run.
func (k *kernelRun) countWorkAsSent(servers []network.Node, join *network.Join) {
	for i, server := range servers {
		servers[i] = network.Func(func(task *network.Job) {
			if k.measures(task.ID) {
				k.summary.Busy += task.Size
			}
			server.Accept(task)
		})
	}
	join.To(network.Func(func(job *network.Job) {
		job.Work = 0
		k.exit.Accept(job)
	}))
}
