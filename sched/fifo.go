package sched

// FIFO serves in the order of arrival.
type FIFO struct{}

// Start returns an empty queue.
func (FIFO) Start([]Flow) Queue {
	return ByRank(func(w *Work) float64 { return w.Arrival })
}
