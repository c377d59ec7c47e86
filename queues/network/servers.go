package network

import "github.com/tailbound/tailbound/des"

// A server works on one job until its timer fires.
type server struct {
	timer  *des.Timer[float64]
	job    *Job
	since  float64 // when it took the job
	waited float64 // by the job at this station until then
}

// A serverPool makes servers as they are first needed, so that there may be any number.
type serverPool struct {
	all, idle []*server
	limit     int
	sim       *des.Sim[float64]
	// finisher returns the event with which a server ends a service.
	finisher func(*server) func()
}

func (p *serverPool) hasIdle() bool { return len(p.idle) > 0 || len(p.all) < p.limit }

func (p *serverPool) take() *server {
	if len(p.idle) == 0 {
		p.grow()
	}
	s := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return s
}

func (p *serverPool) grow() {
	s := new(server)
	s.timer = p.sim.NewTimer(p.finisher(s))
	p.all, p.idle = append(p.all, s), append(p.idle, s)
}

func (p *serverPool) giveBack(s *server) { s.job, p.idle = nil, append(p.idle, s) }
