package queues

import (
	"cmp"
	"context"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic"
)

// A Mapping chooses the servers of a job's tasks.
type Mapping string

// The mappings.
const (
	MapRoundRobin   Mapping = "round_robin"   // the next Fanout servers; the default
	MapRandom       Mapping = "random"        // any Fanout servers
	MapRandomSubset Mapping = "random_subset" // any non-empty set of servers
)

// ForkJoin splits each job into tasks on FIFO servers. The job waits until its
// last task starts, and is done when the last one ends.
type ForkJoin struct {
	Arrivals traffic.Process
	Service  traffic.Process // of one task
	Servers  int
	Blocking bool // a job starts only when the one before is done
	Fanout   int  // tasks of a job; 0 for Servers
	Mapping  Mapping
	// Backup makes a server that is done replicate the unfinished tasks, in
	// turn. The first copy to end cancels the others. It implies Blocking.
	Backup bool
	// Correlation is the share of a task's time that its backups have in common.
	Correlation float64
}

// maxBackupServers limits Backup, which takes up to Servers^2 steps a job.
const maxBackupServers = 1000

// Validate reports the first field that is wrong.
func (f ForkJoin) Validate() error {
	err := field.First(validateJobs(f.Arrivals, f.Service), field.Between("servers", f.Servers, 1, maxServers),
		field.Between("fanout", f.fanout(), 1, f.Servers), field.Probability("correlation", f.Correlation),
		field.OneOf("mapping", f.Mapping, MapRoundRobin, MapRandom, MapRandomSubset))
	switch {
	case err != nil:
		return err
	case f.Mapping == MapRandomSubset && f.fanout() != f.Servers:
		return field.Errorf("fanout", "does not apply to a random subset")
	case f.Backup && (f.fanout() != f.Servers || f.Mapping == MapRandomSubset):
		return field.Errorf("backup", "needs a task on every server")
	case f.Backup:
		return field.Between("servers", f.Servers, 1, maxBackupServers)
	case f.Correlation != 0:
		return field.Errorf("correlation", "applies only with backup")
	}
	return nil
}

func (f ForkJoin) fanout() int { return cmp.Or(f.Fanout, f.Servers) }

// Load returns that of each server, or of the whole if jobs block each other. It is
// only a lower bound for backups of tasks that are correlated or not exponential,
// and for blocking on service times that are no dist.Law; see [LoadBounds].
func (f ForkJoin) Load() float64 { return f.loadBounds().lower }

// Metrics returns Waiting and Response.
func (ForkJoin) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns nil: there is one flow.
func (ForkJoin) FlowNames() []string { return nil }

func (f ForkJoin) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	if f.Backup {
		return f.simulateBackups(ctx, r, run, probes)
	}
	return simulateJobs(ctx, f, r, run, probes)
}

func (f ForkJoin) recursion(s *recursion) {
	s.open(f.Arrivals, f.Servers, f.fanout(), f.Service)
	service, choose := s.serviceFeed(f.Service), f.mapper(s.streams.routing())
	if f.Blocking {
		s.job = func(now float64) (waiting, response float64) {
			start, done := s.startAt(0, now), now
			for range choose() {
				done = max(done, s.occupy(0, start, service.Next()))
			}
			s.free[0] = done
			return start - now, done - now
		}
		return
	}
	s.job = func(now float64) (waiting, response float64) {
		var started, done float64
		for _, server := range choose() {
			start := s.startAt(server, now)
			started, done = max(started, start), max(done, s.occupy(server, start, service.Next()))
		}
		return started - now, done - now
	}
}

func (f ForkJoin) wire(k *kernelRun) {
	service, choose := k.serviceFeed(f.Service), f.mapper(k.streams.routing())
	fork, join := k.net.Fork("fork", network.ForkConfig{
		Blocking: f.Blocking,
		Choose:   func(*network.Job) []int { return choose() },
		Prepare: func(tasks []*network.Job) {
			for _, task := range tasks {
				task.Size = service.Next()
			}
		},
	}), k.net.Join("join")
	k.source(f.Arrivals).To(fork)
	fork.To(k.stations(f.Servers, network.StationConfig{}, join)...)
	join.To(k.exit)
}

// mapper returns a function that gives each job's servers.
func (f ForkJoin) mapper(r *rng.Stream) func() []int {
	servers, fanout := make([]int, f.Servers, 2*f.Servers), f.fanout()
	for i := range servers {
		servers[i] = i
	}
	switch f.Mapping {
	case MapRandom:
		return func() []int {
			for i := range fanout {
				j := i + r.IntN(f.Servers-i)
				servers[i], servers[j] = servers[j], servers[i]
			}
			return servers[:fanout]
		}
	case MapRandomSubset:
		return func() []int {
			for servers = servers[:0]; len(servers) == 0; {
				for server := range f.Servers {
					if r.Uint64()>>63 == 1 {
						servers = append(servers, server)
					}
				}
			}
			return servers
		}
	}
	servers = append(servers, servers...)
	first := f.Servers - fanout
	return func() []int {
		if first += fanout; first >= f.Servers {
			first -= f.Servers
		}
		return servers[first : first+fanout]
	}
}

func (f ForkJoin) replayLength() (int64, bool) {
	return recordedJobs(f.Arrivals, f.Service)
}
