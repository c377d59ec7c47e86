package network

import (
	"cmp"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/sched"
)

// scheduled serves in the order that a sched.Policy gives. It assigns servers at
// the end of an instant, when all of that instant's arrivals are in.
type scheduled struct {
	station    *Station
	pool       serverPool
	tickets    ticketQueue
	flows      int // 0 if all jobs count as one flow
	preemptive bool
	challenged bool   // whether a job has arrived that may preempt
	due        bool   // whether assign is scheduled
	assign     func() // assignServers, bound once
}

func newScheduled(s *Station, c StationConfig) *scheduled {
	flows := slices.Clone(c.Flows)
	if len(flows) == 0 {
		flows = make([]sched.Flow, 1)
	}
	for i := range flows {
		flows[i].Weight = cmp.Or(flows[i].Weight, 1)
	}
	d := &scheduled{station: s, flows: len(c.Flows), preemptive: c.Preemptive}
	if d.tickets.queue = c.Scheduler.Start(flows); d.tickets.queue == nil {
		s.fail(field.Errorf("scheduler", "started no queue"))
		d.tickets.queue = sched.FIFO{}.Start(flows)
	}
	d.pool = serverPool{limit: s.servers, sim: s.net.sim, finisher: func(at *server) func() { return func() { d.finish(at) } }}
	d.assign = d.assignServers
	return d
}

func (d *scheduled) admit(job *Job) {
	flow := 0
	if job.Flow >= 0 && job.Flow < d.flows {
		flow = job.Flow
	} else if d.flows > 0 {
		d.station.fail(field.Between("job.flow", job.Flow, 0, d.flows-1))
	}
	job.server = nil
	d.tickets.push(d.tickets.issue(job, flow))
	d.challenged = d.preemptive
	d.assignLater()
}

func (d *scheduled) assignLater() {
	if !d.due && d.tickets.valid > 0 && (d.challenged || d.pool.hasIdle()) {
		d.due = true
		d.pool.sim.AtEndOfInstant(d.assign)
	}
}

func (d *scheduled) assignServers() {
	now := d.pool.sim.Now()
	if d.challenged && d.station.present > d.station.servers {
		d.interrupt(now)
	}
	d.due, d.challenged = false, false
	for d.tickets.valid > 0 && d.pool.hasIdle() {
		t := d.tickets.pop(now)
		if t == nil {
			d.station.fail(field.Errorf("scheduler", "must return work that it was given, and nil only if it has none"))
			return
		}
		d.serve(d.pool.take(), t, now)
	}
}

func (d *scheduled) serve(at *server, t *ticket, now float64) {
	job := t.job
	t.waited += lasted(job.since, now, job.Size)
	at.job, at.since, job.server = job, now, at
	if !t.Resumed {
		if !d.station.begin(job, t.waited) {
			return
		}
		t.Size, t.Remaining = job.Size, job.Size
	}
	at.timer.Reset(t.Remaining)
}

// interrupt puts the jobs in service back in line, so that the policy chooses afresh.
func (d *scheduled) interrupt(now float64) {
	for _, at := range d.pool.all {
		job := at.job
		if job == nil {
			continue
		}
		due, _ := at.timer.Due()
		if lasted(now, due, job.Size) == 0 {
			continue // but for rounding, it is done
		}
		at.timer.Stop()
		d.pool.giveBack(at)
		job.server, job.since = nil, now
		job.ticket.Remaining, job.ticket.Resumed = due-now, true
		d.tickets.push(job.ticket)
	}
}

func (d *scheduled) finish(at *server) {
	job := at.job
	d.release(job, job.ticket.waited, job.Size)
	d.station.next.Accept(job)
}

func (d *scheduled) withdraw(job *Job) {
	t, now := job.ticket, d.pool.sim.Now()
	waited, served := t.waited, t.Size-t.Remaining
	if at := job.server; at != nil {
		at.timer.Stop()
		served += now - at.since
	} else {
		waited += now - job.since
	}
	d.release(job, waited, served)
}

func (d *scheduled) release(job *Job, waited, served float64) {
	if job.server != nil {
		d.pool.giveBack(job.server)
	}
	d.tickets.void(job.ticket, d.pool.sim.Now())
	d.station.release(job, waited, served)
	d.assignLater()
}
