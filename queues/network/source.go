package network

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/traffic"
)

// SourceConfig describes a [Source].
type SourceConfig struct {
	Gaps  traffic.Process // before each job, the first included
	Sizes traffic.Process // gives each job its Size, unless nil
	Flow  int             // of the jobs
	Limit int64           // the jobs to make; 0 means no limit
	// GapStream and SizeStream replace the streams that the network would give.
	GapStream, SizeStream *rng.Stream
}

// A Source makes jobs.
type Source struct {
	part
	gaps, sizes *times.Feed
	flow        int
	left        int64
	next        Node
}

// Source adds a source, whose first gap begins now.
func (n *Network) Source(name string, c SourceConfig) *Source {
	s := &Source{part: part{n, "source", name}, flow: c.Flow, left: c.Limit}
	s.To(nil)
	err := field.First(times.ValidateGaps("gaps", c.Gaps), field.Between("flow", c.Flow, 0, math.MaxInt), field.Between("limit", c.Limit, 0, math.MaxInt64))
	if err == nil && c.Sizes != nil {
		err = times.Validate("sizes", c.Sizes)
	}
	if s.fail(err); err != nil {
		return s
	}
	s.gaps = s.feed("gaps", c.Gaps, s.streamOr(c.GapStream))
	if c.Sizes != nil {
		s.sizes = s.feed("sizes", c.Sizes, s.streamOr(c.SizeStream))
	}
	n.sim.Schedule(s.gaps.Next(), arrivals, (*arrival)(s))
	return s
}

// To sends the jobs to next from now on.
func (s *Source) To(next Node) { s.next = s.wired(next) }

// An arrival is a source as an event.
type arrival Source

func (a *arrival) Handle() {
	job := a.net.NewJob()
	if job.Flow = a.flow; a.sizes != nil {
		job.Size = a.sizes.Next()
	}
	a.next.Accept(job)
	if a.left--; a.left != 0 {
		a.net.sim.Schedule(a.gaps.Next(), arrivals, a)
	}
}
