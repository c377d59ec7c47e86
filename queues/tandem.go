package queues

import (
	"context"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// A Tandem is a line of FIFO servers. Waiting and response times are summed over its stages.
type Tandem struct {
	Arrivals traffic.Process
	Services []traffic.Process
}

// Validate reports the first field that is wrong.
func (t Tandem) Validate() error {
	if len(t.Services) == 0 {
		return field.Errorf("services", "is empty")
	}
	for i, service := range t.Services {
		if err := validateTimes(field.Index("services", i), service); err != nil {
			return err
		}
	}
	return validateArrivals(t.Arrivals)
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

func (t Tandem) recursion(r *rng.Stream) *recursion {
	s := newRecursion(t.Arrivals, len(t.Services), r)
	services := make([]feed, len(t.Services))
	for i, service := range t.Services {
		services[i].fill = service.Start(r.Child(serviceStream).Child(uint64(i)))
	}
	s.job = func(now float64) (waiting, response float64) {
		at := now
		for stage := range services {
			start := s.startAt(stage, at)
			waiting += start - at
			at = s.occupy(stage, start, services[stage].next())
		}
		return waiting, at - now
	}
	return s
}

func (t Tandem) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return t.recursion(r).run(ctx, run, probes)
}

func (t Tandem) replayLength() (int64, bool) {
	return recordedJobs(append([]traffic.Process{t.Arrivals}, t.Services...)...)
}
