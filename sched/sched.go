// Package sched decides who is served next, on a link and at a queue of jobs.
//
// A [Policy] is a plain value, such as EDF{}, that goes in a model's Scheduler
// field. For each simulation it starts a [Queue], which is given [Work] as it
// arrives and asked for it back whenever there is capacity. Work that is
// interrupted, by the end of a slot or by preemption, is pushed again as Resumed.
//
// A policy of your own works wherever these do. If it serves the least of some
// rank, [ByRank] is all it takes. It must not idle while work waits, and should
// keep its state in the Queue, since replications share the Policy.
package sched

import "cmp"

// A Flow is what a policy knows of one class of work.
type Flow struct {
	Priority int     // lower goes first
	Deadline float64 // counted from the arrival
	Weight   float64 // 0 means 1; the simulators hand a policy no 0
}

func (f Flow) weight() float64 { return cmp.Or(f.Weight, 1) }

// Work is a job, or what one flow brought to a link in one slot.
type Work struct {
	Flow      int     // an index into the flows
	ID        int64   // rises in the order of arrival
	Arrival   float64 // the time or the slot
	Size      float64 // the service time or the amount
	Remaining float64 // of Size, when it was last pushed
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
