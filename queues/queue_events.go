package queues

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/sched"
)

type queuedJob struct {
	sched.Work
	at        *station
	since     float64 // when it last began to wait or to be served
	waiting   float64
	response  float64
	gone      bool
	lost      bool
	departure *des.Timer[float64]
	run       *queueRun
	behind    *queuedJob // in a plain line
}

// Handle ends the service of a job in a plain line.
func (j *queuedJob) Handle() { j.run.departPlain(j) }

// A station is one waiting line with its servers.
type station struct {
	line        sched.Queue
	serving     []*queuedJob
	present     int
	unsettled   bool
	first, last *queuedJob // of a plain line
	// Under processor sharing: the service that each job had by the time updated.
	attained, updated float64
}

// A queueRun is a Queue on the event kernel. Servers are assigned at the end of
// an instant, when all of its arrivals are in.
type queueRun struct {
	Queue
	sim        *des.Sim[float64]
	run        Run
	routing    *rng.Stream
	stations   []station
	width      int // servers of a station
	sharing    bool
	plain      bool // one flow under FIFO, which needs no policy, timer or end of the instant
	tolerance  float64
	unsettled  []*station
	settle     func()
	jobs       []*queuedJob // by ID; those before head are reported
	head       int
	spare      []*queuedJob
	arrived    int64
	present    int
	taps       []jobTap
	summary    Summary
	lastReport float64 // the arrival of the last job reported
}

type jobTap struct {
	Probe
	flow  int // -1 for all
	block []float64
}

// afterDepartures lets a job that leaves make room for one that arrives at the same instant.
const afterDepartures des.Priority = 1

func (q Queue) simulateEvents(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	s := &queueRun{Queue: q, sim: des.New[float64](), run: run, routing: r.Child(routingStream), width: max(1, q.Servers), tolerance: math.Inf(1)}
	s.settle = s.settleAll
	if run.CountFlows && len(q.Flows) > 0 {
		s.summary.Flows = make([]FlowSummary, len(q.Flows))
	}
	var classes []sched.Flow
	for i, f := range q.flows() {
		classes = append(classes, sched.Flow{Priority: f.Priority, Deadline: f.Deadline, Weight: cmp.Or(f.Weight, 1)})
		s.tolerance = min(s.tolerance, timeTolerance(f.Arrivals))
		s.startFlow(i, f, r)
	}
	s.stations = make([]station, 1)
	if cmp.Or(q.Dispatch, Central) != Central {
		s.stations, s.width = make([]station, s.width), 1
	}
	_, inOrder := q.policy().(sched.FIFO)
	s.plain = inOrder && len(classes) == 1
	_, s.sharing = q.Scheduler.(sched.PS)
	if _, srpt := q.Scheduler.(sched.SRPT); srpt {
		s.Preemptive = true
	}
	for i := range s.stations {
		if s.stations[i].line = q.policy().Start(classes); s.sharing {
			s.stations[i].line = sched.ByRank(func(w *sched.Work) float64 { return w.Tag })
		}
	}
	for _, p := range probes {
		flow := slices.IndexFunc(q.Flows, func(f JobFlow) bool { return f.Name != "" && f.Name == p.Measure.Flow })
		s.taps = append(s.taps, jobTap{p, flow, make([]float64, 0, blockSize)})
	}
	if err := s.sim.Run(ctx); err != nil {
		return Summary{}, err
	}
	for _, t := range s.taps {
		if len(t.block) > 0 {
			t.Observe(t.block)
		}
	}
	return s.summary, nil
}

func (s *queueRun) startFlow(index int, f JobFlow, r *rng.Stream) {
	gaps := feed{fill: f.Arrivals.Start(r.Child(gapStream).Child(uint64(index)))}
	sizes := feed{fill: f.Service.Start(r.Child(serviceStream).Child(uint64(index)))}
	left := int64(math.MaxInt64)
	if n, replayed := s.replayLength(); replayed && s.run.Warmup+s.run.Length <= n {
		left, _ = recordedJobs(f.Arrivals, f.Service)
	}
	var arrival des.Func
	arrival = func() {
		s.arrive(index, sizes.next())
		if left--; left > 0 {
			s.sim.Schedule(gaps.next(), afterDepartures, arrival)
		}
	}
	s.sim.Schedule(gaps.next(), afterDepartures, arrival)
}

func (s *queueRun) arrive(flow int, size float64) {
	if len(s.jobs)-s.head > maxQueued {
		s.sim.Fail(&OverloadError{Load: s.Load()})
		return
	}
	if len(s.spare) == 0 {
		j := &queuedJob{run: s}
		j.departure = s.sim.NewTimer(func() { s.depart(j) })
		s.spare = append(s.spare, j)
	}
	j, now := s.spare[len(s.spare)-1], s.sim.Now()
	s.spare, s.jobs = s.spare[:len(s.spare)-1], append(s.jobs, j)
	j.Work = sched.Work{Flow: flow, ID: s.arrived, Arrival: now, Size: size, Remaining: size}
	j.since, j.waiting, j.lost = now, 0, s.Capacity > 0 && s.present >= s.Capacity
	s.arrived++
	if j.gone = j.lost; j.lost {
		s.report()
		return
	}
	j.at = s.route(j.ID)
	if s.sharing {
		s.share(j.at)
		j.Tag = j.at.attained + size
	}
	s.present++
	j.at.present++
	switch at := j.at; {
	case !s.plain:
		at.line.Push(&j.Work)
		s.unsettle(at)
	case at.present <= s.width:
		s.sim.Schedule(size, 0, j)
	case at.first == nil:
		at.first, at.last = j, j
	default:
		at.last.behind, at.last = j, j
	}
}

