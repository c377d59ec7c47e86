package des

import (
	"math"
	"slices"
)

// An entry is a pending event.
type entry struct {
	key, order uint64
	handler    Handler
}

func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.order < other.order
}

func (e entry) cancelled() bool {
	a, ok := e.handler.(*alarm)
	return ok && a.order != e.order
}

// A queue holds the pending events, and sorts only the earliest.
//
// Entries with a key below limit are in the sorted array near or, if placing
// them there would move too many others, in the heap late. A small queue, or
// one that is filled in order, never needs more. When the heap grows, both spill
// into a ladder of unsorted buckets, which refills near a bucket at a time.
// Where buckets cannot help, as among ties, the heap keeps the cost logarithmic.
// A large bucket of ties that is in order already is not copied whole, which would
// double its memory: it stays as the tail, and continues near a chunk at a time.
type queue struct {
	near  []entry // ascending from head
	head  int
	tail  bucket // ascending, and after all of near
	late  entryHeap
	limit uint64 // keys from here on belong to the ladder
	fence uint64 // smaller keys are times, and belong to neither the ladder nor the tail
	size  int    // entries, the cancelled ones included
	dead  int    // cancelled entries

	ladder
}

const (
	maxShift  = 24  // entries that an insertion into near may move
	minSpill  = 16  // entries in late that are never worth a spill
	minPurge  = 256 // cancelled entries that are never worth a purge
	unlimited = math.MaxUint64
)

// push stores an entry that size has counted already.
func (q *queue) push(e entry) {
	switch n := len(q.near); {
	case e.key >= q.limit:
		r := &q.rungs[0]
		for i := 1; e.key < r.floor; i++ {
			r = &q.rungs[i]
		}
		b := r.bucketOf(e.key)
		if b.room == 0 {
			q.extend(b)
		}
		b.add(e)
	case q.tail.head != nil && !e.before(q.tail.last()):
		q.put(&q.tail, e)
	case q.tail.head != nil && !e.before(q.tail.head.entries[0]), n-q.head > maxShift && e.before(q.near[n-maxShift]):
		q.pushLate(e)
	default:
		if n == cap(q.near) {
			q.makeRoom()
		}
		q.insert(e.key, e.order, e.handler)
	}
}

// insert puts an entry at its place in near, which has room. It is just small enough to be inlined.
func (q *queue) insert(key, order uint64, h Handler) {
	i := len(q.near)
	near := q.near[:i+1]
	for q.near = near; i > q.head; i-- {
		// Copying through a variable goes word by word. A wider move would
		// stall on an entry that was stored a moment ago.
		other := near[i-1]
		if other.key < key || other.key == key && other.order < order {
			break
		}
		near[i] = other
	}
	near[i] = entry{key, order, h}
}

// makeRoom moves near to the start of its array, and grows it if that frees little.
func (q *queue) makeRoom() {
	n := copy(q.near, q.near[q.head:])
	clear(q.near[n:])
	q.near, q.head = slices.Grow(q.near[:n], n/4+256), 0
}

func (q *queue) pushLate(e entry) {
	q.late.push(e)
	if len(q.late) <= minSpill+(len(q.near)-q.head)/4 || len(q.rungs) == maxRungs {
		return
	}
	var all bucket
	q.putAll(&all, q.near[q.head:])
	for c := q.tail.head; c != nil; c = q.recycle(c) {
		q.putAll(&all, q.tail.filled(c))
	}
	q.putAll(&all, q.late)
	q.near, q.head, q.tail, q.late = q.near[:0], 0, bucket{}, q.late[:0]
	q.load(all, 0)
}

// ready reports whether near starts with the earliest entry, and nothing is
// cancelled. It is the common case of settle, and small enough to be inlined.
func (q *queue) ready() bool { return uint(q.head) < uint(len(q.near)) && len(q.late)|q.dead == 0 }

