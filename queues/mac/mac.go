// Package mac simulates Aloha and CSMA/CA at the level of the protocol: every
// station has a queue of its own and contends for the channel.
//
// The channel models [traffic.Aloha] and [traffic.CSMA] are what one station
// gets when all the others are saturated. Here the others may fall idle, and
// then leave more of the channel.
package mac

import (
	"context"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
)

const (
	maxStations = 10_000
	blockSize   = 256
)

// A Network is stations that share a channel.
type Network struct {
	// Channel is a traffic.Aloha or a traffic.CSMA.
	Channel traffic.Process
	// Sources feed the stations in order. The stations that are left over, or
	// whose source is nil, are saturated: they always have work.
	Sources []traffic.Process
}

// A Result describes the measured slots.
type Result struct {
	Throughput []float64 // work served per slot, by station
	Collisions int64     // slots that were lost to two or more transmissions
}

// Simulate runs the network from empty queues. The probes see the first
// station, which needs a source: its backlog or its delay, as on a [queues.Link].
// The run's Engine applies to that station's queue.
func (n Network) Simulate(ctx context.Context, r *rng.Stream, run queues.Run, probes ...queues.Probe) (Result, error) {
	air, err := n.newMedium(r, run)
	if err != nil {
		return Result{}, err
	}
	// The link draws the same arrivals as the medium, and is served what the first station wins.
	link := queues.Link{Service: air, Flows: []queues.Flow{{Source: sameStream{n.Sources[0], r.Child(1)}}}}
	if _, err := queues.Simulate(ctx, link, r, run, probes...); err != nil {
		return Result{}, err
	}
	for i := range air.result.Throughput {
		air.result.Throughput[i] /= float64(run.Length)
	}
	return air.result, nil
}

// sameStream is a process that draws from a stream that was chosen beforehand.
type sameStream struct {
	traffic.Process
	stream *rng.Stream
}

func (s sameStream) Start(*rng.Stream) traffic.Sampler { return s.Process.Start(s.stream) }

type station struct {
	fill     traffic.Sampler // nil if saturated
	arrivals []float64
	backlog  float64
}

// A protocol returns the station that is served in the next slot, or nobody or collision.
type protocol func(stations []station) int

const (
	nobody    = -1
	collision = -2
)

// A medium plays the protocol. As a traffic.Process it is the first station's capacity.
type medium struct {
	traffic.Process
	stations     []station
	next         protocol
	rate         float64
	slot, warmup int64
	result       Result
}

func (n Network) newMedium(r *rng.Stream, run queues.Run) (*medium, error) {
	if r == nil {
		return nil, field.Errorf("stream", "is missing")
	}
	if err := field.Validate("channel", n.Channel); err != nil {
		return nil, err
	}
	m := &medium{Process: n.Channel, warmup: run.Warmup}
	var count int
	switch c := n.Channel.(type) {
	case traffic.Aloha:
		count, m.rate, m.next = c.Stations, c.Rate, aloha(c, r.Child(0))
	case traffic.CSMA:
		count, m.rate, m.next = c.Stations, c.Rate, csma(c, r.Child(0))
	default:
		return nil, field.Errorf("channel", "must be traffic.Aloha or traffic.CSMA, not %T", c)
	}
	if err := field.Between("channel.stations", count, 1, maxStations); err != nil {
		return nil, err
	}
	if len(n.Sources) == 0 || len(n.Sources) > count || n.Sources[0] == nil {
		return nil, field.Errorf("sources", "must have the first station's source, and at most %d entries", count)
	}
	m.stations, m.result.Throughput = make([]station, count), make([]float64, count)
	for i := range m.stations {
		if i >= len(n.Sources) || n.Sources[i] == nil {
			m.stations[i].backlog = math.Inf(1)
			continue
		}
		if err := field.Validate(field.Index("sources", i), n.Sources[i]); err != nil {
			return nil, err
		}
		m.stations[i] = station{fill: n.Sources[i].Start(r.Child(uint64(i + 1))), arrivals: make([]float64, blockSize)}
	}
	return m, nil
}

func (m *medium) Start(*rng.Stream) traffic.Sampler {
	return func(dst []float64) {
		for i := range dst {
			dst[i] = m.step()
		}
	}
}

// step plays one slot, and returns the first station's capacity in it.
func (m *medium) step() float64 {
	at := m.slot % blockSize
	for i := range m.stations {
		if s := &m.stations[i]; s.fill != nil {
			if at == 0 {
				s.fill(s.arrivals)
			}
			if s.backlog += s.arrivals[at]; s.backlog <= 1e-9*m.rate {
				s.backlog = 0
			}
		}
	}
	winner, measured := m.next(m.stations), m.slot >= m.warmup
	m.slot++
	if winner >= 0 {
		served := min(m.stations[winner].backlog, m.rate)
		if m.stations[winner].backlog -= served; measured {
			m.result.Throughput[winner] += served
		}
	} else if winner == collision && measured {
		m.result.Collisions++
	}
	if winner == 0 {
		return m.rate
	}
	return 0
}
