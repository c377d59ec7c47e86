package queues

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// A recursion simulates FIFO servers job by job, from the times at which they come free.
type recursion struct {
	// job places a job that arrives at now.
	job func(now float64) (waiting, response float64)
	// block, if set, is a tuned form of job for many jobs. It advances now and busy.
	block func(waiting, response []float64)

	gaps      feed
	free      []float64
	now       float64 // since the block began, so that rounding does not grow with the run
	tolerance float64 // a shorter wait is rounding
	busy      float64 // summed over the servers
}

func newRecursion(arrivals traffic.Process, servers int, r *rng.Stream) *recursion {
	return &recursion{
		gaps:      feed{fill: arrivals.Start(r.Child(gapStream).Child(0))},
		free:      make([]float64, servers),
		tolerance: timeTolerance(arrivals),
	}
}

func timeTolerance(arrivals traffic.Process) float64 {
	if mean := arrivals.Mean(); mean < 1e300 {
		return 1e-9 * mean
	}
	return 0
}

func serviceFeed(service traffic.Process, r *rng.Stream) *feed {
	return &feed{fill: service.Start(r.Child(serviceStream).Child(0))}
}

func (s *recursion) arrive() float64 {
	s.now += s.gaps.next()
	return s.now
}

// startAt returns when work that reaches a server at the given time can start.
func (s *recursion) startAt(server int, at float64) float64 {
	if free := s.free[server]; free > at+s.tolerance {
		return free
	}
	return at
}

// occupy serves work from start, and returns when it ends.
func (s *recursion) occupy(server int, start, work float64) float64 {
	s.busy += work
	s.free[server] = start + work
	return start + work
}

// advance simulates a block of jobs, and returns the time up to the last one's arrival.
func (s *recursion) advance(waiting, response []float64) (elapsed float64) {
	if s.block != nil {
		s.block(waiting, response)
	} else {
		for i := range waiting {
			waiting[i], response[i] = s.job(s.arrive())
		}
		floats.AddConst(-s.now, s.free)
	}
	elapsed, s.now = s.now, 0
	return elapsed
}

// saturatedGap estimates the least mean gap that the servers keep up with, by queueing many jobs at once.
func (s *recursion) saturatedGap() float64 {
	jobs := max(1000, 400_000/len(s.free))
	for range jobs {
		s.job(0)
	}
	return slices.Max(s.free) / float64(jobs)
}

// lindley is the block form of one server.
func (s *recursion) lindley(service traffic.Sampler) func(waiting, response []float64) {
	return func(waiting, response []float64) {
		s.gaps.fill(waiting)
		service(response)
		s.now, s.busy = floats.Sum(waiting), s.busy+floats.Sum(response)
		left, tolerance := s.free[0], s.tolerance
		for i, gap := range waiting {
			if left -= gap; left <= tolerance {
				left = 0
			}
			waiting[i] = left
			left += response[i]
			response[i] = left
		}
		s.free[0] = left
	}
}

func (s *recursion) run(ctx context.Context, run Run, probes []Probe) (Summary, error) {
	if run.Engine == Events {
		return Summary{}, field.Errorf("engine", "events runs links and queues; this model has only its recursion, so use auto")
	}
	var summary Summary
	waiting, response := make([]float64, blockSize), make([]float64, blockSize)
	for done, total := int64(0), run.Warmup+run.Length; done < total; run.Progress(done) {
		if err := ctx.Err(); err != nil {
			return Summary{}, err
		}
		n, warming := min(blockSize, total-done), done < run.Warmup
		if warming {
			n = min(n, run.Warmup-done)
		}
		s.busy, done = 0, done+n
		elapsed := s.advance(waiting[:n], response[:n])
		if warming {
			continue
		}
		summary.Elapsed += elapsed
		summary.Busy += s.busy
		for _, p := range probes {
			if p.Measure.Metric == Waiting {
				p.Observe(waiting[:n])
			} else {
				p.Observe(response[:n])
			}
		}
	}
	return summary, nil
}
