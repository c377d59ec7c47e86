package main

import (
	"fmt"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// replication is chapter 7 of the thesis: copies of a job race on several servers.
func replication() []figure {
	poisson, markov := exponential(3), modulated(0.1, 1, 30, 0.3)
	const percentile = "99th percentile of the response time"
	return []figure{
		{"7.2", []panel{paths{
			title: "Pareto service times, 4 servers", jobs: 10_000,
			cases: each([]int{1, 2, 4}, func(replicas int) instance {
				return instance{replicasName(replicas), replicated(exponential(1), dist.Pareto{Shape: 1.1, Scale: 1}, replicas, 0)}
			}),
		}}},
		{"7.4", []panel{sweep{
			title: "correlated replicas, 4 servers", xLabel: "correlation", yLabel: percentile,
			metric: queues.Response, tails: []float64{0.01}, samples: 2e6,
			// Two replicas are unstable from a correlation of 1/3, and four from 1/9.
			cases: []family{correlated(1, steps(1, 10)), correlated(2, steps(0.28, 7)), correlated(4, steps(0.1, 5))},
		}}},
		{"7.5", []panel{
			equalLoad("Poisson arrivals, independent replicas", poisson, 0),
			equalLoad("Poisson arrivals, correlation 0.5", poisson, 0.5),
			equalLoad("Markov arrivals, independent replicas", markov, 0),
			equalLoad("Markov arrivals, correlation 0.5", markov, 0.5),
		}},
		{"7.7", []panel{sweep{
			title: "backup tasks in blocking fork-join", xLabel: "servers", yLabel: percentile, logY: true,
			metric: queues.Response, tails: []float64{0.01}, samples: 5e5,
			cases: []family{backups("without backups", false), backups("with backups", true)},
		}}},
	}
}

func replicasName(replicas int) string { return fmt.Sprintf("k = %d", replicas) }

func replicated(gaps, service traffic.Process, replicas int, correlation float64) queues.Model {
	return queues.Replication{Arrivals: gaps, Service: service, Servers: 4, Replicas: replicas, Correlation: correlation}
}

func correlated(replicas int, at []float64) family {
	return family{replicasName(replicas), at, func(correlation float64) queues.Model {
		return replicated(exponential(3), exponential(1), replicas, correlation)
	}}
}

// equalLoad sets the service rate so that the fastest of k replicas takes 1/k on average.
func equalLoad(title string, gaps traffic.Process, correlation float64) panel {
	return tails{
		title: title, measure: queues.Measure{Metric: queues.Response}, samples: 4e6,
		cases: each([]int{1, 2, 4}, func(replicas int) instance {
			rate := float64(replicas)*correlation + 1 - correlation
			return instance{replicasName(replicas), replicated(gaps, exponential(rate), replicas, correlation)}
		}),
	}
}

// backups cuts a job of mean size 1 into a task for each server.
func backups(name string, backup bool) family {
	return family{name, []float64{1, 2, 3, 4, 6, 8, 12, 16}, func(servers float64) queues.Model {
		return queues.ForkJoin{Arrivals: exponential(0.75), Service: exponential(servers), Servers: int(servers), Blocking: true, Backup: backup}
	}}
}
