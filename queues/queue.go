package queues

import (
	"cmp"
	"context"
	"slices"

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
	if err := field.First(field.Between("servers", cmp.Or(q.Servers, 1), 1, maxServers), field.Between("capacity", q.Capacity, 0, maxQueued),
		field.Between("flows", len(q.Flows), 0, maxFlows), field.Validate("scheduler", q.policy()),
		oneOf("dispatch", q.Dispatch, Central, Random, RoundRobin, ShortestQueue, PowerOfTwo)); err != nil {
		return err
	}
	if len(q.Flows) == 0 {
		return validateJobs(q.Arrivals, q.Service)
	}
	if q.Arrivals != nil || q.Service != nil {
		return field.Errorf("flows", "cannot stand beside arrivals and service: give those to each flow")
	}
	names := q.FlowNames()
	for i, f := range q.Flows {
		err := field.First(validateJobs(f.Arrivals, f.Service), field.NonNegative("deadline", f.Deadline), field.NonNegative("weight", f.Weight))
		if f.Name != "" && slices.Contains(names[:i], f.Name) {
			err = field.Errorf("name", "%q is used twice", f.Name)
		}
		if err != nil {
			return field.In(field.Index("flows", i), err)
		}
	}
	return nil
}

func (q Queue) policy() sched.Policy {
	if q.Scheduler == nil {
		return sched.FIFO{}
	}
	return q.Scheduler
}

// Load returns the work offered to each server.
func (q Queue) Load() (load float64) {
	for _, f := range q.flows() {
		load += jobLoad(f.Service.Mean(), f.Arrivals, float64(max(1, q.Servers)))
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
	_, inOrder := q.policy().(sched.FIFO)
	if run.Engine == Events || !inOrder || len(q.Flows) > 0 || q.Capacity > 0 || q.Dispatch == ShortestQueue || q.Dispatch == PowerOfTwo {
		return q.simulateEvents(ctx, r, run, probes)
	}
	return q.recursion(r).run(ctx, run, probes)
}

func (q Queue) recursion(r *rng.Stream) *recursion {
	servers := max(1, q.Servers)
	s, service, routing, server := newRecursion(q.Arrivals, servers, r), serviceFeed(q.Service, r), r.Child(routingStream), -1
	if servers == 1 {
		s.block = s.lindley(service.fill)
	}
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
		start := s.startAt(server, now)
		return start - now, s.occupy(server, start, service.next()) - now
	}
	return s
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
