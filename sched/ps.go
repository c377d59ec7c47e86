package sched

// PS is processor sharing: all jobs that are present are served at once, at equal rates.
type PS struct{}

// Start returns the queue of [FIFO]. Under sharing nothing waits, so it sets no order.
func (PS) Start(flows []Flow) Queue { return FIFO{}.Start(flows) }
