package queues

import (
	"cmp"
	"context"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

// Dispatch says how jobs reach the servers of a [Queue].
type Dispatch string

// The ways to dispatch. Under all but Central, each server has its own queue.
const (
	Central       Dispatch = "central" // the default
	Random        Dispatch = "random"
	RoundRobin    Dispatch = "round_robin"
	ShortestQueue Dispatch = "shortest_queue"
	PowerOfTwo    Dispatch = "power_of_two" // the shorter of two at random
)

// A Queue serves jobs on like servers. A job's waiting time is its response
// time less its service time. Jobs that are lost give no samples.
type Queue struct {
	Arrivals, Service traffic.Process // of the only flow, if Flows is empty
	Servers           int             // 0 means 1
	Capacity          int             // the most jobs present, those in service included; 0 means no limit
	Scheduler         sched.Policy    // nil means FIFO
	Preemptive        bool            // an interrupted job resumes where it stopped
	Dispatch          Dispatch
	Flows             []JobFlow
}

// A JobFlow is one class of jobs.
type JobFlow struct {
	Name              string
	Arrivals, Service traffic.Process
	Priority          int     // under SP; lower goes first
	Deadline          float64 // under EDF
	Weight            float64 // under WFQ and DRR; 0 means 1
}

func (q Queue) flows() []JobFlow {
	if len(q.Flows) == 0 {
		return []JobFlow{{Arrivals: q.Arrivals, Service: q.Service}}
	}
	return q.Flows
}

// Validate reports the first field that is wrong.
func (q Queue) Validate() error {
	if err := field.First(field.Between("servers", q.servers(), 1, maxServers), field.Between("capacity", q.Capacity, 0, maxQueued),
		field.Between("flows", len(q.Flows), 0, maxFlows), field.Validate("scheduler", orFIFO(q.Scheduler)),
		field.OneOf("dispatch", q.Dispatch, Central, Random, RoundRobin, ShortestQueue, PowerOfTwo)); err != nil {
		return err
	}
	if len(q.Flows) == 0 {
		return validateJobs(q.Arrivals, q.Service)
	}
	if q.Arrivals != nil || q.Service != nil {
		return field.Errorf("flows", "cannot stand beside arrivals and service: give those to each flow")
	}
	names := flowNames{}
	for i, f := range q.Flows {
		err := field.First(validateJobs(f.Arrivals, f.Service), field.NonNegative("deadline", f.Deadline),
			field.NonNegative("weight", f.Weight), names.add(f.Name))
		if err != nil {
			return field.In(field.Index("flows", i), err)
		}
	}
	if !q.central() && q.servers()*len(q.Flows) > maxLanes {
		return field.Errorf("flows", "times the servers must be at most %d when each server has its own queue", maxLanes)
	}
	return nil
}

// maxLanes limits what the schedulers of all the servers keep for their flows.
const maxLanes = 4_000_000

func (q Queue) servers() int { return cmp.Or(q.Servers, 1) }

func (q Queue) central() bool { return cmp.Or(q.Dispatch, Central) == Central }

// Load returns the work offered to each server.
func (q Queue) Load() (load float64) {
	for _, f := range q.flows() {
		load += jobLoad(f.Service.Mean(), f.Arrivals, q.servers())
	}
	return load
}

// Metrics returns Waiting and Response.
func (Queue) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns the names of Flows, in order.
func (q Queue) FlowNames() (names []string) {
	for _, f := range q.Flows {
		names = append(names, f.Name)
	}
	return names
}

func (q Queue) replayLength() (total int64, ok bool) {
	for _, f := range q.flows() {
		n, ok := recordedJobs(f.Arrivals, f.Service)
		if !ok {
			return 0, false
		}
		total += n
	}
	return total, true
}

func (q Queue) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	switch {
	case !q.hasRecursion() || run.CountFlows && len(q.Flows) > 0:
		run.Engine = Events
	case run.Engine == Events && q.central():
		return q.simulateFIFO(ctx, r, run, probes)
	}
	return simulateJobs(ctx, q, r, run, probes)
}

// inOrder reports whether no job can go ahead of an earlier one.
func (q Queue) inOrder() bool {
	_, fifo := orFIFO(q.Scheduler).(sched.FIFO)
	return fifo && len(q.Flows) <= 1
}

// hasRecursion reports whether a job's times follow from when the servers come free.
func (q Queue) hasRecursion() bool {
	return q.inOrder() && q.Capacity == 0 && q.Dispatch != ShortestQueue && q.Dispatch != PowerOfTwo
}

func (q Queue) recursion(s *recursion) {
	flow, servers := q.flows()[0], q.servers()
	s.open(flow.Arrivals, servers, 1, flow.Service)
	service := s.serviceFeed(flow.Service)
	if servers == 1 {
		s.block = s.lindley(service)
		return
	}
	routing, server := s.streams.routing(), -1
	s.job = func(now float64) (waiting, response float64) {
		switch q.Dispatch {
		case Random:
			server = routing.IntN(servers)
		case RoundRobin:
			server = (server + 1) % servers
		default:
			server = 0
			sinkFirst(s.free)
		}
		start, size := s.startAt(server, now), service.Next()
		s.occupy(server, start, size)
		return start - now, start - now + size
	}
}

// sinkFirst restores a binary min-heap whose first element has grown.
func sinkFirst(heap []float64) {
	for i, child := 0, 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1] < heap[child] {
			child++
		}
		if heap[i] <= heap[child] {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
