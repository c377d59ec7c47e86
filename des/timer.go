package des

import "fmt"

// An alarm is an event that can be cancelled. Cancelling leaves the entry in
// the queue, which drops it on seeing that the orders differ.
type alarm struct {
	order   uint64 // of the live entry; 0 if there is none
	target  Handler
	process bool // whether the target resumes a process
}

func (a *alarm) Handle() {
	a.order = 0
	a.target.Handle()
}

// A Timer is an event that can be cancelled and rescheduled, any number of
// times and without allocating. At most one occurrence is pending.
type Timer[T Time] struct {
	// Priority applies from the next Reset on.
	Priority Priority

	sim   *Sim[T]
	alarm alarm
	due   T
}

// NewTimer returns a stopped timer that calls fn. Start it with [Timer.Reset].
func (s *Sim[T]) NewTimer(fn func()) *Timer[T] {
	if fn == nil {
		s.Fail(errNoHandler)
	}
	return &Timer[T]{sim: s, alarm: alarm{target: Func(fn)}}
}

// Reset moves the timer to Now()+delay. Among ties it counts as newly scheduled.
func (t *Timer[T]) Reset(delay T) {
	if t.alarm.order != 0 {
		t.Stop()
	}
	t.due = t.sim.now + delay
	t.alarm.order = t.sim.enqueue(delay, t.sim.now, t.Priority.rank(), &t.alarm)
}

// ResetAt is [Timer.Reset] for an absolute time.
func (t *Timer[T]) ResetAt(at T) {
	if t.alarm.order != 0 {
		t.Stop()
	}
	t.due = at
	t.alarm.order = t.sim.enqueue(at, 0, t.Priority.rank(), &t.alarm)
}

// Stop cancels the timer, and reports whether it was pending.
func (t *Timer[T]) Stop() bool { return !t.sim.closed && t.sim.queue.cancel(&t.alarm) }

// Due returns the time at which the timer fires, and whether it is pending.
func (t *Timer[T]) Due() (at T, pending bool) { return t.due, t.alarm.order != 0 && !t.sim.closed }

// A Ticker calls a function at a fixed period.
type Ticker[T Time] struct{ timer *Timer[T] }

// Every calls fn at Now()+period, Now()+2*period and so on. Each time is
// computed from the start, so that rounding does not accumulate.
func (s *Sim[T]) Every(period T, fn func()) *Ticker[T] {
	if fn == nil {
		s.Fail(errNoHandler)
	}
	var timer *Timer[T]
	start, ticks := s.now, T(0)
	arm := func() {
		ticks++
		if period <= 0 {
			s.Fail(fmt.Errorf("%w: the period %v is not positive", ErrTime, period))
			return
		}
		timer.ResetAt(start + ticks*period)
	}
	timer = s.NewTimer(func() { arm(); fn() })
	arm()
	return &Ticker[T]{timer}
}

// Stop ends the ticks. The ticker's own function may call it.
func (t *Ticker[T]) Stop() { t.timer.Stop() }
