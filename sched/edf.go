package sched

// EDF serves the earliest deadline first: the arrival plus the flow's Deadline.
// It drops nothing.
type EDF struct{}

// Start returns an empty queue.
func (EDF) Start(flows []Flow) Queue {
	return ByRank(func(w *Work) float64 { return w.Arrival + flows[w.Flow].Deadline })
}
