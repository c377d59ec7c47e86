package queues

import (
	"context"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/queues/network"
	"github.com/tailbound/tailbound/traffic"
)

// A Tandem is a line of FIFO servers. Waiting and response times are summed over its stages.
type Tandem struct {
	Arrivals traffic.Process
	Services []traffic.Process
}

// maxStages keeps the samplers of a tandem within some 300 MB.
const maxStages = 100_000

// Validate reports the first field that is wrong.
func (t Tandem) Validate() error {
	if len(t.Services) == 0 {
		return field.Errorf("services", "is empty")
	}
	if len(t.Services) > maxStages {
		return field.Errorf("services", "must have at most %d entries, not %d", maxStages, len(t.Services))
	}
	for i, service := range t.Services {
		if err := times.Validate(field.Index("services", i), service); err != nil {
			return err
		}
	}
	return times.ValidateGaps("arrivals", t.Arrivals)
}

// Load returns that of the slowest stage.
func (t Tandem) Load() float64 {
	var slowest float64
	for _, service := range t.Services {
		slowest = max(slowest, service.Mean())
	}
	return jobLoad(slowest, t.Arrivals, 1)
}

// Metrics returns Waiting and Response.
func (Tandem) Metrics() []Metric { return []Metric{Waiting, Response} }

// FlowNames returns nil: there is one flow.
func (Tandem) FlowNames() []string { return nil }

func (t Tandem) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return simulateJobs(ctx, t, r, run, probes)
}

func (t Tandem) recursion(s *recursion) {
	s.open(t.Arrivals, len(t.Services), len(t.Services), t.Services...)
	services := make([]*times.Feed, len(t.Services))
	for i, service := range t.Services {
		services[i] = times.NewFeed(field.Index("services", i), service, s.streams.service(i), s.fail)
	}
	s.job = func(now float64) (waiting, response float64) {
		at := now
		for stage, service := range services {
			start := s.startAt(stage, at)
			waiting += start - at
			at = s.occupy(stage, start, service.Next())
		}
		return waiting, at - now
	}
}

func (t Tandem) wire(k *kernelRun) {
	var last interface{ To(network.Node) } = k.source(t.Arrivals)
	for i, service := range t.Services {
		stage := k.net.Station(field.Index("services", i), network.StationConfig{Service: service, Stream: k.streams.service(i)})
		last.To(stage)
		last = stage
	}
	last.To(k.exit)
}

func (t Tandem) replayLength() (int64, bool) {
	return recordedJobs(append([]traffic.Process{t.Arrivals}, t.Services...)...)
}
