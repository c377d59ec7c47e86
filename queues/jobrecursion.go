package queues

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/traffic"
)

// A recursion simulates FIFO servers job by job, from the times at which they come free.
type recursion struct {
	timeSource
	// job places a job that arrives at now.
	job func(now float64) (waiting, response float64)
	// block, if set, stands in for job on many jobs at once. It advances now and busy.
	block func(waiting, response []float64)
	tasks int // of a job, at most

	gaps      *times.Feed
	free      []float64
	now       float64 // since the block began, so that rounding does not grow with the run
	tolerance float64 // a shorter wait is rounding
	busy      float64 // summed over the servers
	err       error
}

func newRecursion(r *rng.Stream) *recursion {
	s := new(recursion)
	s.timeSource = timeSource{jobStreams{r}, func(err error) { s.err = field.First(s.err, err) }}
	return s
}

// open sets the arrivals, the servers, the most tasks that a job has, and the scale of their times.
func (s *recursion) open(arrivals traffic.Process, servers, tasks int, services ...traffic.Process) {
	s.gaps, s.tolerance = s.gapFeed(arrivals), timeTolerance(arrivals, services...)
	s.free, s.tasks = make([]float64, servers), tasks
}

func (s *recursion) arrive() float64 {
	s.now += s.gaps.Next()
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

// lindley is the block form of one server.
func (s *recursion) lindley(service *times.Feed) func(waiting, response []float64) {
	return func(waiting, response []float64) {
		s.gaps.Fill(waiting)
		service.Fill(response)
		s.now, s.busy = floats.Sum(waiting), floats.Sum(response)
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

// advance simulates a block of jobs, and leaves now at the last one's arrival.
func (s *recursion) advance(waiting, response []float64) {
	s.now, s.busy = 0, 0
	if s.block != nil {
		s.block(waiting, response)
		return
	}
	for i := range waiting {
		waiting[i], response[i] = s.job(s.arrive())
	}
	floats.AddConst(-s.now, s.free)
}

// blockTasks limits the work between two looks at the context.
const blockTasks = 1 << 20

func (s *recursion) run(ctx context.Context, run Run, probes []Probe) (Summary, error) {
	blocks := jobBlocks{run: run, probes: probes, size: int64(min(blockSize, 1+blockTasks/s.tasks))}
	waiting, response := make([]float64, blocks.size), make([]float64, blocks.size)
	for n := blocks.next(); n > 0; n = blocks.next() {
		s.advance(waiting[:n], response[:n])
		if math.IsInf(blocks.summary.Elapsed+s.now+blocks.summary.Busy+s.busy, 1) {
			s.fail(field.Errorf("model", "has times that add up to more than a number can hold"))
		}
		if err := field.First(s.err, ctx.Err()); err != nil {
			return Summary{}, err
		}
		blocks.add(waiting[:n], response[:n], s.now, s.busy)
	}
	return blocks.summary, nil
}
