package main

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func mm1(load float64) queues.Queue {
	return queues.Queue{Arrivals: dist.Exponential{Rate: load}, Service: dist.Exponential{Rate: 1}}
}

// mm1Point returns the x at which the tail of the wait in M/M/1 has that value.
func mm1Point(load, tail float64) float64 { return math.Log(load/tail) / (1 - load) }

// A server is M/M/1 as a user would write it, with room for bugs.
type server struct {
	jobs              int
	load              float64
	slowdown, dropped float64
}

func (s server) simulate(r *rng.Stream, observe func(float64)) {
	var work float64
	for range s.jobs {
		work = max(0, work-r.Exp()/s.load)
		if s.dropped == 0 || r.Float64() >= s.dropped {
			observe(work)
			work += r.Exp() * (1 + s.slowdown)
		}
	}
}

// onOffLink has ten on-off sources, each on for a sixth of the time in bursts of that mean length.
func onOffLink(burst, capacity float64) queues.Link {
	source := traffic.MMOO{POn: 0.2 / burst, POff: 1 / burst, Rate: 1}
	return queues.Link{Service: traffic.Constant{Rate: capacity}, Flows: []queues.Flow{{Source: source, Count: 10}}}
}

// A multiplexer is a link of one flow at a constant rate as a user would write it, with room for bugs.
type multiplexer struct {
	link       queues.Link
	idleEvery  int     // 0 for never
	delayError float64 // in slots, for work that waits
}

// simulate observes the delay, as the slots that the backlog takes to leave.
func (m multiplexer) simulate(r *rng.Stream, observe func(float64)) {
	arrivals, capacity, backlog := make([]float64, 125_000), m.link.Service.Mean(), 0.0
	traffic.Copies(m.link.Flows[0].Source, m.link.Flows[0].Count).Start(r)(arrivals)
	for slot, amount := range arrivals {
		backlog += amount
		if m.idleEvery == 0 || slot%m.idleEvery != 0 {
			backlog = max(0, backlog-capacity)
		}
		delay := math.Ceil(backlog / capacity)
		if delay > 0 {
			delay += m.delayError
		}
		observe(delay)
	}
}
