package des

import (
	"fmt"
	"slices"
	"sort"
)

// A Store holds items of type V between the processes that put and get them.
// Those who wait are served in order of arrival.
type Store[T Time, V any] struct {
	buffer  buffer[T, exchange[V]]
	items   []V // in the order of leaving, from head
	head    int
	limit   int
	compare func(a, b V) int
}

// An exchange is the item of a putter, or the filter of a getter and what it is given.
type exchange[V any] struct {
	item   V
	accept func(V) bool
}

// NewStore returns a first-in, first-out store for capacity items, which may be
// [Unlimited]. With capacity 0, a put waits for its get.
func NewStore[V any, T Time](sim *Sim[T], name string, capacity int) *Store[T, V] {
	if capacity < 0 {
		sim.Fail(fmt.Errorf("des: %s: the capacity %d is negative", name, capacity))
	}
	s := &Store[T, V]{limit: capacity}
	if capacity == Unlimited {
		capacity = 0
	}
	s.buffer.init(sim, name, float64(capacity))
	return s
}

// NewPriorityStore returns a store that gives out its least item first, and
// equal ones in the order in which they were put.
func NewPriorityStore[V any, T Time](sim *Sim[T], name string, capacity int, compare func(a, b V) int) *Store[T, V] {
	s := NewStore[V](sim, name, capacity)
	s.compare = compare
	return s
}

// Len returns the number of items.
func (s *Store[T, V]) Len() int { return len(s.items) - s.head }

// Put waits for room and adds the item. After an error it has not been added.
func (s *Store[T, V]) Put(p *Process[T], item V) error {
	if !p.mayWait() {
		return p.refuseWait()
	}
	if s.TryPut(item) {
		return nil
	}
	_, err := s.buffer.putters.wait(p, exchange[V]{item: item})
	return err
}

// TryPut adds the item if that needs no waiting. Events may call it too.
func (s *Store[T, V]) TryPut(item V) bool {
	for w := s.buffer.getters.head; w != nil; w = w.next {
		if w.request.accept == nil || w.request.accept(item) {
			w.request.item = item
			w.leave().resume(nil)
			return true
		}
	}
	if s.Len() >= s.limit {
		return false
	}
	if len(s.items) == cap(s.items) && s.head > s.Len() {
		s.items, s.head = slices.Delete(s.items, 0, s.head), 0
	}
	if s.compare == nil {
		s.items = append(s.items, item)
	} else {
		i := sort.Search(s.Len(), func(i int) bool { return s.compare(item, s.items[s.head+i]) < 0 })
		s.items = slices.Insert(s.items, s.head+i, item)
	}
	s.buffer.content.add(s.buffer.sim.now, 1)
	return true
}

// Get waits for an item and removes it. After an error none has been removed.
func (s *Store[T, V]) Get(p *Process[T]) (V, error) { return s.GetFunc(p, nil) }

// GetFunc is [Store.Get] for the first item that accept returns true for, which
// must depend on the item alone. While it waits, others may get other items.
func (s *Store[T, V]) GetFunc(p *Process[T], accept func(V) bool) (V, error) {
	if !p.mayWait() {
		var none V
		return none, p.refuseWait()
	}
	if item, ok := s.take(accept); ok {
		return item, nil
	}
	given, err := s.buffer.getters.wait(p, exchange[V]{accept: accept})
	return given.item, err
}

// TryGet removes an item if that needs no waiting. Events may call it too.
func (s *Store[T, V]) TryGet() (item V, ok bool) { return s.take(nil) }

func (s *Store[T, V]) take(accept func(V) bool) (V, bool) {
	var none V
	for i := s.head; i < len(s.items); i++ {
		item := s.items[i]
		if accept != nil && !accept(item) {
			continue
		}
		if i > s.head {
			copy(s.items[s.head+1:], s.items[s.head:i])
		}
		s.items[s.head] = none
		s.head++
		s.buffer.content.add(s.buffer.sim.now, -1)
		if w := s.buffer.putters.head; w != nil && s.TryPut(w.request.item) {
			w.leave().resume(nil)
		}
		return item, true
	}
	for w := s.buffer.putters.head; w != nil; w = w.next {
		if accept == nil || accept(w.request.item) {
			w.leave().resume(nil)
			return w.request.item, true
		}
	}
	return none, false
}

// Stats returns the statistics up to now.
func (s *Store[T, V]) Stats() BufferStats { return s.buffer.stats() }

// ResetStats starts the statistics afresh, as at the end of a warm-up.
func (s *Store[T, V]) ResetStats() { s.buffer.reset() }
