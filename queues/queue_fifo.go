package queues

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/queues/network"
)

// A fifoRun is the commonest queue on the event kernel: one flow in one FIFO line
// with no limit. Every arrival and departure is an event, as with the network
// parts. But jobs start in order, so a job need be no more than its time of
// arrival, which makes the run over twice as fast.
type fifoRun struct {
	sim       *des.Sim[float64]
	idle      int // servers
	tolerance float64

	gaps     *times.Feed
	arrivals []float64 // the times of the jobs from started to drawn, in a ring whose length is a power of two
	// How many jobs have started, have arrived, and have their arrival drawn.
	started, arrived, drawn int64

	service        *times.Feed
	blocks         jobBlocks
	waiting, sizes [blockSize]float64
	blockEnd       int64   // the value of started that ends the present block
	blockStart     float64 // the last arrival of the block before
}

func (q Queue) simulateFIFO(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	flow, sim := q.flows()[0], des.New[float64]()
	draw := timeSource{jobStreams{r}, sim.Fail}
	s := &fifoRun{
		sim: sim, idle: q.servers(), tolerance: timeTolerance(flow.Arrivals, flow.Service), gaps: draw.gapFeed(flow.Arrivals), arrivals: make([]float64, blockSize),
		service: draw.serviceFeed(flow.Service), blocks: jobBlocks{run: run, probes: probes, size: blockSize},
	}
	s.beginBlock()
	s.drawArrivals()
	sim.ScheduleAt(s.arrivalOf(0), 0, (*fifoArrival)(s))
	if err := sim.Run(ctx); err != nil {
		return Summary{}, err
	}
	return s.blocks.summary, nil
}

func (s *fifoRun) arrivalOf(job int64) float64 { return s.arrivals[job&int64(len(s.arrivals)-1)] }

// The two events. No sample depends on their order within an instant.
type (
	fifoArrival   fifoRun
	fifoDeparture fifoRun
)

func (e *fifoArrival) Handle() {
	s := (*fifoRun)(e)
	if s.arrived++; s.idle > 0 {
		s.idle--
		(*fifoDeparture)(s).Handle() // the server is as one that has just come free
	}
	if s.arrived < s.drawn || s.drawArrivals() {
		s.sim.ScheduleAt(s.arrivalOf(s.arrived), 0, e)
	}
}

func (e *fifoDeparture) Handle() {
	s := (*fifoRun)(e)
	job := s.started
	if job == s.arrived {
		s.idle++
		return
	}
	place := uint64(job-s.blocks.done) % blockSize
	now, arrival, size := s.sim.Now(), s.arrivalOf(job), s.sizes[place]
	waiting, due := now-arrival, now+size
	if waiting <= s.tolerance+times.ClockRounding*now {
		waiting, due = 0, max(now, arrival+size) // so that rounding does not add up from job to job
	}
	s.started, s.waiting[place] = job+1, waiting
	if s.sim.ScheduleAt(due, 0, e); s.started == s.blockEnd {
		s.endBlock()
	}
}

// drawArrivals draws the next block of arrivals, from now, and reports whether there are any.
func (s *fifoRun) drawArrivals() bool {
	n := min(blockSize, s.blocks.run.total()-s.drawn)
	if s.drawn-s.started > maxQueued {
		s.sim.Fail(network.ErrOverload)
	}
	if s.drawn+n-s.started > int64(len(s.arrivals)) {
		s.arrivals = slices.Concat(s.arrivals, s.arrivals) // which has every job at its new place
	}
	block, at := s.arrivals[s.drawn&int64(len(s.arrivals)-1):][:n], s.sim.Now()
	s.gaps.Fill(block)
	for i, gap := range block {
		at += gap
		block[i] = at
	}
	s.drawn += n
	return n > 0
}

func (s *fifoRun) beginBlock() {
	n := s.blocks.next()
	s.service.Fill(s.sizes[:n])
	s.blockEnd += int64(n)
}

func (s *fifoRun) endBlock() {
	n, lastArrival := s.blockEnd-s.blocks.done, s.arrivalOf(s.started-1)
	waiting, response, busy := s.waiting[:n], s.sizes[:n], floats.Sum(s.sizes[:n])
	floats.Add(response, waiting)
	s.blocks.add(waiting, response, lastArrival-s.blockStart, busy)
	s.blockStart = lastArrival
	s.beginBlock()
}
