package queues

import (
	"context"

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
func (m Multipath) Load() float64 { return jobLoad(m.Service.Mean(), m.Arrivals, float64(m.Paths)) }

// Metrics returns Response.
func (Multipath) Metrics() []Metric { return []Metric{Response} }

// FlowNames returns nil: there is one flow.
func (Multipath) FlowNames() []string { return nil }

func (m Multipath) recursion(r *rng.Stream) *recursion {
	s, service := newRecursion(m.Arrivals, m.Paths, r), serviceFeed(m.Service, r)
	s.job = func(now float64) (_, response float64) {
		for path := range m.Paths {
			if path > 0 {
				now = s.arrive()
			}
			response = max(response, s.occupy(path, s.startAt(path, now), service.next())-now)
		}
		return 0, response
	}
	return s
}

func (m Multipath) simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error) {
	return m.recursion(r).run(ctx, run, probes)
}

func (m Multipath) replayLength() (int64, bool) {
	packets, ok := recordedJobs(m.Arrivals, m.Service)
	return packets / int64(max(1, m.Paths)), ok
}
