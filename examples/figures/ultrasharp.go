package main

import (
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// ultraSharp is the figures of "On Ultra-Sharp Queueing Bounds": at light loads, a few
// terms of a series take the martingale bound down to the true tail.
func ultraSharp() []figure {
	lessBursty := traffic.MMOO{POn: 0.2, POff: 0.9, Rate: 1}
	return []figure{
		{"sharp-1", []panel{constantService("M/D/1, load 0.1", exponential(0.02))}},
		{"sharp-2", []panel{constantService("alternating arrivals, load 0.075", modulated(1, 1, 0.03, 0.01))}},
		{"sharp-3", []panel{
			lightLoad("5 sources, burstier than Poisson", 5, queues.Flow{Name: "more", Source: onOff(1), Count: 5}),
			lightLoad("5 sources, less bursty than Poisson", 5, queues.Flow{Name: "less", Source: lessBursty, Count: 5}),
		}},
		{"sharp-4", []panel{lightLoad("2 sources of each kind", 4,
			queues.Flow{Name: "less", Source: lessBursty, Count: 2},
			queues.Flow{Name: "more", Source: onOff(1), Count: 2},
		)}},
	}
}

func constantService(title string, gaps traffic.Process) panel {
	return tails{
		title: title, measure: queues.Measure{Metric: queues.Waiting}, samples: 1e7, depth: 1e-5, terms: []int{1, 2},
		cases: []instance{{model: queues.Queue{Arrivals: gaps, Service: dist.Deterministic{Value: 5}}}},
	}
}

func lightLoad(title string, mostTerms int, flows ...queues.Flow) panel {
	return tails{
		title: title + ", load 0.25", measure: queues.Measure{Metric: queues.Backlog}, samples: 3e7, depth: 1e-10, terms: []int{1, 2, mostTerms},
		cases: []instance{{model: atLoad(0.25, flows...)}},
	}
}
