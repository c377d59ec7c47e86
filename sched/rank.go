package sched

// ByRank returns a queue that serves the least rank first, then the flow that is
// listed first, then the earlier arrival. rank is asked at each Push.
func ByRank(rank func(*Work) float64) Queue { return &ranked{rank: rank} }

type entry struct {
	rank float64
	work *Work
}

func (e entry) before(other entry) bool {
	if e.rank != other.rank {
		return e.rank < other.rank
	}
	if e.work.Flow != other.work.Flow {
		return e.work.Flow < other.work.Flow
	}
	return e.work.ID < other.work.ID
}

// ranked is a binary heap, written out because container/heap allocates for each entry.
type ranked struct {
	rank func(*Work) float64
	heap []entry
}

func (q *ranked) Push(w *Work) {
	e, i := entry{q.rank(w), w}, len(q.heap)
	q.heap = append(q.heap, e)
	for ; i > 0 && e.before(q.heap[(i-1)/2]); i = (i - 1) / 2 {
		q.heap[i] = q.heap[(i-1)/2]
	}
	q.heap[i] = e
}

func (q *ranked) Pop(float64) *Work {
	n := len(q.heap) - 1
	if n < 0 {
		return nil
	}
	first, moved, i := q.heap[0].work, q.heap[n], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && q.heap[child+1].before(q.heap[child]) {
			child++
		}
		if !q.heap[child].before(moved) {
			break
		}
		q.heap[i] = q.heap[child]
	}
	q.heap[i] = moved
	q.heap = q.heap[:n]
	return first
}
