package des

import "fmt"

// A waitList is a line of blocked processes, each with a request of type R,
// in order of priority and then of arrival.
type waitList[T Time, R any] struct {
	head, tail *waiter[T, R]
	spare      *waiter[T, R]
	length     gauge[T]
	reneged    int64

	owner   fmt.Stringer
	changed func() // called, if set, when a waiter gives up
}

type waiter[T Time, R any] struct {
	list       *waitList[T, R]
	prev, next *waiter[T, R]
	process    *Process[T] // nil once out of the line
	priority   int
	request    R
}

func (l *waitList[T, R]) add(p *Process[T], priority int, request R) *waiter[T, R] {
	w := l.spare
	if w == nil {
		w = &waiter[T, R]{list: l}
	}
	l.spare = w.next
	w.process, w.priority, w.request = p, priority, request
	w.prev, w.next = l.tail, nil
	for w.prev != nil && w.prev.priority > priority {
		w.prev, w.next = w.prev.prev, w.prev
	}
	l.join(w.prev, w)
	l.join(w, w.next)
	l.length.add(p.sim.now, 1)
	return w
}

func (l *waitList[T, R]) join(before, after *waiter[T, R]) {
	if before == nil {
		l.head = after
	} else {
		before.next = after
	}
	if after == nil {
		l.tail = before
	} else {
		after.prev = before
	}
}

// leave takes w out of the line and returns its process.
func (w *waiter[T, R]) leave() *Process[T] {
	p := w.process
	w.list.join(w.prev, w.next)
	w.list.length.add(p.sim.now, -1)
	w.process = nil
	return p
}

// release returns the request of w, which has left the line, and frees w.
func (w *waiter[T, R]) release() R {
	var zero R
	request := w.request
	w.request, w.next, w.list.spare = zero, w.list.spare, w
	return request
}

// wait blocks p at the end of the line, and returns its request as it was left.
func (l *waitList[T, R]) wait(p *Process[T], request R) (R, error) {
	w := l.add(p, 0, request)
	err := p.block(w)
	return w.release(), err
}

func (l *waitList[T, R]) len() int { return int(l.length.value) }

func (w *waiter[T, R]) String() string { return w.list.owner.String() }

func (w *waiter[T, R]) withdraw() {
	w.leave()
	w.list.reneged++
	if w.list.changed != nil {
		w.list.changed()
	}
}

// A label is a fixed description of what a line waits for.
type label string

func (l label) String() string { return string(l) }
