package main

import (
	"fmt"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// forkJoin is chapter 6 of the thesis: jobs that are split over parallel servers.
func forkJoin() []figure {
	renewal := each([]float64{0.5, 0.75, 0.9}, exponential)
	markov := []traffic.Process{modulated(0.1, 0.4, 0.4, 0.9), modulated(0.1, 0.4, 0.72, 0.9), modulated(0.1, 0.4, 0.72, 1.62)}
	packets := each([]float64{0.39, 0.7, 0.88}, func(rate float64) traffic.Process { return modulated(0.1, 0.4, rate, 0.95) })
	return []figure{
		{"6.3", []panel{
			twentyServers("Poisson arrivals, non-blocking", renewal, false),
			twentyServers("Poisson arrivals, blocking", renewal, true),
		}},
		{"6.5", []panel{
			scaling("p = 0.1, q = 0.4", []float64{1e-4, 1e-3, 1e-2}, overServers("", 0.5)),
			scaling("ε = 0.0001", []float64{1e-4}, overServers("p + q = 0.1", 0.1), overServers("p + q = 0.9", 0.9)),
		}},
		{"6.6", []panel{
			twentyServers("Markov arrivals, non-blocking", markov, false),
			twentyServers("Markov arrivals, blocking", markov, true),
		}},
		{"6.7", []panel{fanOut("arrival rate 0.75 in all", 0.75), fanOut("arrival rate 0.75 for each server", 0.75*256)}},
		{"6.8", []panel{
			waiting("12 of 16 servers at random", each([]float64{0.5, 0.75, 0.9}, func(rate float64) instance {
				return instance{fmt.Sprintf("arrival rate %g", rate), randomMapping(rate, 12)}
			})),
			waiting("random servers, arrival rate 0.75", each([]int{4, 8, 12}, func(fanout int) instance {
				return instance{fmt.Sprintf("%d of 16", fanout), randomMapping(0.75, fanout)}
			})),
		}},
		{"6.10", []panel{multipath("Poisson arrivals", renewal), multipath("Markov arrivals", packets)}},
	}
}

func exponential(rate float64) traffic.Process { return dist.Exponential{Rate: rate} }

// modulated returns exponential gaps, whose rate a chain sets. After each job it leaves
// the first rate with probability p, and the second with q.
func modulated(p, q, first, second float64) traffic.Process {
	return traffic.Markov{
		Transitions: [][]float64{{1 - p, p}, {q, 1 - q}},
		States:      []dist.Distribution{dist.Exponential{Rate: first}, dist.Exponential{Rate: second}},
	}
}

func waiting(title string, cases []instance) panel {
	return tails{title: title, measure: queues.Measure{Metric: queues.Waiting}, cases: cases, samples: 6e6, depth: 1e-6}
}

// twentyServers keeps the load when jobs block each other: the tasks are then faster,
// so that the slowest of twenty takes 1 on average.
func twentyServers(title string, arrivals []traffic.Process, blocking bool) panel {
	const servers = 20
	rate := 1.0
	if blocking {
		rate = dist.Max{Of: dist.Exponential{Rate: 1}, N: servers}.Mean()
	}
	return waiting(title, each(arrivals, func(gaps traffic.Process) instance {
		model := queues.ForkJoin{Arrivals: gaps, Service: exponential(rate), Servers: servers, Blocking: blocking}
		return instance{loadName(model.Load()), model}
	}))
}

func scaling(title string, tails []float64, cases ...family) panel {
	return sweep{
		title: "Markov arrivals, load 0.75, " + title, xLabel: "servers", yLabel: "wait exceeded with probability ε",
		metric: queues.Waiting, tails: tails, cases: cases, samples: 1e7,
	}
}

// overServers keeps p : q at 1 : 4, and so the load at 0.75, whatever their sum.
func overServers(name string, switching float64) family {
	gaps := modulated(0.2*switching, 0.8*switching, 0.72, 0.9)
	return family{name, []float64{1, 2, 4, 8, 12, 20}, func(servers float64) queues.Model {
		return queues.ForkJoin{Arrivals: gaps, Service: exponential(1), Servers: int(servers)}
	}}
}

// fanOut cuts a job of mean size 1 into ever more tasks.
func fanOut(title string, rate float64) panel {
	return sweep{
		title: "round robin over 256 servers, " + title, xLabel: "tasks of a job", yLabel: "99.9th percentile of the waiting time",
		logX: true, metric: queues.Waiting, tails: []float64{1e-3}, samples: 1e6,
		cases: []family{{"", []float64{1, 2, 4, 8, 16, 32, 64, 128, 256}, func(tasks float64) queues.Model {
			return queues.ForkJoin{Arrivals: exponential(rate), Service: exponential(tasks), Servers: 256, Fanout: int(tasks)}
		}}},
	}
}

func randomMapping(rate float64, fanout int) queues.Model {
	return queues.ForkJoin{Arrivals: exponential(rate), Service: exponential(1), Servers: 16, Fanout: fanout, Mapping: queues.MapRandom}
}

func multipath(title string, arrivals []traffic.Process) panel {
	return sweep{
		title: title, xLabel: "paths", yLabel: "mean response time, relative to one path",
		metric: queues.Response, samples: 5e5, relative: true,
		cases: each(arrivals, func(gaps traffic.Process) family {
			return family{loadName(1 / gaps.Mean()), []float64{1, 2, 3, 4, 6, 8}, func(paths float64) queues.Model {
				return queues.Multipath{Arrivals: gaps, Service: exponential(1), Paths: int(paths)}
			}}
		}),
	}
}
