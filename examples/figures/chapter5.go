package main

import (
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

const meanFlows = 10

// randomFlows is chapter 5 of the thesis: the number of flows is itself random.
func randomFlows() []figure {
	uniform := dist.Discrete{Values: steps(20, 20), Probs: slices.Repeat([]float64{1.0 / 21}, 21)}
	bursty, burstier := lifetimes(onOff(1)), lifetimes(traffic.MMOO{POn: 0.01, POff: 0.05, Rate: 1})
	return []figure{
		{"5.2", []panel{sweep{
			title: "laws of the number of flows", xLabel: "load", yLabel: "99.9th percentile of the backlog", logY: true,
			metric: queues.Backlog, tails: []float64{1e-3}, samples: 1e6,
			cases: []family{
				redrawn("constant", traffic.BestFlows(meanFlows)),
				redrawn("binomial", dist.Binomial{N: 20, P: 0.5}),
				redrawn("uniform", uniform),
				redrawn("0 or 20", traffic.WorstFlows(meanFlows, 20)),
			},
		}}},
		{"5.5", []panel{decayRates(bursty), decayRates(burstier), bursty, burstier}},
	}
}

// redrawn draws the number of flows afresh in each slot. Each sends one unit or none.
func redrawn(name string, flows dist.Distribution) family {
	const capacity = 9
	return family{name, []float64{0.5, 0.6, 0.7, 0.8, 0.9, 0.95}, func(load float64) queues.Model {
		source := traffic.RandomFlows{Flows: flows, Amount: dist.Bernoulli{P: load * capacity / meanFlows}}
		return queues.Link{Service: traffic.Constant{Rate: capacity}, Flows: []queues.Flow{{Name: "all", Source: source}}}
	}}
}

// lifetimes compares sources that stay with more that come and go, of which as many
// are present on average.
func lifetimes(source traffic.MMOO) sweep {
	at := []float64{2, 4, 10, 30, 100, 300}
	static := family{"10 that stay", []float64{2, 300}, func(float64) queues.Model {
		return atLoad(0.75, queues.Flow{Name: "all", Source: source, Count: meanFlows})
	}}
	dynamic := each([]int{15, 20, 50}, func(peak int) family {
		return family{fmt.Sprintf("10 of %d", peak), at, func(lifetime float64) queues.Model {
			return atLoad(0.75, queues.Flow{Name: "all", Count: peak, Source: traffic.DynamicMMOO{
				POn: source.POn, POff: source.POff, Rate: source.Rate,
				PLeave: 1 / lifetime, PReturn: meanFlows / float64(peak-meanFlows) / lifetime,
			}})
		}}
	})
	return sweep{
		title: fmt.Sprintf("bursts of %g slots, load 0.75", 1/source.POff), logX: true, logY: true,
		xLabel: "mean lifetime of a flow, in slots", yLabel: "99th percentile of the backlog",
		metric: queues.Backlog, tails: []float64{0.01}, cases: append([]family{static}, dynamic...), samples: 1e6,
	}
}
