package queues

import (
	"context"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/traffic"
)

// maxServers limits the servers or paths of a job model.
const maxServers = 1_000_000

// A jobModel is a model of jobs, as the two engines see it.
type jobModel interface {
	// recursion sets up s, which has no servers yet.
	recursion(s *recursion)
	// wire builds the model from the parts of package network.
	wire(k *kernelRun)
}

func simulateJobs(ctx context.Context, m jobModel, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	if run.Engine == Events {
		k := newKernelRun(r, run, probes)
		m.wire(k)
		return k.run(ctx)
	}
	s := newRecursion(r)
	m.recursion(s)
	return s.run(ctx, run, probes)
}

// jobStreams gives each random part of a replication its stream, which is the
// same under both engines and every scheduler.
type jobStreams struct{ root *rng.Stream }

func (s jobStreams) gaps(flow int) *rng.Stream { return s.root.Child(0).Child(uint64(flow)) }

func (s jobStreams) service(flowOrStage int) *rng.Stream {
	return s.root.Child(1).Child(uint64(flowOrStage))
}

func (s jobStreams) routing() *rng.Stream { return s.root.Child(2) }

// common is for the part of their time that replicas share.
func (s jobStreams) common() *rng.Stream { return s.root.Child(3) }

// timeSource is where an engine's model draws times, and hears of bad ones.
type timeSource struct {
	streams jobStreams
	fail    func(error)
}

func (t timeSource) gapFeed(arrivals traffic.Process) *times.Feed {
	return times.NewFeed("arrivals", arrivals, t.streams.gaps(0), t.fail)
}

func (t timeSource) serviceFeed(service traffic.Process) *times.Feed {
	return times.NewFeed("service", service, t.streams.service(0), t.fail)
}

// copyTimes draws the times of the copies of a task: a shared part, and a part of each copy's own.
type copyTimes struct {
	correlation  float64
	common, each *times.Feed
}

func (t timeSource) copyTimes(service traffic.Process, correlation float64) copyTimes {
	return copyTimes{correlation, times.NewFeed("service", service, t.streams.common(), t.fail), t.serviceFeed(service)}
}

func (c copyTimes) shared() float64 {
	if c.correlation == 0 {
		return 0
	}
	return c.correlation * c.common.Next()
}

func (c copyTimes) own() float64 { return (1 - c.correlation) * c.each.Next() }

func validateJobs(arrivals, service traffic.Process) error {
	return field.First(times.ValidateGaps("arrivals", arrivals), times.Validate("service", service))
}

// timeTolerance returns the longest wait that is only rounding. The gaps alone
// are no scale for it, since a few long ones can put their mean above every wait.
func timeTolerance(arrivals traffic.Process, services ...traffic.Process) float64 {
	var work float64
	for _, service := range services {
		work = max(work, service.Mean())
	}
	if mean := min(arrivals.Mean(), work); mean < math.Inf(1) {
		return times.Rounding * mean
	}
	return 0
}

// recordedJobs returns the length of the shortest trace, if every process is one.
func recordedJobs(processes ...traffic.Process) (int64, bool) {
	shortest := math.MaxInt
	for _, p := range processes {
		trace, ok := p.(traffic.Trace)
		if !ok {
			return 0, false
		}
		shortest = min(shortest, len(trace.Values))
	}
	return int64(shortest), true
}
