package sched

// WFQ is weighted fair queueing. A link divides each slot among the backlogged
// flows by Weight. Jobs cannot be divided, and go in the order of their virtual
// finishing times, on the clock of the job last taken (self-clocked fair queueing).
type WFQ struct{}

// Start returns an empty queue.
func (WFQ) Start(flows []Flow) Queue {
	q, finish := &fair{}, make([]float64, len(flows))
	q.Queue = ByRank(func(w *Work) float64 {
		if !w.Resumed {
			w.Tag = max(finish[w.Flow], q.clock) + w.Size/flows[w.Flow].weight()
			finish[w.Flow] = w.Tag
		}
		return w.Tag
	})
	return q
}

type fair struct {
	Queue
	clock float64
}

func (q *fair) Pop(now float64) *Work {
	w := q.Queue.Pop(now)
	if w != nil {
		q.clock = max(q.clock, w.Tag)
	}
	return w
}
