package network

import "github.com/tailbound/tailbound/queues/internal/times"

// A Job moves through a network. A task is a job that a [Fork] made of another.
//
// The memory of a job is used again once it has left the network, so keep no
// pointer to it beyond that. Keep data of your own by ID.
type Job struct {
	ID   int64   // counts from 0 in the order of creation; a task has that of its job
	Flow int     // an index into the Flows of the stations; it may change between them
	Born float64 // the time of creation
	Size float64 // the service time at a station that has no Service of its own

	// Waited and Served add up the time spent at the stations that the job has
	// left. Between a fork and its join, a job waits until the tasks that it needs
	// have started, and is served until they have ended.
	Waited, Served float64
	// Work is the server time spent on the job, and on its tasks until it was joined.
	Work float64

	net     *Network
	state   state
	started bool   // for a task: whether a station has begun to serve it
	branch  int32  // for a task: its place among its family's
	holder  holder // while held
	since   float64
	family  *family // nil unless a task
	server  *server // while in service
	ticket  *ticket // at a station that is not first come, first served
	// The neighbours in a line.
	ahead, behind *Job
}

type state uint8

const (
	gone    state = iota // its memory is spare
	moving               // between parts, or with the user's code
	held                 // by a part
	dropped              // while the user's code may point to it, so it is never used again
)

// A holder is where a job stays for a while.
type holder interface {
	// withdraw takes out a job that is being dropped.
	withdraw(job *Job)
}

// NewJob returns a job that is born now, to be given to some [Node].
func (n *Network) NewJob() *Job {
	job := n.blank(n.counts.Created)
	n.counts.Created++
	n.counts.Present++
	return job
}

func (n *Network) blank(id int64) *Job {
	job := n.spare
	if job == nil {
		job = n.allocate()
	}
	n.spare = job.behind
	job.ID, job.Flow, job.Born, job.Size = id, 0, n.sim.Now(), 0
	job.Waited, job.Served, job.Work, job.state = 0, 0, 0, moving
	return job
}

//go:noinline
func (n *Network) allocate() *Job {
	if n.counts.Present+n.counts.Tasks >= MaxJobs {
		n.sim.Fail(ErrOverload)
	}
	return &Job{net: n}
}

func (n *Network) recycle(job *Job) { job.state, job.behind, n.spare = gone, n.spare, job }

// Drop takes the job out of the network at once, from a line or a server if it is
// there, and its tasks with it. A job that can no longer get the tasks it needs
// is dropped too. Parts ignore a dropped job.
func (j *Job) Drop() {
	if j.state == moving || j.state == held {
		j.drop()
	}
}

// Dropped reports whether the job was dropped, as a task is when it is purged
// while your code holds it.
func (j *Job) Dropped() bool { return j.state == dropped }

func (j *Job) drop() {
	wasHeld := j.state == held
	if j.state = dropped; wasHeld {
		j.holder.withdraw(j)
	}
	j.leave(&j.net.counts.Dropped)
}

// discard drops a job, and uses its memory again if no code of the user's holds it.
func (j *Job) discard() {
	switch j.state {
	case moving:
		j.drop()
	case held:
		j.drop()
		j.net.recycle(j)
	}
}

// leave accounts for the end of a job in count, or tells a task's family of it.
func (j *Job) leave(count *int64) {
	if j.family != nil {
		j.family.lose(j)
		return
	}
	*count++
	j.net.counts.Present--
}

// lasted returns the time from since to now, or 0 if that is only the rounding
// of the clock or of times like scale.
func lasted(since, now, scale float64) float64 {
	if now-since <= times.Rounding*scale+times.ClockRounding*now {
		return 0
	}
	return now - since
}

// A line is jobs in the order of their arrival, of which any can leave.
type line struct{ first, last *Job }

func (l *line) push(job *Job) {
	if l.first == nil {
		l.first = job
	} else {
		l.last.behind = job
	}
	job.ahead, l.last = l.last, job
}

// pop returns nil if the line is empty. The links at the two ends are left stale.
func (l *line) pop() *Job {
	job := l.first
	if job == l.last {
		l.first, l.last = nil, nil
	} else {
		l.first = job.behind
	}
	return job
}

func (l *line) remove(job *Job) {
	switch job {
	case l.first:
		l.pop()
	case l.last:
		l.last = job.ahead
	default:
		job.ahead.behind, job.behind.ahead = job.behind, job.ahead
	}
}
