// Package des is a kernel for discrete-event simulation.
//
// A [Sim] is a clock and a queue of pending events. Running it takes the
// earliest event, moves the clock there and calls the event, which may schedule
// more. Ties go by priority, then by the order of scheduling, so a run is
// reproducible.
//
// Events are callbacks ([Sim.After]), typed values ([Event], [Handler]) or
// timers that can be cancelled ([Timer]). A [Process] is straight-line code that
// sleeps, and waits for a [Signal], a [Resource], a [Store] or a [Container].
// Both styles mix in one simulation.
//
// Misuse, such as a negative delay, fails the simulation: the run stops after
// the present event and returns the error. A Sim is not safe for concurrent
// use; run replications in parallel on a Sim each.
package des

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
)

// ErrClosed is returned by what is asked of a simulation after [Sim.Close].
var ErrClosed = errors.New("des: the simulation is closed")

var errNested = errors.New("des: Run, RunUntil, Step and Close cannot be called from an event or a process")

// pollInterval is the number of events between two looks at the context.
const pollInterval = 1024

// A Sim is one simulation, with a clock of type T. Make it with [New].
type Sim[T Time] struct {
	now      T
	sequence uint64
	lastKey  uint64 // of the largest time
	horizon  uint64 // key of the last time that this run may reach
	budget   int    // events that may run before the slow checks are due
	queue    queue

	current   *Process[T]   // the one that runs, or is about to
	processes []*Process[T] // those that have not ended
	started   int
	idle      []*coroutine[T]
	panicked  *PanicError

	running, stopped, closed bool
	err                      error
	log                      *slog.Logger
}

// New returns an empty simulation at time 0.
func New[T Time]() *Sim[T] {
	s := &Sim[T]{lastKey: keyOf(endOfTime[T]()), queue: queue{limit: unlimited}}
	s.queue.setFence()
	return s
}

// Now returns the simulated time.
func (s *Sim[T]) Now() T { return s.now }

// Pending returns the number of events that are scheduled and not cancelled.
func (s *Sim[T]) Pending() int { return s.queue.size - s.queue.dead }

// Peek returns the time of the next event, if there is one.
func (s *Sim[T]) Peek() (at T, ok bool) {
	if !s.queue.settle() {
		return 0, false
	}
	return timeOf[T](s.queue.first().key), true
}

// Run runs events until none is left or one calls [Sim.Stop]. It returns the
// simulation's failure, or the context's error if that ends the run.
// Unless the simulation has failed, another call goes on from there.
func (s *Sim[T]) Run(ctx context.Context) error { return s.run(ctx, s.lastKey, false) }

// RunUntil is [Sim.Run] for the events up to and including the time end.
// Unless the run is cut short, it leaves the clock at end.
func (s *Sim[T]) RunUntil(ctx context.Context, end T) error {
	if !s.reachable(end) {
		return s.err
	}
	end = max(end, s.now) // turns -0 into 0
	err := s.run(ctx, keyOf(end), false)
	if err == nil && !s.stopped {
		s.now = end
	}
	return err
}

// Step runs the next event. It reports false if there is none or the
// simulation has failed; [Sim.Err] tells which.
func (s *Sim[T]) Step() bool {
	return s.Pending() > 0 && s.run(context.Background(), s.lastKey, true) == nil
}

// Stop ends the present run once the present event returns.
func (s *Sim[T]) Stop() { s.stopped, s.budget = true, 0 }

// Fail stops the simulation for good: every run returns the first such error.
func (s *Sim[T]) Fail(err error) {
	if s.err == nil {
		s.err, s.budget = err, 0
	}
}

// Err returns the error with which the simulation failed, or nil.
func (s *Sim[T]) Err() error { return s.err }

// Trace logs each event to log at the debug level, before it runs.
// A nil logger ends the trace.
func (s *Sim[T]) Trace(log *slog.Logger) { s.log, s.budget = log, 0 }

func (s *Sim[T]) run(ctx context.Context, horizon uint64, once bool) error {
	if s.running {
		s.Fail(errNested)
		return s.err
	}
	s.running, s.stopped, s.horizon = true, false, horizon
	defer func() {
		if s.running = false; len(s.processes) == 0 {
			s.stopIdle()
		}
	}()
	for s.err == nil && !s.stopped && s.queue.settle() && s.queue.first().key <= horizon {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.budget, s.stopped = pollInterval, once
		if once || s.log != nil {
			s.budget = 1
			s.traceNext(ctx)
		}
		s.spendBudget()
	}
	return s.err
}

// spendBudget is the hot loop. Whatever must interrupt it zeroes the budget.
func (s *Sim[T]) spendBudget() {
	q := &s.queue
	for s.budget > 0 {
		if !q.ready() && !q.settle() {
			return
		}
		key := q.first().key
		if key > s.horizon {
			return
		}
		h := q.pop()
		s.budget--
		s.now = timeOf[T](key)
		if a, ok := h.(*alarm); ok {
			a.order, h = 0, a.target // what its Handle does, less a call
		}
		if fn, ok := h.(Func); ok {
			fn()
		} else {
			h.Handle()
		}
	}
}

func (s *Sim[T]) traceNext(ctx context.Context) {
	if s.log == nil {
		return
	}
	e := s.queue.first()
	h := e.handler
	if a, ok := h.(*alarm); ok {
		h = a.target
	}
	what := fmt.Sprintf("%T", h)
	if named, ok := h.(fmt.Stringer); ok {
		what = named.String()
	}
	s.log.DebugContext(ctx, "event", "at", timeOf[T](e.key), "handler", what)
}
