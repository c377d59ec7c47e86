package des

import (
	"errors"
	"fmt"
	"slices"
)

// ErrTimeout is returned by a wait that outlasts [Process.Within].
var ErrTimeout = errors.New("des: timed out")

// ErrInterrupted is wrapped, with the cause, by the error of a wait that
// [Process.Interrupt] ended.
var ErrInterrupted = errors.New("des: interrupted")

// A Process is straight-line code that waits in simulated time. Only one runs
// at a time, so processes share data without locks.
//
// A call that waits may be made only by the process itself. It returns nil, or
// the reason it was cut short: an interrupt, a preemption or a timeout. It then
// leaves no request behind.
type Process[T Time] struct {
	sim       *Sim[T]
	coroutine *coroutine[T] // nil before the start and after the end
	wake      alarm
	result    error   // of the present wait
	blocker   blocker // what it waits for; nil unless it is blocked
	pending   []error // interrupts that came while it was not blocked
	sleepEnd  T
	unslept   T

	bounded  bool // whether deadline applies
	deadline T
	timeout  alarm

	held    []*claim[T]
	signals signalWait[T]
	done    *Signal[T]

	body     func(*Process[T]) // nil after the end
	name     string
	id, slot int // slot is the index in Sim.processes
}

// A blocker is what a blocked process waits for.
type blocker interface {
	fmt.Stringer
	withdraw()
}

// Go starts a process at the present instant, after the events already
// scheduled for it. If it panics, the run panics with a [*PanicError].
// Call [Sim.Close] when done with a simulation that has processes.
func (s *Sim[T]) Go(body func(p *Process[T])) *Process[T] {
	s.started++
	p := &Process[T]{sim: s, body: body, id: s.started, slot: len(s.processes)}
	p.wake = alarm{target: (*resumption[T])(p), process: true}
	p.timeout.target = (*expiry[T])(p)
	if body == nil {
		s.Fail(errors.New("des: Go needs a function"))
		return p
	}
	s.processes = append(s.processes, p)
	p.resume(nil)
	return p
}

// Named gives p a name for traces and [Sim.Blocked], and returns p.
func (p *Process[T]) Named(name string) *Process[T] {
	p.name = name
	return p
}

// String returns the name of p, by default "process 1", "process 2" and so on.
func (p *Process[T]) String() string {
	if p.name == "" {
		return fmt.Sprint("process ", p.id)
	}
	return p.name
}

// Sim returns the simulation of p.
func (p *Process[T]) Sim() *Sim[T] { return p.sim }

// Now returns the simulated time.
func (p *Process[T]) Now() T { return p.sim.now }

// Sleep waits for delay. Sleep(0) lets the other events of the instant run.
func (p *Process[T]) Sleep(delay T) error {
	s := p.sim
	if !p.mayWait() {
		p.unslept = delay
		return p.refuseWait()
	}
	p.sleepEnd, p.unslept = s.now+delay, 0
	if q, key := &s.queue, keyOf(p.sleepEnd); q.ready() && key < q.first().key &&
		key <= s.horizon && delay >= 0 && s.budget > 0 && !p.bounded {
		s.budget-- // nothing comes first, so only the clock need move
		s.now = p.sleepEnd
		return nil
	}
	p.wake.order = s.schedule(delay, rankDefault, &p.wake)
	return p.block((*sleep[T])(p))
}

// Remaining returns how much of the last Sleep was cut off.
func (p *Process[T]) Remaining() T { return p.unslept }

type sleep[T Time] Process[T]

func (p *sleep[T]) String() string { return fmt.Sprint("time ", p.sleepEnd) }

func (p *sleep[T]) withdraw() {
	p.sim.queue.cancel(&p.wake)
	p.unslept = p.sleepEnd - p.sim.now
}

// Within calls fn and returns its error. A wait in fn that is not over at
// Now()+timeout returns [ErrTimeout]. That happens last in its instant, so what
// arrives just in time is still taken. Calls nest: the earliest deadline holds.
func (p *Process[T]) Within(timeout T, fn func() error) error {
	s := p.sim
	deadline := s.now + timeout
	if timeout < 0 || keyOf(deadline) > s.lastKey {
		s.refuse("timeout", timeout)
		return s.err
	}
	if fn == nil {
		s.Fail(errors.New("des: Within needs a function"))
		return s.err
	}
	if p.bounded && p.deadline <= deadline {
		return fn()
	}
	bounded, outer := p.bounded, p.deadline
	defer func() { p.bounded, p.deadline = bounded, outer }()
	p.bounded, p.deadline = true, deadline
	return fn()
}

