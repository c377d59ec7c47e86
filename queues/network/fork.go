package network

import (
	"math"

	"github.com/tailbound/tailbound/internal/field"
)

// Purge says when the tasks that a job can do without are dropped.
type Purge string

// The times to purge.
const (
	PurgeOnFinish Purge = "on_finish" // once the needed tasks have reached the join; the default
	PurgeOnStart  Purge = "on_start"  // once they have started at a station
	PurgeNever    Purge = "never"     // the others run on, and end at the join
)

// ForkConfig describes a [Fork]. The zero value sends a task down every branch, and needs them all.
type ForkConfig struct {
	// Choose, unless nil, returns the branches that get a task of the job, by index.
	// The fork does not keep the slice.
	Choose func(job *Job) []int
	// Prepare, unless nil, sees a job's tasks before any is sent, to set their Size or Flow.
	// They start with those of the job.
	Prepare func(tasks []*Job)

	Needed int // the tasks that must reach the join; 0 means all
	Purge  Purge
	// HedgeAfter, if positive, holds all tasks but the first back until so long after
	// that one has started at a station, or until it is dropped or at the join. They are
	// not sent if the job is joined by then.
	HedgeAfter float64
	// Blocking makes a job wait at the fork until the one before it is joined.
	Blocking bool
}

// A Fork splits each job into tasks, and keeps it until they reach a [Join].
// Forks may be nested.
type Fork struct {
	part
	config   ForkConfig
	branches []Node
	every    []int // the indices of the branches
	open     int   // jobs that are split and not yet joined
	blocked  line
	draining bool
	spare    []*family
}

// Fork adds a fork.
func (n *Network) Fork(name string, c ForkConfig) *Fork {
	f := &Fork{part: part{n, "fork", name}, config: c}
	f.fail(field.First(field.Between("needed", c.Needed, 0, math.MaxInt), field.NonNegative("hedge_after", c.HedgeAfter),
		field.OneOf("purge", c.Purge, PurgeOnFinish, PurgeOnStart, PurgeNever)))
	f.To()
	return f
}

// To sets the branches.
func (f *Fork) To(branches ...Node) {
	f.branches = f.allWired(branches)
	f.every = make([]int, len(f.branches))
	for i := range f.every {
		f.every[i] = i
	}
}

// Accept splits the job, at once unless the fork is blocking.
func (f *Fork) Accept(job *Job) {
	if !f.takes(job) {
		return
	}
	job.state, job.since = held, f.net.sim.Now()
	if !f.config.Blocking {
		f.split(job)
		return
	}
	job.holder = f
	f.blocked.push(job)
	f.unblock()
}

func (f *Fork) withdraw(job *Job) { f.blocked.remove(job) }

// unblock splits the next job in line if it is its turn. It loops, where calls
// within calls could go as deep as the line is long.
func (f *Fork) unblock() {
	if f.draining {
		return
	}
	f.draining = true
	for f.open == 0 && f.blocked.first != nil {
		job := f.blocked.pop()
		job.Waited += lasted(job.since, f.net.sim.Now(), 0)
		f.split(job)
	}
	f.draining = false
}

func (f *Fork) split(job *Job) {
	family := f.newFamily(job)
	defer family.unpin()
	chosen := f.every
	if f.config.Choose != nil {
		chosen = f.config.Choose(job)
	}
	if err := f.check(chosen); err != nil || family.job == nil {
		f.fail(err)
		return
	}
	if family.needed = f.config.Needed; family.needed == 0 {
		family.needed = len(chosen)
	}
	for _, branch := range chosen {
		family.addTask(f.branches[branch])
	}
	if f.config.Prepare != nil {
		f.config.Prepare(family.tasks)
	}
	if f.config.HedgeAfter > 0 {
		family.send(1)
	} else {
		family.send(len(chosen))
	}
}

func (f *Fork) check(chosen []int) error {
	if len(chosen) < max(1, f.config.Needed) {
		return field.Errorf("needed", "a job needs %d tasks, and has %d", max(1, f.config.Needed), len(chosen))
	}
	for _, branch := range chosen {
		if branch < 0 || branch >= len(f.branches) {
			return field.Between("choose", branch, 0, len(f.branches)-1)
		}
	}
	return nil
}

// A Join ends tasks. When it has those that a job needs, it sends the job on.
// It keeps no state, so one join may serve many forks.
type Join struct {
	part
	next Node
}

// Join adds a join.
func (n *Network) Join(name string) *Join {
	j := &Join{part: part{n, "join", name}}
	j.To(nil)
	return j
}

// To sends the joined jobs to next from now on.
func (j *Join) To(next Node) { j.next = j.wired(next) }

// Accept ends a task.
func (j *Join) Accept(task *Job) {
	if !j.takes(task) {
		return
	}
	if task.family == nil {
		j.fail(field.Errorf("job", "%d is not a task: it has passed no fork", task.ID))
	} else if job := task.family.join(task); job != nil {
		j.pass(job, j.next)
	}
}
