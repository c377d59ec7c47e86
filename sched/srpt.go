package sched

// SRPT serves the job with the shortest remaining processing time, and preempts for it.
type SRPT struct{}

// Start returns an empty queue.
func (SRPT) Start([]Flow) Queue {
	return ByRank(func(w *Work) float64 { return w.Remaining })
}
