package queues

import (
	"context"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// Multipath sends packets round robin over FIFO paths. A job is a batch of one
// packet per path, and its response time is the largest of theirs.
type Multipath struct {
	Arrivals, Service traffic.Process // of packets
	Paths             int
}

// Validate reports the first field that is wrong.
func (m Multipath) Validate() error {
	return field.First(validateJobs(m.Arrivals, m.Service), field.Between("paths", m.Paths, 1, maxServers))
}

// Load returns that of each path.
func (m Multipath) Load() float64 { return jobLoad(m.Service.Mean(), m.Arrivals, m.Paths) }

// Metrics returns Response.
func (Multipath) Metrics() []Metric { return []Metric{Response} }

// FlowNames returns nil: there is one flow.
func (Multipath) FlowNames() []string { return nil }

func (m Multipath) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	if run.Engine == Events {
		return m.simulatePackets(ctx, r, run, probes)
	}
	s := newRecursion(r)
	s.open(m.Arrivals, m.Paths, m.Paths, m.Service)
	service := s.serviceFeed(m.Service)
	s.job = func(now float64) (_, response float64) {
		for path := range m.Paths {
			if path > 0 {
				now = s.arrive()
			}
			response = max(response, s.occupy(path, s.startAt(path, now), service.Next())-now)
		}
		return 0, response
	}
	return s.run(ctx, run, probes)
}

// simulatePackets runs the paths as a queue with round-robin dispatch, and folds its packets into batches.
func (m Multipath) simulatePackets(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	paths := int64(m.Paths)
	if run.total() > maxLength/paths {
		return Summary{}, field.Errorf("length", "times the paths must be at most %d on the event kernel", int64(maxLength))
	}
	packets := Run{Length: run.Length * paths, Warmup: run.Warmup * paths, Engine: Events, Progress: func(done int64) { run.Progress(done / paths) }}
	var open, batches []float64
	fold := func(responses []float64) {
		batches = batches[:0]
		for _, response := range responses {
			if open = append(open, response); len(open) == m.Paths {
				open, batches = open[:0], append(batches, slices.Max(open))
			}
		}
		for i := 0; i < len(probes) && len(batches) > 0; i++ {
			probes[i].Observe(batches)
		}
	}
	queue := Queue{Arrivals: m.Arrivals, Service: m.Service, Servers: m.Paths, Dispatch: RoundRobin}
	return simulateJobs(ctx, queue, r, packets, []Probe{{Measure{Metric: Response}, fold}})
}

func (m Multipath) replayLength() (int64, bool) {
	packets, ok := recordedJobs(m.Arrivals, m.Service)
	return max(1, packets/int64(max(1, m.Paths))), ok
}
