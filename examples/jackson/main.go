// Command jackson simulates an open network with feedback, and sets each station's
// mean number of jobs beside that of Jackson's product form.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Requests go to a CPU. From there they leave, or visit one of two disks and come back.
const (
	arrivalRate                 = 1.0
	toExit, toFast, toSlow      = 0.4, 0.4, 0.2
	cpuRate, fastRate, slowRate = 4.0, 2.0, 1.25
	cpuVisits                   = 1 / toExit // of each request
	warmup, horizon             = 1000, 200_000
)

// loads solves the traffic equations, for the CPU and the two disks.
func loads() []float64 {
	const throughCPU = arrivalRate * cpuVisits
	return []float64{throughCPU / cpuRate, throughCPU * toFast / fastRate, throughCPU * toSlow / slowRate}
}

// build wires the network, and returns its stations. done sees each request that leaves.
func build(net *network.Network, done func(*network.Job)) []*network.Station {
	source := net.Source("requests", network.SourceConfig{Gaps: dist.Exponential{Rate: arrivalRate}})
	cpu := net.Station("cpu", network.StationConfig{Service: dist.Exponential{Rate: cpuRate}})
	fast := net.Station("fast disk", network.StationConfig{Service: dist.Exponential{Rate: fastRate}})
	slow := net.Station("slow disk", network.StationConfig{Service: dist.Exponential{Rate: slowRate}})
	next := net.Router("next", network.RouterConfig{Weights: []float64{toExit, toFast, toSlow}})

	source.To(cpu)
	cpu.To(next)
	next.To(net.Sink("exit", done), fast, slow)
	fast.To(cpu)
	slow.To(cpu)
	return []*network.Station{cpu, fast, slow}
}

func main() {
	sim := des.New[float64]()
	var requests, timeSpent float64
	stations := build(network.New(sim, rng.New(1)), func(job *network.Job) {
		requests, timeSpent = requests+1, timeSpent+sim.Now()-job.Born
	})
	sim.At(warmup, func() {
		requests, timeSpent = 0, 0
		for _, station := range stations {
			station.ResetStats()
		}
	})
	if err := sim.RunUntil(context.Background(), horizon); err != nil {
		log.Fatal(err)
	}

	var inNetwork float64
	fmt.Printf("%-20s  %9s  %12s\n", "mean number of jobs", "simulated", "product form")
	for i, load := range loads() {
		fmt.Printf("%-20s  %9.3f  %12.3f\n", stations[i], stations[i].Stats().Present, load/(1-load))
		inNetwork += load / (1 - load)
	}
	fmt.Printf("%-20s  %9.3f  %12.3f\n", "mean response time", timeSpent/requests, inNetwork/arrivalRate)
}