func (s *queueRun) departPlain(j *queuedJob) {
	j.gone, j.response, j.behind = true, j.waiting+j.Size, nil
	s.count(j)
	j.at.present--
	s.present--
	if next := j.at.first; next != nil {
		j.at.first, next.waiting = next.behind, s.snapped(s.sim.Now()-next.Arrival)
		s.sim.Schedule(next.Size, 0, next)
	}
	s.report()
}

func (s *queueRun) route(id int64) *station {
	n, best := len(s.stations), 0
	switch {
	case n == 1:
	case s.Dispatch == RoundRobin:
		best = int(id % int64(n))
	case s.Dispatch == Random:
		best = s.routing.IntN(n)
	case s.Dispatch == PowerOfTwo:
		best = s.routing.IntN(n)
		if other := (best + 1 + s.routing.IntN(n-1)) % n; s.stations[other].present < s.stations[best].present {
			best = other
		}
	default:
		for i := range s.stations {
			if s.stations[i].present < s.stations[best].present {
				best = i
			}
		}
	}
	return &s.stations[best]
}

func (s *queueRun) depart(j *queuedJob) {
	j.gone, j.response = true, j.waiting+j.Size
	if s.sharing {
		s.share(j.at)
		j.waiting = s.snapped(s.sim.Now() - j.Arrival - j.Size)
		j.response = j.waiting + j.Size
	}
	s.count(j)
	at := j.at
	last := len(at.serving) - 1
	at.serving[slices.Index(at.serving, j)] = at.serving[last]
	at.serving = at.serving[:last]
	at.present--
	s.present--
	if at.present > len(at.serving) {
		s.unsettle(at)
	}
	s.report()
}

func (s *queueRun) count(j *queuedJob) {
	if s.summary.Flows != nil && s.arrived >= s.run.Warmup && s.arrived < s.run.Warmup+s.run.Length {
		s.summary.Flows[j.Flow].Served++
	}
}

// snapped takes a wait that is only the clock's rounding for none.
func (s *queueRun) snapped(wait float64) float64 {
	if wait <= s.tolerance+1e-15*s.sim.Now() {
		return 0
	}
	return wait
}

func (s *queueRun) share(at *station) {
	if at.present > 0 {
		at.attained += (s.sim.Now() - at.updated) * min(1, float64(s.width)/float64(at.present))
	}
	at.updated = s.sim.Now()
}

func (s *queueRun) unsettle(at *station) {
	if at.unsettled {
		return
	}
	if len(s.unsettled) == 0 {
		s.sim.AtEndOfInstant(s.settle)
	}
	at.unsettled, s.unsettled = true, append(s.unsettled, at)
}

func (s *queueRun) settleAll() {
	now := s.sim.Now()
	for _, at := range s.unsettled {
		at.unsettled = false
		if s.sharing || s.Preemptive && at.present > s.width {
			s.interrupt(at)
		}
		width := s.width
		if s.sharing {
			width = 1 // only the next to leave needs a timer
		}
		for len(at.serving) < min(width, at.present) {
			j := s.jobs[len(s.jobs)-int(s.arrived-at.line.Pop(now).ID)]
			if s.sharing {
				j.Remaining = max(0, j.Tag-at.attained) * max(1, float64(at.present)/float64(s.width))
			}
			j.waiting += s.snapped(now - j.since)
			j.since, at.serving = now, append(at.serving, j)
			j.departure.Reset(j.Remaining)
		}
	}
	s.unsettled = s.unsettled[:0]
}

// interrupt puts the jobs in service back in line, so that the policy chooses afresh.
func (s *queueRun) interrupt(at *station) {
	for _, j := range at.serving {
		j.departure.Stop()
		j.Remaining, j.since, j.Resumed = max(0, j.Remaining-(s.sim.Now()-j.since)), s.sim.Now(), true
		at.line.Push(&j.Work)
	}
	at.serving = at.serving[:0]
}

// report hands on the jobs that are gone, in their order of arrival.
func (s *queueRun) report() {
	for ; s.head < len(s.jobs) && s.jobs[s.head].gone; s.head++ {
		j, total := s.jobs[s.head], s.run.Warmup+s.run.Length
		if j.ID >= s.run.Warmup && j.ID < total {
			s.measure(j)
		}
		s.lastReport, s.spare = j.Arrival, append(s.spare, j)
		if done := j.ID + 1; done == total || done < total && done%blockSize == 0 {
			if s.run.Progress(done); done == total {
				s.sim.Stop()
			}
		}
	}
	if s.head >= blockSize && 2*s.head >= len(s.jobs) {
		s.jobs, s.head = slices.Delete(s.jobs, 0, s.head), 0
	}
}

func (s *queueRun) measure(j *queuedJob) {
	s.summary.Elapsed += j.Arrival - s.lastReport
	if j.lost {
		s.summary.Lost++
		return
	}
	s.summary.Busy += j.Size
	for i := range s.taps {
		t := &s.taps[i]
		if t.flow >= 0 && t.flow != j.Flow {
			continue
		}
		sample := j.response
		if t.Measure.Metric == Waiting {
			sample = j.waiting
		}
		if t.block = append(t.block, sample); len(t.block) == blockSize {
			t.Observe(t.block)
			t.block = t.block[:0]
		}
	}
}
