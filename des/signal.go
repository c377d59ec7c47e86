package des

import (
	"errors"
	"slices"
	"strings"
)

// A Signal wakes the processes that wait for it, in the order in which they waited.
type Signal[T Time] struct {
	waiters waitList[T, int] // the request is the signal's index in the wait
	fired   bool
}

// NewSignal returns a signal that has not fired. The name is for [Sim.Blocked].
func NewSignal[T Time](_ *Sim[T], name string) *Signal[T] {
	return &Signal[T]{waiters: waitList[T, int]{owner: label(name)}}
}

// Fire wakes the waiters, and lets later ones pass until [Signal.Reset].
func (s *Signal[T]) Fire() {
	s.fired = true
	s.Broadcast()
}

// Broadcast wakes the present waiters only, as a condition variable does.
func (s *Signal[T]) Broadcast() {
	for s.waiters.head != nil {
		w := s.waiters.head
		p := w.leave()
		p.signals.last = w.request
		if p.signals.needed--; p.signals.needed == 0 {
			p.signals.withdraw()
			p.resume(nil)
		}
	}
}

// Reset undoes [Signal.Fire].
func (s *Signal[T]) Reset() { s.fired = false }

// Fired reports whether the signal has fired since it was made or reset.
func (s *Signal[T]) Fired() bool { return s.fired }

// Wait waits for a signal.
func (p *Process[T]) Wait(signal *Signal[T]) error { return p.WaitAll(signal) }

// WaitAll waits until each of the signals has come.
func (p *Process[T]) WaitAll(signals ...*Signal[T]) error {
	if !p.mayWait() {
		return p.refuseWait()
	}
	needed := 0
	for _, s := range signals {
		if !s.fired {
			needed++
		}
	}
	if needed == 0 {
		return nil
	}
	return p.await(signals, needed)
}

// WaitAny waits for the first of the signals and returns its index, or -1 with an error.
func (p *Process[T]) WaitAny(signals ...*Signal[T]) (int, error) {
	if !p.mayWait() {
		return -1, p.refuseWait()
	}
	if len(signals) == 0 {
		return -1, p.reject(errors.New("des: WaitAny needs at least one signal"))
	}
	if i := slices.IndexFunc(signals, (*Signal[T]).Fired); i >= 0 {
		return i, nil
	}
	if err := p.await(signals, 1); err != nil {
		return -1, err
	}
	return p.signals.last, nil
}

func (p *Process[T]) await(signals []*Signal[T], needed int) error {
	wait := &p.signals
	wait.needed = needed
	for i, s := range signals {
		if !s.fired {
			wait.places = append(wait.places, s.waiters.add(p, 0, i))
		}
	}
	return p.block(wait)
}

// A signalWait is the place of one process in the lines of several signals.
type signalWait[T Time] struct {
	places []*waiter[T, int]
	needed int // signals still to come
	last   int // index of the one that came last
}

func (s *signalWait[T]) withdraw() {
	for _, w := range s.places {
		if w.process != nil {
			w.leave()
		}
		w.release()
	}
	s.places = s.places[:0]
}

func (s *signalWait[T]) String() string {
	var names []string
	for _, w := range s.places {
		if w.process != nil {
			names = append(names, w.String())
		}
	}
	if s.needed == 1 {
		return strings.Join(names, " or ")
	}
	return strings.Join(names, " and ")
}
