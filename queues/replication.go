package queues

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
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
		field.Between("replicas", p.Replicas, 1, p.Servers), field.Between("needed", cmp.Or(p.Needed, 1), 1, p.Replicas),
		field.Probability("correlation", p.Correlation), field.NonNegative("hedge_after", p.HedgeAfter),
		oneOf("purge", p.Purge, PurgeOnFinish, PurgeOnStart, PurgeNever))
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

// Load returns that of the busiest server. Where there is no formula it is
// estimated from a fixed-seed sample of jobs.
func (p Replication) Load() float64 {
	task, _ := traffic.AsIID(p.Service)
	law, isLaw := task.(dist.Law)
	mean, needed := p.Service.Mean(), max(1, p.Needed)
	work := mean
	switch {
	case p.Purge == PurgeNever || needed == p.Replicas:
	case p.Purge == PurgeOnStart:
		work *= float64(needed) / float64(p.Replicas)
	case p.Correlation == 1 && needed == 1:
	case isLaw && needed == 1 && (p.HedgeAfter == 0 || p.Replicas == 2):
		var fastest dist.Law = dist.Min{Of: law, N: p.Replicas}
		if p.HedgeAfter > 0 {
			fastest = dist.MinOf(law, dist.Shifted{Of: law, Offset: p.HedgeAfter / (1 - p.Correlation)})
		}
		if work = (1 - p.Correlation) * fastest.Mean(); p.Correlation > 0 {
			work += p.Correlation * mean
		}
	default:
		return jobLoad(p.recursion(rng.New(0)).saturatedGap(), p.Arrivals, 1)
	}
	return jobLoad(work, p.Arrivals, float64(p.Servers/p.Replicas))
}

// Metrics returns Waiting and Response.
func (Replication) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns nil: there is one flow.
func (Replication) FlowNames() []string { return nil }

func (p Replication) recursion(r *rng.Stream) *recursion {
	s, service := newRecursion(p.Arrivals, p.Servers, r), serviceFeed(p.Service, r)
	common := feed{fill: p.Service.Start(r.Child(commonStream))}
	starts, ends, scratch := make([]float64, p.Replicas), make([]float64, p.Replicas), make([]float64, p.Replicas)
	needed, group := max(1, p.Needed), 0
	neededth := func(times []float64) float64 {
		if needed == 1 {
			return slices.Min(times)
		}
		copy(scratch, times)
		slices.Sort(scratch)
		return scratch[needed-1]
	}
	s.job = func(now float64) (waiting, response float64) {
		var shared float64
		if p.Correlation > 0 {
			shared = p.Correlation * common.next()
		}
		for i := range starts {
			if starts[i] = s.startAt(group+i, now); i > 0 && p.HedgeAfter > 0 {
				starts[i] = max(starts[i], starts[0]+p.HedgeAfter)
			}
			ends[i] = starts[i] + shared + (1-p.Correlation)*service.next()
		}
		started := neededth(starts)
		if p.Purge == PurgeOnStart {
			keepFirstStarted(starts, ends, started, needed)
		}
		done := neededth(ends)
		for i, start := range starts {
			end := ends[i]
			if p.Purge == "" || p.Purge == PurgeOnFinish {
				end = min(end, done)
			}
			unsent := i > 0 && p.HedgeAfter > 0 && done <= starts[0]+p.HedgeAfter
			if end >= start && end < math.Inf(1) && !unsent {
				s.occupy(group+i, start, end-start)
			}
		}
		if group += p.Replicas; group == p.Servers {
			group = 0
		}
		return started - now, done - now
	}
	return s
}

// keepFirstStarted lets only the first needed replicas end, of which the last starts at started.
func keepFirstStarted(starts, ends []float64, started float64, needed int) {
	for _, start := range starts {
		if start < started {
			needed--
		}
	}
	for i, start := range starts {
		if start == started {
			needed--
		}
		if start > started || start == started && needed < 0 {
			ends[i] = math.Inf(1)
		}
	}
}

func (p Replication) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return p.recursion(r).run(ctx, run, probes)
}

func (p Replication) replayLength() (int64, bool) {
	return recordedJobs(p.Arrivals, p.Service)
}
