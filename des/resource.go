package des

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Unlimited is the capacity of a store, or the queue limit of a resource, that has none.
const Unlimited = math.MaxInt

// ErrQueueFull is returned by a request for which a resource has no waiting room.
var ErrQueueFull = errors.New("des: the queue is full")

// ErrPreempted is the cause of the interrupt of a process that loses a resource.
var ErrPreempted = errors.New("preempted")

// A Request asks for part of a [Resource].
type Request struct {
	Units    int // 0 means 1
	Priority int // the lowest is served first
	// Preempt lets the request, once it is first in line, evict holders whose
	// Priority is greater: the greatest first, and of equals the latest. They
	// lose their units and are interrupted with [ErrPreempted].
	Preempt bool
}

// A Resource is a number of units, such as servers, that processes hold for a
// while. Requests are granted strictly in order of priority, then of arrival:
// a small one never overtakes a large one.
type Resource[T Time] struct {
	sim             *Sim[T]
	name            string
	capacity, inUse int
	queueLimit      int
	line            waitList[T, Request]
	holders, spare  []*claim[T]
	grants          int64 // orders the claims; never reset

	settle   func() // if set, decides at the end of the instant
	settling bool   // whether settle is scheduled

	used, offered                 gauge[T]
	acquired, rejected, preempted int64
}

// A claim is a granted request.
type claim[T Time] struct {
	Request
	resource *Resource[T]
	process  *Process[T]
	slot     int // index in the holders
	grant    int64
}

// NewResource returns a resource that grants a request as soon as it can.
func NewResource[T Time](sim *Sim[T], name string, capacity int) *Resource[T] {
	r := &Resource[T]{sim: sim, name: name, queueLimit: Unlimited}
	r.line.owner, r.line.changed = r, r.changed
	r.ResetStats()
	r.SetCapacity(capacity)
	return r
}

// NewPriorityResource returns a resource that grants at the end of the
// instant, so that of simultaneous requests the most urgent wins.
func NewPriorityResource[T Time](sim *Sim[T], name string, capacity int) *Resource[T] {
	r := NewResource(sim, name, capacity)
	r.settle = func() {
		r.dispatch()
		r.settling = false
	}
	return r
}

// Acquire waits for one unit, with priority 0.
func (r *Resource[T]) Acquire(p *Process[T]) error { return r.Request(p, Request{}) }

// Request waits until the request is granted. To renege, call it in
// [Process.Within]. A request above the capacity waits for that to grow.
func (r *Resource[T]) Request(p *Process[T], request Request) error {
	if !p.mayWait() {
		return p.refuseWait()
	}
	if request.Units < 0 {
		return p.reject(fmt.Errorf("des: %s: a request for %d units is negative", r.name, request.Units))
	}
	request.Units = max(request.Units, 1)
	if r.settle == nil && r.line.head == nil && request.Units <= r.capacity-r.inUse {
		r.grant(p, request)
		return nil
	}
	w := r.line.add(p, request.Priority, request)
	defer w.release()
	p.blocker = w
	if r.changed(); p.blocker == nil { // settled on the spot
		r.sim.queue.cancel(&p.wake)
		return p.result
	}
	return p.block(w)
}

// Use acquires a unit, sleeps for duration and releases what p holds of r.
func (r *Resource[T]) Use(p *Process[T], duration T) error {
	if err := r.Acquire(p); err != nil {
		return err
	}
	defer r.Release(p)
	return p.Sleep(duration)
}

// Release returns all the units that p holds. If it holds none, as after a
// preemption, nothing happens, so it is safe to defer. A process that ends
// releases everything.
func (r *Resource[T]) Release(p *Process[T]) {
	for i := len(p.held) - 1; i >= 0; i-- {
		if c := p.held[i]; c.resource == r {
			r.revoke(c)
		}
	}
	r.changed()
}

// SetCapacity changes the number of units. Holders keep theirs when it shrinks.
func (r *Resource[T]) SetCapacity(capacity int) {
	if r.accepts("capacity", capacity) {
		r.capacity = capacity
		r.record()
		r.changed()
	}
}

// SetQueueLimit bounds the number of waiting requests. Beyond it, the last in
// line fails with [ErrQueueFull].
func (r *Resource[T]) SetQueueLimit(limit int) {
	if r.accepts("queue limit", limit) {
		r.queueLimit = limit
		r.changed()
	}
}

func (r *Resource[T]) accepts(what string, n int) bool {
	if n < 0 {
		r.sim.Fail(fmt.Errorf("des: %s: the %s %d is negative", r.name, what, n))
	}
	return n >= 0
}

// Capacity returns the number of units.
func (r *Resource[T]) Capacity() int { return r.capacity }

