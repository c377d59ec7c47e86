package queues

import (
	"cmp"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/sched"
)

func (q Queue) wire(k *kernelRun) {
	if k.plan.CountFlows && len(q.Flows) > 0 {
		k.summary.Flows = make([]FlowSummary, len(q.Flows))
	}
	for i, p := range k.samples.probes {
		if p.Measure.Flow != "" {
			k.samples.flows[i] = slices.Index(q.FlowNames(), p.Measure.Flow)
		}
	}
	var entry network.Node
	if q.Capacity == 0 {
		entry = q.wireServers(k, k.exit)
	} else {
		room := newBuffer(k, q)
		entry, room.servers = room, q.wireServers(k, network.Func(room.leave))
	}
	length, replayed := q.replayLength()
	for i, f := range q.flows() {
		c := network.SourceConfig{Gaps: f.Arrivals, Sizes: f.Service, Flow: i, GapStream: k.streams.gaps(i), SizeStream: k.streams.service(i)}
		if q.inOrder() {
			c.Limit = k.plan.total()
		} else if replayed && k.plan.total() <= length {
			c.Limit, _ = recordedJobs(f.Arrivals, f.Service)
		}
		k.net.Source(cmp.Or(f.Name, "arrivals"), c).To(entry)
	}
}

func (q Queue) wireServers(k *kernelRun, next network.Node) network.Node {
	c := network.StationConfig{Preemptive: q.Preemptive}
	var largest float64
	for _, f := range q.flows() {
		c.Flows = append(c.Flows, sched.Flow{Priority: f.Priority, Deadline: f.Deadline, Weight: f.Weight})
		largest = max(largest, f.Service.Mean())
	}
	c.Scheduler = settled(q.Scheduler, largest)
	if q.central() {
		c.Servers = q.Servers
		return k.stations(1, c, next)[0]
	}
	dispatcher := k.net.Router("dispatch", network.RouterConfig{Rule: network.Rule(q.Dispatch), Stream: k.streams.routing()})
	dispatcher.To(k.stations(q.servers(), c, next)...)
	return dispatcher
}

// A buffer limits the jobs at all the servers of a queue together.
type buffer struct {
	run               *kernelRun
	servers, overflow network.Node
	room              int
	tolerance         float64
	secondTry         *des.Event[float64, *network.Job]
}

func newBuffer(k *kernelRun, q Queue) *buffer {
	b := &buffer{run: k, overflow: k.net.Sink("overflow", k.lost), room: q.Capacity, tolerance: math.Inf(1)}
	for _, f := range q.flows() {
		b.tolerance = min(b.tolerance, timeTolerance(f.Arrivals, f.Service))
	}
	b.secondTry = des.NewEvent(k.sim, b.admitOrLose)
	return b
}

// Accept lets a job in. If there is no room it looks again a moment later, as
// rounding may have put a departure of this instant there.
func (b *buffer) Accept(job *network.Job) {
	if b.room == 0 {
		b.secondTry.After(b.tolerance+times.ClockRounding*job.Born, job)
		return
	}
	b.room--
	b.servers.Accept(job)
}

func (b *buffer) admitOrLose(job *network.Job) {
	if b.room == 0 {
		b.overflow.Accept(job)
		return
	}
	// The moment counts as service, or it would add up from job to job.
	moment := min(job.Size, b.run.sim.Now()-job.Born)
	job.Size, job.Served, job.Work = job.Size-moment, moment, moment
	b.Accept(job)
}

func (b *buffer) leave(job *network.Job) {
	b.room++
	b.run.exit.Accept(job)
}
