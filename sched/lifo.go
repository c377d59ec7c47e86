package sched

// LIFO serves the latest job first.
type LIFO struct{}

// Start returns an empty queue.
func (LIFO) Start([]Flow) Queue {
	return ByRank(func(w *Work) float64 { return -float64(w.ID) })
}
