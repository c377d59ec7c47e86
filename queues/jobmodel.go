package queues

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
)

// maxServers limits the servers, paths or stages of a job model.
const maxServers = 1_000_000

// validateTimes checks a process of gaps or service times.
func validateTimes(path string, p traffic.Process) error {
	if err := field.Validate(path, p); err != nil {
		return err
	}
	var least float64
	switch p := p.(type) {
	case traffic.Trace:
		least = slices.Min(p.Values)
	case traffic.AR:
		least = math.Inf(-1)
	}
	if m, ok := traffic.AsMarkov(p); ok {
		for _, d := range m.States {
			if s, ok := d.(interface{ Support() (lo, hi float64) }); ok {
				lo, _ := s.Support()
				least = min(least, lo)
			}
		}
	}
	if least < 0 {
		return field.Errorf(path, "can be negative, which a time cannot")
	}
	return nil
}

func validateJobs(arrivals, service traffic.Process) error {
	return field.First(validateArrivals(arrivals), validateTimes("service", service))
}

func validateArrivals(arrivals traffic.Process) error {
	if err := validateTimes("arrivals", arrivals); err != nil {
		return err
	}
	if _, recorded := arrivals.(traffic.Trace); !recorded && !(arrivals.Mean() > 0) {
		return field.Errorf("arrivals", "must have a positive mean gap")
	}
	return nil
}

// oneOf checks a string option, of which "" is the default.
func oneOf[Option ~string](path string, v Option, options ...Option) error {
	if v != "" && !slices.Contains(options, v) {
		return field.Errorf(path, "must be one of %v, not %q", options, v)
	}
	return nil
}

// recordedJobs returns the length of the shortest trace, if every process is one.
func recordedJobs(processes ...traffic.Process) (int64, bool) {
	shortest := math.MaxInt
	for _, p := range processes {
		trace, ok := p.(traffic.Trace)
		if !ok {
			return 0, false
		}
		shortest = min(shortest, len(trace.Values))
	}
	return int64(shortest), true
}

// jobLoad is work over the capacity of so many servers in a mean gap.
func jobLoad(work float64, arrivals traffic.Process, servers float64) float64 {
	if work == 0 {
		return 0
	}
	return work / (servers * arrivals.Mean())
}

// A feed hands out a process's values one at a time.
type feed struct {
	fill   traffic.Sampler
	values [256]float64
	left   int
}

func (f *feed) next() float64 {
	if f.left == 0 {
		f.fill(f.values[:])
		f.left = len(f.values)
	}
	v := f.values[len(f.values)-f.left]
	f.left--
	return v
}

// The children of a replication's stream. Flows and stages take a child of these each.
const (
	gapStream = iota
	serviceStream
	routingStream
	commonStream
)
