package sched

// SJF serves the shortest job first.
type SJF struct{}

// Start returns an empty queue.
func (SJF) Start([]Flow) Queue {
	return ByRank(func(w *Work) float64 { return w.Size })
}
