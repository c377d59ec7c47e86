package network

import "github.com/tailbound/tailbound/des"

// A family is a job that is split, with its tasks. It lasts until the job and
// every task have left it.
type family struct {
	fork     *Fork
	job      *Job   // nil once joined or dropped
	tasks    []*Job // nil where one has ended
	branches []Node // of the tasks
	sent     int    // the tasks before this one have been sent

	needed, live, started, joined int

	waited float64 // until the last start that counted
	work   float64 // of the tasks that have ended
	hedge  *des.Timer[float64]
	// pins counts the calls under way. Sending or dropping a task can come back to
	// the family by any path, which must not give its memory to another job meanwhile.
	pins int
}

// newFamily returns a family that is pinned once.
func (f *Fork) newFamily(job *Job) *family {
	if len(f.spare) == 0 {
		fresh := &family{fork: f}
		if f.config.HedgeAfter > 0 {
			fresh.hedge = f.net.sim.NewTimer(func() { fresh.sendHedges(fresh.waited + f.config.HedgeAfter) })
			fresh.hedge.Priority = afterDepartures
		}
		f.spare = append(f.spare, fresh)
	}
	m := f.spare[len(f.spare)-1]
	f.spare = f.spare[:len(f.spare)-1]
	*m = family{fork: f, job: job, tasks: m.tasks[:0], branches: m.branches[:0], hedge: m.hedge, pins: 1}
	job.holder = m
	f.open++
	return m
}

func (m *family) unpin() {
	if m.pins--; m.pins == 0 && m.live == 0 && m.job == nil {
		m.fork.spare = append(m.fork.spare, m)
	}
}

func (m *family) addTask(branch Node) {
	task := m.fork.net.blank(m.job.ID)
	task.Flow, task.Size = m.job.Flow, m.job.Size
	task.family, task.branch, task.started = m, int32(len(m.tasks)), false
	task.state, task.holder = held, unsent{}
	m.tasks, m.branches = append(m.tasks, task), append(m.branches, branch)
	m.live++
	m.fork.net.counts.Tasks++
}

// unsent holds the tasks that have not left their fork.
type unsent struct{}

func (unsent) withdraw(*Job) {}

// send sends the first count tasks, but for those sent or purged already.
func (m *family) send(count int) {
	for m.sent < count {
		task, branch := m.tasks[m.sent], m.branches[m.sent]
		if m.sent++; task != nil {
			task.state = moving
			m.fork.pass(task, branch)
		}
	}
}

// sendHedges sends the tasks that were held back, which have waited so long.
func (m *family) sendHedges(waited float64) {
	m.pins++
	defer m.unpin()
	m.hedge.Stop()
	for _, task := range m.tasks[m.sent:] {
		if task != nil {
			task.Waited = waited
		}
	}
	m.send(len(m.tasks))
}

// holdsBack reports whether hedges wait to be sent.
func (m *family) holdsBack() bool { return m.hedge != nil && m.job != nil && m.sent < len(m.tasks) }

// start notes that a task is first served, after it waited so long.
func (m *family) start(task *Job, waited float64) {
	if task.started || m.job == nil {
		return
	}
	task.started = true
	if m.started++; m.started > m.needed {
		return
	}
	if m.waited = waited; m.holdsBack() {
		m.hedge.Reset(m.fork.config.HedgeAfter)
	}
	if m.started < m.needed {
		return
	}
	m.pins++
	defer m.unpin()
	if m.fork.config.Purge == PurgeOnStart {
		m.purge(func(_ int, task *Job) bool { return !task.started })
	}
	if job := m.job; job != nil && job.family != nil {
		job.family.start(job, job.Waited+waited)
	}
}

func (m *family) purge(surplus func(branch int, task *Job) bool) {
	for i, task := range m.tasks {
		if task != nil && surplus(i, task) {
			task.discard()
		}
	}
}

func (m *family) end(task *Job) {
	m.tasks[task.branch], task.family = nil, nil
	m.work += task.Work
	m.live--
	m.fork.net.counts.Tasks--
}

// join ends a task that reached a join, and returns the job if that completes it.
func (m *family) join(task *Job) *Job {
	m.pins++
	defer m.unpin()
	waited, span := task.Waited, task.Waited+task.Served
	if m.start(task, waited); task.state != moving { // start is news only if it met no station
		return nil
	}
	m.end(task)
	m.fork.net.recycle(task)
	job := m.job
	if m.joined++; job == nil || m.joined < m.needed {
		if m.holdsBack() {
			m.sendHedges(span)
		}
		return nil
	}
	job.state = moving
	m.close(m.fork.config.Purge != PurgeNever)
	job.Waited += m.waited
	job.Served += max(0, span-m.waited)
	job.Work += m.work
	return job
}

// lose ends a task that will reach no join.
func (m *family) lose(task *Job) {
	m.pins++
	defer m.unpin()
	switch m.end(task); {
	case m.job == nil:
	case m.joined+m.live < m.needed:
		m.job.discard()
	case task.branch == 0 && m.holdsBack():
		m.sendHedges(task.Waited + task.Served)
	}
}

func (m *family) withdraw(job *Job) {
	m.pins++
	defer m.unpin()
	m.close(true)
	job.Work += m.work
}

// close parts the family from its job, and drops the unsent tasks, or all.
func (m *family) close(all bool) {
	if m.job = nil; m.hedge != nil {
		m.hedge.Stop()
	}
	heldBack := m.hedge != nil
	m.purge(func(branch int, _ *Job) bool { return all || heldBack && branch >= m.sent })
	m.fork.open--
	m.fork.unblock()
}
