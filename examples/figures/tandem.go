package main

import (
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// tandem is the plots of "On Some Ultra-Sharp Bounds in Queueing Systems": the time
// through two exponential servers in a row, when the arrivals are not Poisson.
func tandem() []figure {
	var panels []panel
	for _, load := range []float64{0.5, 0.75, 0.95} {
		panels = append(panels,
			twoStages("constant gaps, "+loadName(load), dist.Deterministic{Value: 1 / load}),
			twoStages("Erlang-2 gaps, "+loadName(load), dist.Erlang{Shape: 2, Rate: 2 * load}),
		)
	}
	return []figure{{"tandem", panels}}
}

func twoStages(title string, gaps traffic.Process) panel {
	return tails{
		title: title, measure: queues.Measure{Metric: queues.Response}, samples: 1e8, depth: 1e-5, union: true,
		cases: []instance{{model: queues.Tandem{Arrivals: gaps, Services: []traffic.Process{exponential(1), exponential(1)}}}},
	}
}
