// Package network has the parts of a queueing network, for programs on the event kernel.
//
// A [Source] makes jobs, a [Station] queues and serves them, a [Router] picks
// their way, a [Fork] splits them into tasks, a [Join] puts those together
// again, and a [Sink] ends them. Make the parts from a [Network], wire them with
// To, in loops if you like, and run the simulation as any other.
//
// Whatever accepts a job is a [Node], so your own code can stand anywhere
// between the parts. It may hold a job for a while, in a process or a store, and
// must then pass it on or [Job.Drop] it. [Network.NewJob] makes jobs without a source.
//
// Within one instant, jobs leave stations first, then sources make jobs, and last
// a station with a scheduler assigns its free servers.
//
// As in package des, misuse fails the simulation, and Run returns an error that
// names the part and the field.
package network

import (
	"fmt"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/traffic"
)

// MaxJobs is the most jobs and tasks that a network holds at once, in some 300 MB.
const MaxJobs = 1 << 21

// ErrOverload fails a simulation whose network outgrows [MaxJobs].
var ErrOverload = fmt.Errorf("network: over %d jobs and tasks are present", MaxJobs)

// The order of events within an instant. Departures have the default priority, 0.
const (
	afterDepartures des.Priority = 1 + iota
	arrivals
)

// maxHops limits the routers, forks and joins that a job passes with no station between
// them, so that a closed loop of those is an error and no endless recursion.
const maxHops = 10_000

// A Network makes parts on one simulation, and keeps count of their jobs.
type Network struct {
	sim     *des.Sim[float64]
	stream  *rng.Stream
	streams uint64 // the children of stream that were given out
	counts  Counts
	spare   *Job // a list through behind
	hops    int
}

// Counts accounts for every job: Created = Finished + Dropped + Present.
type Counts struct {
	Created  int64
	Finished int64 // reached a sink
	Dropped  int64 // were turned away, lost a task that they needed, or met [Job.Drop]
	Present  int64
	Tasks    int64 // that are present; the other counts leave tasks out
}

// New returns an empty network. Each random part that is given no Stream of its
// own takes the next child of r.
func New(sim *des.Sim[float64], r *rng.Stream) *Network {
	if r == nil {
		sim.Fail(fmt.Errorf("network: %w", field.Errorf("stream", "is missing")))
		r = rng.New(0) // for parts that will never run
	}
	return &Network{sim: sim, stream: r}
}

// Counts returns the counts since the network was made.
func (n *Network) Counts() Counts { return n.counts }

// A Node takes jobs. All the parts but sources are nodes.
type Node interface {
	// Accept takes over a job, which the caller must not use again.
	Accept(job *Job)
}

// Func makes a Node of a function.
type Func func(job *Job)

// Accept calls f.
func (f Func) Accept(job *Job) { f(job) }

// A part is what all parts have in common.
type part struct {
	net        *Network
	kind, name string
}

// String returns the kind and the name.
func (p *part) String() string { return fmt.Sprintf("%s %q", p.kind, p.name) }

// fail fails the simulation, unless err is nil.
func (p *part) fail(err error) {
	if err != nil {
		p.net.sim.Fail(fmt.Errorf("network: %s: %w", p, err))
	}
}

func (p *part) streamOr(own *rng.Stream) *rng.Stream {
	if own != nil {
		return own
	}
	p.net.streams++
	return p.net.stream.Child(p.net.streams - 1)
}

func (p *part) feed(path string, process traffic.Process, r *rng.Stream) *times.Feed {
	return times.NewFeed(path, process, r, p.fail)
}

// takes reports whether a job is free to enter the part.
func (p *part) takes(job *Job) bool {
	if job != nil && job.net == p.net && job.state == moving {
		return true
	}
	p.refuse(job)
	return false
}

//go:noinline
func (p *part) refuse(job *Job) { // out of line, so that takes is inlined
	switch {
	case job == nil || job.net != p.net:
		p.fail(field.Errorf("job", "was not made by this network"))
	case job.state != dropped:
		p.fail(field.Errorf("job", "%d is at another part, or has left the network", job.ID))
	}
}

// pass hands a job on within the same event.
func (p *part) pass(job *Job, next Node) {
	if p.net.hops++; p.net.hops > maxHops {
		p.fail(field.Errorf("to", "leads round a loop that takes no time"))
	} else if p.net.sim.Err() == nil {
		next.Accept(job)
	}
	p.net.hops--
}

// nowhere is where a part leads until it is wired.
type nowhere struct{ from *part }

func (n nowhere) Accept(*Job) {
	n.from.fail(field.Errorf("to", "is missing: a job has nowhere to go"))
}

// wired returns next, or nowhere if that is nil.
func (p *part) wired(next Node) Node {
	if next == nil {
		return nowhere{p}
	}
	return next
}

// allWired is wired for a part with branches, which has at least one.
func (p *part) allWired(branches []Node) []Node {
	all := make([]Node, max(1, len(branches)))
	copy(all, branches)
	for i, next := range all {
		all[i] = p.wired(next)
	}
	return all
}
