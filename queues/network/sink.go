package network

// A Sink ends jobs. A task that it ends never reaches its join.
type Sink struct {
	part
	observe func(job *Job)
}

// Sink adds a sink, which shows each job to observe unless that is nil. The job
// has left the network by then, and cannot be sent on.
func (n *Network) Sink(name string, observe func(job *Job)) *Sink {
	return &Sink{part{n, "sink", name}, observe}
}

// Accept ends the job.
func (s *Sink) Accept(job *Job) {
	if !s.takes(job) {
		return
	}
	job.state = gone
	job.leave(&s.net.counts.Finished)
	if s.observe != nil {
		s.observe(job)
	}
	s.net.recycle(job)
}
