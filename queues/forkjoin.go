package queues

import (
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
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
		oneOf("mapping", f.Mapping, MapRoundRobin, MapRandom, MapRandomSubset))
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

func (f ForkJoin) fanout() int {
	if f.Fanout == 0 {
		return f.Servers
	}
	return f.Fanout
}

// Load returns that of each server, or of the whole if jobs block each other. For
// a blocking model with no formula it is estimated from a fixed-seed sample of jobs.
func (f ForkJoin) Load() float64 {
	task, independent := traffic.AsIID(f.Service)
	_, isLaw := task.(dist.Law)
	_, memoryless := task.(dist.Exponential)
	work := f.Service.Mean()
	switch {
	case f.Backup && memoryless && f.Correlation == 0: // Erlang(K, K mu) has one task's mean
	case f.Blocking && !f.Backup && independent && isLaw && f.Mapping != MapRandomSubset:
		work = dist.Max{Of: task, N: f.fanout()}.Mean()
	case f.Blocking || f.Backup:
		work = f.recursion(rng.New(0)).saturatedGap()
	case f.Mapping == MapRandomSubset:
		work *= 0.5 / (1 - math.Exp2(-float64(f.Servers)))
	default:
		work *= float64(f.fanout()) / float64(f.Servers)
	}
	return jobLoad(work, f.Arrivals, 1)
}

// Metrics returns Waiting and Response.
func (ForkJoin) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns nil: there is one flow.
func (ForkJoin) FlowNames() []string { return nil }

func (f ForkJoin) recursion(r *rng.Stream) *recursion {
	s, service, choose := newRecursion(f.Arrivals, f.Servers, r), serviceFeed(f.Service, r), f.mapper(r.Child(routingStream))
	var race func() float64
	if f.Backup {
		race = f.backupRace(service, &feed{fill: f.Service.Start(r.Child(commonStream))})
	}
	s.job = func(now float64) (waiting, response float64) {
		var started, done float64
		switch {
		case f.Backup:
			started = s.startAt(0, now)
			span := race()
			done = s.occupy(0, started, span)
			s.busy += span * float64(f.Servers-1)
		case f.Blocking:
			started = s.startAt(0, now)
			for range choose() {
				done = max(done, s.occupy(0, started, service.next()))
			}
			s.free[0] = done
		default:
			for _, server := range choose() {
				start := s.startAt(server, now)
				started, done = max(started, start), max(done, s.occupy(server, start, service.next()))
			}
		}
		return started - now, done - now
	}
	return s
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

// backupRace returns a function that gives the time which a job with backups takes.
func (f ForkJoin) backupRace(service, common *feed) func() float64 {
	type task struct {
		shared, end float64
		copies      int
	}
	all := make([]task, f.Servers)
	return func() (now float64) {
		tasks := all
		for i := range tasks {
			var shared float64
			if f.Correlation > 0 {
				shared = f.Correlation * common.next()
			}
			tasks[i] = task{shared, shared + (1-f.Correlation)*service.next(), 1}
		}
		for next := 0; ; {
			first := 0
			for i := range tasks {
				if tasks[i].end < tasks[first].end {
					first = i
				}
			}
			freed := tasks[first].copies
			now = tasks[first].end
			if tasks = slices.Delete(tasks, first, first+1); len(tasks) == 0 {
				return now
			}
			if first < next {
				next--
			}
			for range freed {
				next %= len(tasks)
				t := &tasks[next]
				t.end = min(t.end, now+t.shared+(1-f.Correlation)*service.next())
				t.copies++
				next++
			}
		}
	}
}

func (f ForkJoin) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return f.recursion(r).run(ctx, run, probes)
}

func (f ForkJoin) replayLength() (int64, bool) {
	return recordedJobs(f.Arrivals, f.Service)
}
