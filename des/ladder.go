package des

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

const (
	chunkSize = 15   // entries that fit in 512 bytes beside a link
	maxSorted = 4096 // a larger bucket is spread over a finer rung
	maxRungs  = 16
)

// A ladder holds the later entries, unsorted, in rungs of buckets. Each rung
// divides the earliest part of the one before it, with a width taken from the
// entries it was made for, so nothing is tuned to a law of delays.
type ladder struct {
	rungs  []rung
	spare  *chunk
	counts []int32 // scratch space of sortInto
}

// A rung is a row of buckets 1<<shift keys wide. The first and the last also
// take the keys that lie beyond them.
type rung struct {
	floor   uint64 // smaller keys belong to a finer rung, or to no rung
	base    uint64
	shift   uint
	next    int // the buckets before it have been taken
	buckets []bucket
}

func (r *rung) bucketOf(key uint64) *bucket {
	return &r.buckets[min(max(int64(key-r.base), 0)>>(r.shift&63), int64(len(r.buckets)-1))]
}

// A bucket is a list of chunks, so that it is read and written sequentially
// and all buckets share one pool of memory.
type bucket struct {
	head, tail *chunk
	room       int // free entries in tail
}

type chunk struct {
	entries [chunkSize]entry
	next    *chunk
}

func (b *bucket) add(e entry) {
	b.tail.entries[chunkSize-b.room] = e
	b.room--
}

func (b *bucket) filled(c *chunk) []entry {
	if c == b.tail {
		return c.entries[:chunkSize-b.room]
	}
	return c.entries[:]
}

func (b *bucket) last() entry { return b.tail.entries[chunkSize-b.room-1] }

func (b *bucket) inOrder() bool {
	var previous entry
	for c := b.head; c != nil; c = c.next {
		for _, e := range b.filled(c) {
			if e.before(previous) {
				return false
			}
			previous = e
		}
	}
	return true
}

// extent returns the number of entries and the range of their keys.
func (b *bucket) extent() (n int, lo, hi uint64) {
	lo = math.MaxUint64
	for c := b.head; c != nil; c = c.next {
		entries := b.filled(c)
		n += len(entries)
		for i := range entries {
			lo, hi = min(lo, entries[i].key), max(hi, entries[i].key)
		}
	}
	return n, lo, hi
}

func (l *ladder) put(b *bucket, e entry) {
	if b.room == 0 {
		l.extend(b)
	}
	b.add(e)
}

// putAll moves entries into b.
func (l *ladder) putAll(b *bucket, entries []entry) {
	for _, e := range entries {
		l.put(b, e)
	}
	clear(entries)
}

func (l *ladder) extend(b *bucket) {
	c := l.spare
	if c == nil {
		c = new(chunk)
	}
	l.spare, c.next = c.next, nil
	if b.head == nil {
		b.head = c
	} else {
		b.tail.next = c
	}
	b.tail, b.room = c, chunkSize
}

// recycle frees c and returns the chunk that followed it.
func (l *ladder) recycle(c *chunk) *chunk {
	next := c.next
	c.next, l.spare = l.spare, c
	return next
}

func (l *ladder) withoutCancelled(b bucket) (kept bucket) {
	for c := b.head; c != nil; c = l.recycle(c) {
		for _, e := range b.filled(c) {
			if !e.cancelled() {
				l.put(&kept, e)
			}
		}
	}
	return kept
}

// takeBucket removes the earliest bucket, which may be empty.
func (l *ladder) takeBucket() bucket {
	r := &l.rungs[len(l.rungs)-1]
	for r.next < len(r.buckets)-1 && r.buckets[r.next].head == nil {
		r.next++
	}
	b := r.buckets[r.next]
	r.buckets[r.next] = bucket{}
	r.next++
	r.floor = r.base + uint64(r.next)<<r.shift
	if r.next == len(r.buckets) {
		l.rungs = l.rungs[:len(l.rungs)-1]
	}
	return b
}

// spread makes a new finest rung of b, which has n keys from lo to hi.
func (l *ladder) spread(b bucket, n int, lo, hi uint64) {
	l.rungs = slices.Grow(l.rungs, 1)[:len(l.rungs)+1]
	r := &l.rungs[len(l.rungs)-1]
	// Around sqrt(n) buckets keep both their tails and any one of them in cache.
	most := min(n/6, int(6*math.Sqrt(float64(n)))) + 2
	shift := uint(bits.Len64((hi - lo) / uint64(most)))
	*r = rung{base: lo, shift: shift, buckets: slices.Grow(r.buckets[:0], most)[:(hi-lo)>>shift+1]}
	for c := b.head; c != nil; c = l.recycle(c) {
		for _, e := range b.filled(c) {
			l.put(r.bucketOf(e.key), e)
		}
	}
}

// sortInto empties b, whose keys run from lo to hi, into dst in order.
// A counting sort on the leading bits leaves little for an insertion sort to do.
func (l *ladder) sortInto(dst []entry, b bucket, lo, hi uint64) {
	shift := uint(max(0, bits.Len64(hi-lo)-bits.Len(uint(len(dst)))-1)) & 63
	slots := int((hi-lo)>>shift) + 1
	l.counts = slices.Grow(l.counts[:0], slots)[:slots]
	counts := l.counts
	clear(counts)
	for c := b.head; c != nil; c = c.next {
		entries := b.filled(c)
		for i := range entries {
			counts[(entries[i].key-lo)>>shift]++
		}
	}
	var start int32
	for i, count := range counts {
		counts[i] = start
		start += count
	}
	for c := b.head; c != nil; c = l.recycle(c) {
		entries := b.filled(c)
		for i := range entries {
			slot := &counts[(entries[i].key-lo)>>shift]
			dst[*slot] = entries[i]
			*slot++
		}
	}
	finishSort(dst)
}

// finishSort sorts entries that are probably almost in order.
func finishSort(entries []entry) {
	budget := 8 * len(entries)
	for i := 1; i < len(entries); i++ {
		if !entries[i].before(entries[i-1]) {
			continue
		}
		e, j := entries[i], i
		for ; j > 0 && e.before(entries[j-1]); j-- {
			entries[j] = entries[j-1]
		}
		entries[j] = e
		if budget -= i - j; budget < 0 {
			slices.SortFunc(entries, compareEntries)
			return
		}
	}
}

func compareEntries(a, b entry) int {
	if a.key != b.key {
		return cmp.Compare(a.key, b.key)
	}
	return cmp.Compare(a.order, b.order)
}