type expiry[T Time] Process[T]

func (e *expiry[T]) Handle()        { (*Process[T])(e).abort(ErrTimeout) }
func (e *expiry[T]) String() string { return "timeout of " + (*Process[T])(e).String() }

// Interrupt ends the wait of p with an error that wraps [ErrInterrupted] and
// cause, which may be nil. If p is not waiting, or its wait has just succeeded,
// its next call that can wait returns the error. A process that has ended
// ignores it.
func (p *Process[T]) Interrupt(cause error) {
	if cause == nil {
		p.abort(ErrInterrupted)
		return
	}
	p.abort(fmt.Errorf("%w: %w", ErrInterrupted, cause))
}

// Done returns a signal that fires when p ends.
func (p *Process[T]) Done() *Signal[T] {
	if p.done == nil {
		p.done = NewSignal(p.sim, "the end of "+p.String())
		p.done.fired = p.body == nil
	}
	return p.done
}

// Join waits until other has ended.
func (p *Process[T]) Join(other *Process[T]) error { return p.Wait(other.Done()) }

func (p *Process[T]) abort(err error) {
	if b := p.blocker; b != nil {
		b.withdraw()
		p.resume(err)
	} else if p.body != nil {
		p.pending = append(p.pending, err)
	}
}

// resume ends the wait of p, which runs later in this instant.
func (p *Process[T]) resume(result error) {
	p.blocker, p.result = nil, result
	p.sim.queue.cancel(&p.timeout)
	p.wake.order = p.sim.schedule(0, rankDefault, &p.wake)
}

func (p *Process[T]) mayWait() bool { return p.sim.current == p && len(p.pending) == 0 }

// refuseWait returns the reason why mayWait is false.
func (p *Process[T]) refuseWait() error {
	s := p.sim
	if s.closed {
		if p.coroutine != nil {
			panic(unwind{})
		}
		return ErrClosed
	}
	if s.current != p {
		s.Fail(fmt.Errorf("des: %v was made to wait by code that is not its own", p))
		return s.err
	}
	err := p.pending[0]
	p.pending = slices.Delete(p.pending, 0, 1)
	return err
}

// reject fails the simulation and holds p, lest it loop on a call that never waits.
func (p *Process[T]) reject(err error) error {
	p.sim.Fail(err)
	p.sleepEnd = p.sim.now
	return p.block((*sleep[T])(p))
}

// block suspends p until it is resumed.
func (p *Process[T]) block(b blocker) error {
	s := p.sim
	p.blocker, p.result = b, nil
	if p.bounded {
		p.timeout.order = s.scheduleAt(max(p.deadline, s.now), rankTimeout, &p.timeout)
	}
	s.chooseNext()
	if s.current != p && !s.transfer(p.coroutine) {
		panic(unwind{})
	}
	if p.bounded {
		s.queue.cancel(&p.timeout)
	}
	return p.result
}

// end releases what p holds, and wakes those who joined it.
func (p *Process[T]) end() {
	s := p.sim
	p.body, p.coroutine, p.pending = nil, nil, nil
	for len(p.held) > 0 {
		p.held[len(p.held)-1].resource.Release(p)
	}
	if p.done != nil {
		p.done.Fire()
	}
	last := len(s.processes) - 1
	s.processes[p.slot], s.processes[last].slot = s.processes[last], p.slot
	s.processes[last] = nil
	s.processes = s.processes[:last]
}

// A Blockage says what a process waits for.
type Blockage struct{ Process, WaitsFor string }

func (b Blockage) String() string { return b.Process + " waits for " + b.WaitsFor }

// Blocked lists the waiting processes, oldest first. After a run that has used
// up its events, these are the ones that nothing will wake.
func (s *Sim[T]) Blocked() []Blockage {
	var blocked []Blockage
	for _, p := range s.processesByAge() {
		if p.blocker != nil {
			blocked = append(blocked, Blockage{p.String(), p.blocker.String()})
		}
	}
	return blocked
}

func (s *Sim[T]) processesByAge() []*Process[T] {
	return slices.SortedFunc(slices.Values(s.processes), func(a, b *Process[T]) int { return a.id - b.id })
}
