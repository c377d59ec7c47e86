package network

// fifo serves one flow in the order of arrival. As no later arrival can change
// that order, it needs no scheduler and does not wait for the end of the instant.
type fifo struct {
	station *Station
	pool    serverPool
	line    line
}

func newFIFO(s *Station) *fifo {
	f := &fifo{station: s}
	f.pool = serverPool{limit: s.servers, sim: s.net.sim, finisher: func(at *server) func() { return func() { f.finish(at) } }}
	return f
}

func (f *fifo) admit(job *Job) {
	if f.pool.hasIdle() {
		f.serve(f.pool.take(), job)
	} else {
		job.server = nil
		f.line.push(job)
	}
}

func (f *fifo) serve(at *server, job *Job) {
	now := f.pool.sim.Now()
	at.job, job.server = job, at
	if at.since, at.waited = now, lasted(job.since, now, job.Size); at.waited == 0 {
		at.since = job.since // so that rounding does not add up from job to job
	}
	if !f.station.begin(job, at.waited) {
		return
	}
	if due := at.since + job.Size; due > now {
		at.timer.ResetAt(due)
	} else {
		at.timer.ResetAt(now)
	}
}

func (f *fifo) finish(at *server) {
	job := at.job
	f.station.release(job, at.waited, job.Size)
	f.vacate(at)
	f.station.next.Accept(job)
}

func (f *fifo) vacate(at *server) {
	if next := f.line.pop(); next != nil {
		f.serve(at, next)
	} else {
		f.pool.giveBack(at)
	}
}

func (f *fifo) withdraw(job *Job) {
	at, now := job.server, f.pool.sim.Now()
	if at == nil {
		f.line.remove(job)
		f.station.release(job, now-job.since, 0)
		return
	}
	at.timer.Stop()
	f.station.release(job, at.waited, now-at.since)
	f.vacate(at)
}
