package des

import (
	"errors"
	"fmt"
	"math"
)

// A Priority orders the events of one instant: the lowest runs first.
// The default is 0.
type Priority int8

// An entry's order holds its rank above a sequence number. The ranks are the
// priorities, then two that only the kernel uses.
const (
	sequenceBits     = 55
	rankDefault      = -math.MinInt8 << sequenceBits
	rankEndOfInstant = (math.MaxUint8 + 1) << sequenceBits
	rankTimeout      = (math.MaxUint8 + 2) << sequenceBits
)

func (p Priority) rank() uint64 { return uint64(int(p)-math.MinInt8) << sequenceBits }

// A Handler is an event. Scheduling a pointer that implements it allocates nothing.
type Handler interface{ Handle() }

// Func makes a Handler of a function.
type Func func()

// Handle calls f.
func (f Func) Handle() { f() }

// handlerOf keeps a nil function nil, so that it is refused.
func handlerOf(fn func()) Handler {
	if fn == nil {
		return nil
	}
	return Func(fn)
}

// After schedules fn at Now()+delay with priority 0. See [Sim.Schedule] for
// the order of ties, and [Timer] for an event that can be cancelled.
func (s *Sim[T]) After(delay T, fn func()) { s.enqueue(delay, s.now, rankDefault, handlerOf(fn)) }

// Schedule schedules h at Now()+delay. Events run in order of time, then of
// priority, lowest first, then in the order in which they were scheduled.
//
// A delay that is negative, NaN, infinite or overflows the clock schedules
// nothing and fails the simulation with [ErrTime]. A nil handler fails it too.
func (s *Sim[T]) Schedule(delay T, priority Priority, h Handler) {
	s.enqueue(delay, s.now, priority.rank(), h)
}

// At is [Sim.After] for an absolute time.
func (s *Sim[T]) At(at T, fn func()) { s.enqueue(at, 0, rankDefault, handlerOf(fn)) }

// ScheduleAt is [Sim.Schedule] for an absolute time.
func (s *Sim[T]) ScheduleAt(at T, priority Priority, h Handler) { s.enqueue(at, 0, priority.rank(), h) }

// AtEndOfInstant calls fn once, before the clock moves and after all events of
// the present instant, including those that they schedule for it. Make choices
// there, so that they see every simultaneous arrival. Hooks run in the order of
// these calls; what one schedules for the same instant runs before the next.
func (s *Sim[T]) AtEndOfInstant(fn func()) { s.schedule(0, rankEndOfInstant, handlerOf(fn)) }

// schedule returns the order of the new entry, or 0 if it refuses it.
func (s *Sim[T]) schedule(delay T, rank uint64, h Handler) uint64 {
	return s.enqueue(delay, s.now, rank, h)
}

func (s *Sim[T]) scheduleAt(at T, rank uint64, h Handler) uint64 { return s.enqueue(at, 0, rank, h) }

// enqueue schedules h at origin+offset. It holds the whole case of a small queue,
// as a further call would cost such a simulation a tenth of its time.
func (s *Sim[T]) enqueue(offset, origin T, rank uint64, h Handler) uint64 {
	q, key := &s.queue, keyOf(origin+offset) // the sum turns -0 into 0
	s.sequence++
	order := rank | s.sequence
	q.size++
	// Keys of NaN and of an overflow lie beyond any fence.
	if key >= q.fence || key < keyOf(s.now) || int64(keyOf(offset)) < 0 || h == nil || len(q.near) == cap(q.near) || len(q.near)-q.head > maxShift {
		return s.enqueueSlowly(offset, origin, entry{key, order, h})
	}
	// The earliest takes the place that the last event left, and so moves no other.
	if head, near := q.head, q.near; uint(head) < uint(len(near)) && head > 0 && key < near[head].key {
		near[head-1], q.head = entry{key, order, h}, head-1
		return order
	}
	q.insert(key, order, h)
	return order
}

func (s *Sim[T]) enqueueSlowly(offset, origin T, e entry) uint64 {
	switch bad := e.key < keyOf(s.now) || e.key > s.lastKey || offset < 0; {
	case bad && origin == s.now:
		s.refuse("delay", offset)
	case bad:
		s.refuse("time", offset)
	case e.handler == nil:
		s.Fail(errNoHandler)
	default:
		s.queue.push(e)
		return e.order
	}
	s.queue.size--
	return 0
}

var errNoHandler = errors.New("des: an event needs a function or a handler, not nil")

// reachable fails the simulation unless the clock can move to at.
func (s *Sim[T]) reachable(at T) bool {
	ok := at >= s.now && at <= timeOf[T](s.lastKey)
	if !ok {
		s.refuse("time", at)
	}
	return ok
}

func (s *Sim[T]) refuse(what string, value T) {
	cause := "is beyond the range of the clock"
	if math.IsNaN(float64(value)) {
		cause = "is not a number"
	} else if value < 0 || what == "time" && value < s.now {
		cause = "lies in the past"
	}
	s.Fail(fmt.Errorf("%w: at %v, the %s %v %s", ErrTime, s.now, what, value, cause))
}

// An Event is a kind of event that carries a value of type V. Any number may
// be pending; their storage is reused, so the steady state allocates nothing.
type Event[T Time, V any] struct {
	// Priority applies to the occurrences scheduled from now on.
	Priority Priority

	sim    *Sim[T]
	handle func(V)
	free   []*occurrence[T, V]
}

type occurrence[T Time, V any] struct {
	event *Event[T, V]
	value V
}

// NewEvent returns a kind of event whose occurrences call handle.
func NewEvent[T Time, V any](sim *Sim[T], handle func(V)) *Event[T, V] {
	if handle == nil {
		sim.Fail(errNoHandler)
	}
	return &Event[T, V]{sim: sim, handle: handle}
}

// After schedules an occurrence with the given value at Now()+delay.
func (e *Event[T, V]) After(delay T, value V) {
	e.sim.schedule(delay, e.Priority.rank(), e.occur(value))
}

// At schedules an occurrence with the given value at an absolute time.
func (e *Event[T, V]) At(at T, value V) { e.sim.scheduleAt(at, e.Priority.rank(), e.occur(value)) }

func (e *Event[T, V]) occur(value V) *occurrence[T, V] {
	last := len(e.free) - 1
	if last < 0 {
		return &occurrence[T, V]{e, value}
	}
	o := e.free[last]
	e.free, o.value = e.free[:last], value
	return o
}

func (o *occurrence[T, V]) Handle() {
	var zero V
	e, value := o.event, o.value
	e.free, o.value = append(e.free, o), zero
	e.handle(value)
}
