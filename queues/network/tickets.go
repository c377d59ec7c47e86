package network

import "github.com/tailbound/tailbound/sched"

// A ticket stands for a job in a sched.Queue. Nothing can be taken out of the
// middle of one, so the ticket of a dropped job stays there, void, until its turn.
type ticket struct {
	sched.Work
	job    *Job // nil if void
	queued bool
	waited float64 // by the job, up to its since
}

// A ticketQueue holds the jobs of a station in the order that a sched.Queue gives.
type ticketQueue struct {
	queue  sched.Queue
	issued int64
	length int // void tickets included
	valid  int
	byWork map[*sched.Work]*ticket
	spare  []*ticket
}

// issue gives a job that has just arrived a ticket, which is not yet in the queue.
func (q *ticketQueue) issue(job *Job, flow int) *ticket {
	if len(q.spare) == 0 {
		if q.byWork == nil {
			q.byWork = map[*sched.Work]*ticket{}
		}
		t := new(ticket)
		q.byWork[&t.Work], q.spare = t, append(q.spare, t)
	}
	t := q.spare[len(q.spare)-1]
	q.spare = q.spare[:len(q.spare)-1]
	*t = ticket{Work: sched.Work{Flow: flow, ID: q.issued, Arrival: job.since, Size: job.Size, Remaining: job.Size}, job: job}
	q.issued++
	job.ticket = t
	return t
}

func (q *ticketQueue) push(t *ticket) {
	t.queued = true
	q.length++
	q.valid++
	q.queue.Push(&t.Work)
}

// pop returns the next valid ticket, or nil if the queue gives none that it holds.
func (q *ticketQueue) pop(now float64) *ticket {
	for q.length > 0 {
		t := q.byWork[q.queue.Pop(now)]
		if t == nil || !t.queued {
			break
		}
		t.queued = false
		if q.length--; t.job != nil {
			q.valid--
			return t
		}
		q.spare = append(q.spare, t)
	}
	return nil
}

// void ends the ticket of a job that leaves.
func (q *ticketQueue) void(t *ticket, now float64) {
	if t.job = nil; t.queued {
		q.valid--
	} else {
		q.spare = append(q.spare, t)
	}
	if q.valid == 0 {
		q.pop(now) // void tickets that always rank last would otherwise pile up
	}
}
