package queues

import (
	"context"
	"slices"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/queues/network"
)

// A fifoRun is the commonest queue on the event kernel: one flow in one FIFO line
// with no limit. Every arrival and departure is an event, as with the network
// parts. But jobs start in order, so a job need be no more than its time of
// arrival, which makes the run twice as fast.
type fifoRun struct {
	sim         *des.Sim[float64]
	gaps, sizes *times.Feed
	idle        int   // servers
	jobs        int64 // of the run
	tolerance   float64

	line           []float64 // a ring, whose length is a power of two
	joined, served int64     // the jobs that have entered the line, and left it

	blocks            jobBlocks
	waiting, response [blockSize]float64
	filled, wanted    int
	busy              float64 // in this block
	blockStart        float64 // the last arrival of the block before
}

func (q Queue) simulateFIFO(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	flow, sim := q.flows()[0], des.New[float64]()
	draw := timeSource{jobStreams{r}, sim.Fail}
	s := &fifoRun{
		sim: sim, gaps: draw.gapFeed(flow.Arrivals), sizes: draw.serviceFeed(flow.Service), idle: q.servers(), jobs: run.total(),
		tolerance: timeTolerance(flow.Arrivals), line: make([]float64, 64), blocks: jobBlocks{run: run, probes: probes, size: blockSize},
	}
	s.wanted = s.blocks.next()
	sim.Schedule(s.gaps.Next(), 0, (*fifoArrival)(s))
	if err := sim.Run(ctx); err != nil {
		return Summary{}, err
	}
	return s.blocks.summary, nil
}

// The two events. No sample depends on their order within an instant.
type (
	fifoArrival   fifoRun
	fifoDeparture fifoRun
)

func (e *fifoArrival) Handle() {
	s := (*fifoRun)(e)
	s.line[s.joined&int64(len(s.line)-1)] = s.sim.Now()
	if s.joined++; s.idle > 0 {
		s.idle--
		(*fifoDeparture)(s).Handle() // the server is as one that has just come free
	} else if s.joined-s.served == int64(len(s.line)) {
		s.growLine()
	}
	if s.joined < s.jobs {
		s.sim.Schedule(s.gaps.Next(), 0, e)
	}
}

func (e *fifoDeparture) Handle() {
	s := (*fifoRun)(e)
	if s.served == s.joined {
		s.idle++
		return
	}
	now, arrival, size := s.sim.Now(), s.line[s.served&int64(len(s.line)-1)], s.sizes.Next()
	s.served++
	waiting, due := now-arrival, now+size
	if waiting > 0 && waiting <= s.tolerance+times.ClockRounding*now {
		waiting, due = 0, max(now, arrival+size) // so that rounding does not add up from job to job
	}
	s.waiting[s.filled], s.response[s.filled] = waiting, waiting+size
	s.busy += size
	if s.filled++; s.filled == s.wanted {
		s.endBlock(arrival)
	}
	s.sim.ScheduleAt(due, 0, e)
}

// growLine doubles a full ring. Two copies of it have every job at its new place.
func (s *fifoRun) growLine() {
	if len(s.line) >= maxQueued {
		s.sim.Fail(network.ErrOverload)
		return
	}
	s.line = slices.Concat(s.line, s.line)
}

func (s *fifoRun) endBlock(lastArrival float64) {
	s.blocks.add(s.waiting[:s.filled], s.response[:s.filled], lastArrival-s.blockStart, s.busy)
	s.filled, s.wanted, s.busy, s.blockStart = 0, s.blocks.next(), 0, lastArrival
}
