// Package sched decides who is served next, on a link and at a queue of jobs.
//
// A [Policy] makes a [Queue], which is given work and asked for it back. For a
// policy that serves the least of some rank, [ByRank] is all it takes.
package sched

// A Flow is what a policy knows of one class of work.
type Flow struct {
	Priority int // lower goes first
	Deadline float64
	Weight   float64 // positive
}

// Work is a job, or what one flow brought to a link in one slot.
type Work struct {
	Flow      int   // an index into the flows
	ID        int64 // rises in the order of arrival
	Arrival   float64
	Size      float64
	Remaining float64
	// Resumed marks work that was taken out, interrupted, and put back.
	Resumed bool
	// Tag is the policy's own, to keep a number with the work.
	Tag float64
}

// A Policy is a scheduling discipline.
type Policy interface {
	// Start returns an empty queue for one simulation of the given flows.
	Start(flows []Flow) Queue
}

// A Queue holds the work that waits.
type Queue interface {
	// Push adds work that has arrived, or that is Resumed.
	Push(w *Work)
	// Pop removes the work to serve next. It returns nil only if there is none.
	Pop(now float64) *Work
}
