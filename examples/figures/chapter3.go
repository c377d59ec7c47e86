package main

import (
	"fmt"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// scheduling is chapter 3 of the thesis: the delay of a flow that yields to another.
func scheduling() []figure {
	exponential := dist.Exponential{Rate: 1}
	ar1 := traffic.AR{Phi: []float64{0.6}, Level: 0.5, Sigma: 1}
	ar2 := traffic.AR{Phi: []float64{0.4, 0.2}, Level: 0.5, Sigma: 1}
	return []figure{
		{"3.2", []panel{
			taggedDelay("exponential amounts, SP, load 0.95", shared(exponential, 10, 0.95, sched.SP{}, 0)),
			taggedDelay("exponential amounts, EDF, load 0.95", shared(exponential, 10, 0.95, sched.EDF{}, 4)),
		}},
		{"3.4", []panel{
			taggedDelay("on-off sources, SP, load 0.75", shared(onOff(1), 10, 0.75, sched.SP{}, 0)),
			taggedDelay("on-off sources, EDF, load 0.75", shared(onOff(1), 10, 0.75, sched.EDF{}, 9)),
			taggedDelay("on-off sources, SP, load 0.95", shared(onOff(1), 10, 0.95, sched.SP{}, 0)),
			taggedDelay("on-off sources, EDF, load 0.95", shared(onOff(1), 10, 0.95, sched.EDF{}, 9)),
		}},
		{"3.5", []panel{
			taggedDelay("one AR(1) flow, load 0.75", atLoad(0.75, queues.Flow{Name: "tagged", Source: ar1, Count: 1})),
			taggedDelay("one AR(2) flow, load 0.75", atLoad(0.75, queues.Flow{Name: "tagged", Source: ar2, Count: 1})),
			taggedDelay("two AR(1) flows, EDF, load 0.75", shared(ar1, 1, 0.75, sched.EDF{}, 24)),
			taggedDelay("two AR(2) flows, EDF, load 0.75", shared(ar2, 1, 0.75, sched.EDF{}, 24)),
		}},
	}
}

// onOff is the bursty source of all the chapters. It is on a sixth of the time.
func onOff(rate float64) traffic.MMOO { return traffic.MMOO{POn: 0.1, POff: 0.5, Rate: rate} }

// atLoad returns a link whose constant rate the flows use to that share.
func atLoad(load float64, flows ...queues.Flow) queues.Link {
	offered := 0.0
	for _, f := range flows {
		offered += float64(f.Count) * f.Source.Mean()
	}
	return queues.Link{Service: traffic.Constant{Rate: offered / load}, Flows: flows}
}

// shared returns a link with two like flows. The tagged one has the lower priority,
// and a deadline that is later by lag.
func shared(source traffic.Process, count int, load float64, policy sched.Policy, lag float64) queues.Link {
	link := atLoad(load,
		queues.Flow{Name: "cross", Source: source, Count: count, Deadline: 1},
		queues.Flow{Name: "tagged", Source: source, Count: count, Deadline: 1 + lag, Priority: 1},
	)
	link.Scheduler = policy
	return link
}

func taggedDelay(title string, link queues.Link) panel {
	return tails{
		title: title, measure: queues.Measure{Metric: queues.Delay, Flow: "tagged"},
		cases: []instance{{model: link}}, samples: 2e7, depth: 1e-7, union: true,
	}
}

func loadName(load float64) string { return fmt.Sprintf("load %.2g", load) }