// InUse returns the number of units that are held.
func (r *Resource[T]) InUse() int { return r.inUse }

// Waiting returns the number of requests in line.
func (r *Resource[T]) Waiting() int { return r.line.len() }

// String returns the name of r and its first few holders.
func (r *Resource[T]) String() string {
	const shown = 4
	if len(r.holders) == 0 {
		return r.name
	}
	var names []string
	for _, c := range r.holders[:min(shown, len(r.holders))] {
		names = append(names, c.process.String())
	}
	if len(r.holders) > shown {
		names = append(names, "...")
	}
	return fmt.Sprintf("%s (held by %s)", r.name, strings.Join(names, ", "))
}

func (r *Resource[T]) changed() {
	switch {
	case r.line.head == nil || r.settling || r.sim.closed:
	case r.settle == nil:
		r.settling = true
		r.dispatch()
		r.settling = false
	default:
		r.settling = true
		r.sim.AtEndOfInstant(r.settle)
	}
}

// dispatch grants from the head of the line, then turns away what overflows it.
func (r *Resource[T]) dispatch() {
	for w := r.line.head; w != nil; w = r.line.head {
		if w.request.Units <= r.capacity-r.inUse {
			p := w.leave()
			r.grant(p, w.request)
			p.resume(nil)
		} else if !w.request.Preempt || !r.evictFor(w.process, w.request) {
			break
		}
	}
	for r.line.len() > r.queueLimit {
		r.rejected++
		r.line.tail.leave().resume(ErrQueueFull)
	}
}

// evictFor preempts one holder, unless even all of them would free too little.
func (r *Resource[T]) evictFor(p *Process[T], request Request) bool {
	var victim *claim[T]
	free := r.capacity - r.inUse
	for _, c := range r.holders {
		if c.Priority <= request.Priority || c.process == p {
			continue
		}
		free += c.Units
		if victim == nil || cmp.Or(cmp.Compare(c.Priority, victim.Priority), cmp.Compare(c.grant, victim.grant)) > 0 {
			victim = c
		}
	}
	if free < request.Units {
		return false
	}
	loser := victim.process
	r.preempted++
	r.revoke(victim)
	loser.Interrupt(fmt.Errorf("%w on %s by %v", ErrPreempted, r.name, p))
	return true
}

func (r *Resource[T]) grant(p *Process[T], request Request) {
	var c *claim[T]
	if last := len(r.spare) - 1; last >= 0 {
		c, r.spare = r.spare[last], r.spare[:last]
	} else {
		c = new(claim[T])
	}
	r.grants++
	r.acquired++
	*c = claim[T]{request, r, p, len(r.holders), r.grants}
	r.holders, p.held = append(r.holders, c), append(p.held, c)
	r.inUse += request.Units
	r.record()
}

func (r *Resource[T]) revoke(c *claim[T]) {
	p, last := c.process, len(r.holders)-1
	i := slices.Index(p.held, c)
	p.held = slices.Delete(p.held, i, i+1)
	r.holders[c.slot], r.holders[last].slot = r.holders[last], c.slot
	r.holders, r.spare = r.holders[:last], append(r.spare, c)
	r.inUse -= c.Units
	r.record()
}

func (r *Resource[T]) record() {
	r.used.set(r.sim.now, float64(r.inUse))
	r.offered.set(r.sim.now, float64(max(r.capacity, r.inUse)))
}

// ResourceStats describes a [Resource] since it was made or its statistics were reset.
type ResourceStats struct {
	InUse Level // units
	Queue Level // waiting requests
	// Utilization is the time that units were held over the time that they
	// existed. A unit held beyond a cut in capacity exists until it is released.
	Utilization float64

	Acquired  int64 // requests granted
	Reneged   int64 // waits ended by a timeout or an interrupt
	Rejected  int64 // requests that found the queue full
	Preempted int64 // holders evicted
}

// Stats returns the statistics up to now.
func (r *Resource[T]) Stats() ResourceStats {
	now := r.sim.now
	used := r.used.level(now)
	return ResourceStats{
		InUse: used, Queue: r.line.length.level(now), Utilization: share(used.Mean, r.offered.level(now).Mean),
		Acquired: r.acquired, Reneged: r.line.reneged, Rejected: r.rejected, Preempted: r.preempted,
	}
}

// ResetStats starts the statistics afresh, as at the end of a warm-up.
func (r *Resource[T]) ResetStats() {
	r.used.reset(r.sim.now)
	r.offered.reset(r.sim.now)
	r.line.length.reset(r.sim.now)
	r.acquired, r.line.reneged, r.rejected, r.preempted = 0, 0, 0, 0
}