// settle puts the earliest live entry at the head of near, if there is one.
func (q *queue) settle() bool {
	for q.size > 0 {
		switch empty := q.head == len(q.near); {
		case empty && q.tail.head != nil:
			q.continueFromTail()
			continue
		case len(q.late) > 0 && (empty || q.late[0].before(q.near[q.head])):
			q.prepend(q.late.pop())
		case empty:
			q.near, q.head = q.near[:0], 0
			q.load(q.takeBucket(), maxSorted)
			continue
		}
		if q.dead == 0 || !q.near[q.head].cancelled() {
			return true
		}
		q.pop()
		q.dead--
	}
	return false
}

func (q *queue) continueFromTail() {
	first := q.tail.head
	q.near, q.head = append(q.near[:0], q.tail.filled(first)...), 0
	if q.tail.head = q.recycle(first); q.tail.head == nil {
		q.tail = bucket{}
		q.setFence()
	}
}

func (q *queue) prepend(e entry) {
	if q.head == 0 {
		n := len(q.near)
		q.head = n/8 + 1
		q.near = slices.Grow(q.near, q.head)[:n+q.head]
		copy(q.near[q.head:], q.near[:n])
	}
	q.head--
	q.near[q.head] = e
}

// first and pop need a settled queue.
func (q *queue) first() *entry { return &q.near[q.head] }

func (q *queue) pop() Handler {
	h := q.first().handler
	q.head++
	q.size--
	return h
}

// load moves the earliest bucket into the empty near, or spreads it over a new
// rung if it has more than most entries.
func (q *queue) load(b bucket, most int) {
	if n, lo, hi := b.extent(); n > most && lo < hi && len(q.rungs) < maxRungs {
		q.spread(b, n, lo, hi)
	} else if n > maxSorted && b.inOrder() {
		q.tail = b
	} else if n > 0 {
		q.near = slices.Grow(q.near, n)[:n]
		q.sortInto(q.near, b, lo, hi)
	}
	q.limit = unlimited
	if len(q.rungs) > 0 {
		q.limit = q.rungs[len(q.rungs)-1].floor
	}
	q.setFence()
}

func (q *queue) setFence() {
	if q.fence = min(q.limit, keyOf(math.MaxFloat64)); q.tail.head != nil {
		q.fence = 0
	}
}

// cancel disarms a, and reports whether it was pending.
func (q *queue) cancel(a *alarm) bool {
	if a.order == 0 {
		return false
	}
	a.order = 0
	q.noteDead()
	return true
}

func (q *queue) noteDead() {
	if q.dead++; q.dead > minPurge+q.size/2 {
		q.purge()
	}
}

// purge drops the cancelled entries, so that memory follows the live ones.
func (q *queue) purge() {
	q.near = q.near[:q.head+len(slices.DeleteFunc(q.near[q.head:], entry.cancelled))]
	q.late = slices.DeleteFunc(q.late, entry.cancelled)
	slices.SortFunc(q.late, compareEntries) // a sorted array is a heap
	for _, r := range q.rungs {
		for i := r.next; i < len(r.buckets); i++ {
			r.buckets[i] = q.withoutCancelled(r.buckets[i])
		}
	}
	q.tail = q.withoutCancelled(q.tail)
	q.setFence()
	q.size, q.dead = q.size-q.dead, 0
}

// An entryHeap is a binary heap; container/heap would allocate for each entry.
type entryHeap []entry

func (h *entryHeap) push(e entry) {
	*h = append(*h, e)
	h.raise(len(*h)-1, e)
}

func (h *entryHeap) raise(i int, e entry) {
	s := *h
	for ; i > 0 && e.before(s[(i-1)/2]); i = (i - 1) / 2 {
		s[i] = s[(i-1)/2]
	}
	s[i] = e
}

func (h *entryHeap) pop() entry {
	s, n := *h, len(*h)-1
	top, hole := s[0], 0
	for child := 1; child < n; hole, child = child, 2*child+1 {
		if child+1 < n && s[child+1].before(s[child]) {
			child++
		}
		s[hole] = s[child]
	}
	h.raise(hole, s[n])
	s[n], *h = entry{}, s[:n]
	return top
}
