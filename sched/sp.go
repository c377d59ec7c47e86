package sched

// SP is static priority: the flow with the lowest Priority goes first.
type SP struct{}

// Start returns an empty queue.
func (SP) Start(flows []Flow) Queue {
	return ByRank(func(w *Work) float64 { return float64(flows[w.Flow].Priority) })
}
