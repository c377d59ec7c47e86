package des

import (
	"fmt"
	"iter"
	"runtime/debug"
)

// maxIdle is the number of coroutines kept, during a run, for later processes.
const maxIdle = 256

// A coroutine runs processes, one after another.
//
// A switch costs more than an event, so control does not go back to the event
// loop between processes. One that blocks takes the next event itself if that
// resumes a process, and calls that coroutine directly. The callers form a
// chain from the event loop; a coroutine on the chain is reached by yielding.
type coroutine[T Time] struct {
	next    func() (struct{}, bool)
	stop    func()
	yield   func(struct{}) bool
	onChain bool
}

// unwind is the panic with which Close runs the deferred calls of a process.
type unwind struct{}

// A PanicError is the value with which a run panics when a process does.
type PanicError struct {
	Process string
	Value   any    // what the process panicked with
	Stack   []byte // of the process
}

func (e *PanicError) Error() string {
	return fmt.Sprintf("des: %s panicked: %v\n\n%s", e.Process, e.Value, e.Stack)
}

// Unwrap returns Value if it is an error.
func (e *PanicError) Unwrap() error {
	err, _ := e.Value.(error)
	return err
}

// A resumption is the event with which the event loop enters a process.
type resumption[T Time] Process[T]

func (r *resumption[T]) String() string { return (*Process[T])(r).String() }

func (r *resumption[T]) Handle() {
	s := r.sim
	s.current, r.blocker = (*Process[T])(r), nil
	if r.coroutine == nil {
		r.coroutine = s.takeCoroutine()
	}
	s.transfer(nil)
	s.rethrow()
}

func (s *Sim[T]) rethrow() {
	if e := s.panicked; e != nil {
		s.panicked = nil
		panic(e)
	}
}

// chooseNext takes the next event if it resumes a process, and makes that
// process current. Otherwise none is, and control is due to the event loop.
// Deep calls are left to the loop, to keep the stacks of processes small.
func (s *Sim[T]) chooseNext() {
	s.current = nil
	q := &s.queue
	if s.budget <= 0 || !q.ready() && (q.head == len(q.near) || len(q.late) > 0 || q.first().cancelled()) {
		return
	}
	e := q.first()
	a, ok := e.handler.(*alarm)
	if !ok || !a.process || e.key > s.horizon {
		return
	}
	p := (*Process[T])(a.target.(*resumption[T]))
	if p.coroutine == nil {
		if len(s.idle) == 0 {
			return
		}
		p.coroutine = s.takeCoroutine()
	}
	s.budget--
	s.now, s.current, p.blocker, a.order = timeOf[T](e.key), p, nil, 0
	q.pop()
}

// transfer passes control to the current process, and returns when it is due
// to self, which is nil for the event loop. It reports false if self is stopped.
func (s *Sim[T]) transfer(self *coroutine[T]) bool {
	for {
		var target *coroutine[T]
		if s.current != nil {
			target = s.current.coroutine
		}
		switch {
		case target == self:
			return true
		case target != nil && !target.onChain:
			target.onChain = true
			target.next()
			target.onChain = false
		case !self.yield(struct{}{}):
			return false
		}
	}
}

func (s *Sim[T]) takeCoroutine() *coroutine[T] {
	if last := len(s.idle) - 1; last >= 0 {
		c := s.idle[last]
		s.idle = s.idle[:last]
		return c
	}
	c := new(coroutine[T])
	c.next, c.stop = iter.Pull(func(yield func(struct{}) bool) {
		c.yield = yield
		for {
			s.execute(s.current)
			if s.closed || len(s.idle) == maxIdle {
				return
			}
			s.idle = append(s.idle, c)
			if s.chooseNext(); !s.transfer(c) {
				return
			}
		}
	})
	return c
}

func (s *Sim[T]) execute(p *Process[T]) {
	defer func() {
		if value := recover(); value != nil && value != (unwind{}) {
			s.panicked = &PanicError{p.String(), value, debug.Stack()}
			s.Fail(s.panicked)
		}
		s.current = nil
		p.end()
	}()
	p.body(p)
}

func (s *Sim[T]) stopIdle() {
	for _, c := range s.idle {
		c.stop()
	}
	s.idle = nil
}

// Close ends the simulation and leaves no goroutine. Blocked processes unwind,
// oldest first, and their deferred calls run; unstarted ones never run. The
// clock and the statistics can still be read.
func (s *Sim[T]) Close() {
	if s.running {
		s.Fail(errNested)
		return
	}
	s.Fail(ErrClosed)
	s.closed, s.current = true, nil
	for _, p := range s.processesByAge() {
		if p.blocker != nil {
			p.abort(ErrClosed)
		}
		if p.coroutine != nil {
			p.coroutine.stop()
		} else if p.body != nil {
			p.end()
		}
	}
	s.stopIdle()
	s.queue = queue{limit: unlimited}
	s.rethrow()
}
