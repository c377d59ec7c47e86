package network

import (
	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/sched"
)

// sharing is processor sharing. All jobs present gain service at one rate, so a
// single sum follows it, and a job's Tag is the value of that sum at which it is done.
type sharing struct {
	station           *Station
	tickets           ticketQueue
	first             *ticket // the next to be done, which is out of the queue
	timer             *des.Timer[float64]
	attained, updated float64
	rate              float64 // since updated
}

func newSharing(s *Station) *sharing {
	d := &sharing{station: s}
	d.tickets.queue = sched.ByRank(func(w *sched.Work) float64 { return w.Tag })
	d.timer = s.net.sim.NewTimer(d.finish)
	return d
}

func (d *sharing) admit(job *Job) {
	if job.ticket = nil; !d.station.begin(job, 0) {
		return
	}
	d.advance()
	t := d.tickets.issue(job, 0)
	t.Tag = d.attained + job.Size
	d.tickets.push(t)
	d.aim()
}

// advance brings attained up to now.
func (d *sharing) advance() {
	now := d.station.net.sim.Now()
	d.attained, d.updated = d.attained+(now-d.updated)*d.rate, now
}

// aim sets the rate for the jobs now present, and the timer for the first of them.
func (d *sharing) aim() {
	if d.first != nil {
		d.tickets.push(d.first)
	}
	if d.first = d.tickets.pop(d.updated); d.first == nil {
		d.attained, d.rate = 0, 0
		d.timer.Stop()
		return
	}
	jobs, servers := float64(d.tickets.valid+1), float64(d.station.servers)
	d.rate = min(1, servers/jobs)
	d.timer.Reset(max(0, d.first.Tag-d.attained) * max(1, jobs/servers))
}

func (d *sharing) finish() {
	job := d.first.job
	d.advance()
	d.release(job, job.Size)
	d.station.next.Accept(job)
}

func (d *sharing) withdraw(job *Job) {
	if job.ticket == nil { // dropped as it began
		d.station.release(job, 0, 0)
		return
	}
	d.advance()
	d.release(job, job.Size-max(0, job.ticket.Tag-d.attained))
}

func (d *sharing) release(job *Job, served float64) {
	if job.ticket == d.first {
		d.first = nil
	}
	d.tickets.void(job.ticket, d.updated)
	d.station.release(job, lasted(job.since+served, d.updated, served), served)
	d.aim()
}
