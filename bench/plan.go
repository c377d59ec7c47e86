package bench

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

const (
	defaultLength       = 500_000
	defaultReplications = 16
	fewestBatches       = 16 // with fewer replications, each is cut into batches
	longestPilot        = 100_000
	pilotStream         = math.MaxUint64 // shared with no replication
)

// A plan is a study with every default settled. It depends on the study alone.
type plan struct {
	Study
	length, warmup int64
	replications   int
	batchesEach    int
	replay         bool // the model is fed only by traces, so nothing is random
}

func newPlan(ctx context.Context, s Study) (plan, error) {
	p := plan{
		Study:        s,
		length:       cmp.Or(s.Run.Length, defaultLength),
		warmup:       s.Run.Warmup.count,
		replications: cmp.Or(s.Run.Replications, defaultReplications),
	}
	p.Measures = s.measures()
	p.batchesEach = (fewestBatches + p.replications - 1) / p.replications
	if length, ok := queues.ReplayLength(s.Model); ok {
		p.length, p.warmup, p.replications, p.batchesEach, p.replay = length, 0, 1, 1, true
	}
	needsWarmup := !p.replay && !s.Run.Warmup.fixed
	if !needsWarmup && !slices.ContainsFunc(p.Measures, func(m Measure) bool { return len(m.At) == 0 }) {
		return p, nil
	}
	pilots, err := p.pilot(ctx)
	if err != nil {
		return p, err
	}
	for i, samples := range pilots {
		if needsWarmup {
			p.warmup = max(p.warmup, p.length/10, 2*int64(stats.Warmup(samples)))
		}
		if m := &p.Measures[i]; len(m.At) == 0 {
			m.At = spanning(slices.Max(append(samples, 0)), m.Metric)
		}
	}
	return p, nil
}

// pilot returns each measure's samples in a short run from an empty system.
func (p plan) pilot(ctx context.Context) ([][]float64, error) {
	samples, probes := make([][]float64, len(p.Measures)), make([]queues.Probe, len(p.Measures))
	for i, m := range p.Measures {
		probes[i] = queues.Probe{Measure: m.quantity(), Observe: func(block []float64) { samples[i] = append(samples[i], block...) }}
	}
	run := queues.Run{Length: min(p.length, longestPilot), Engine: p.Run.Engine}
	_, err := queues.Simulate(ctx, p.Model, rng.New(p.Run.Seed).Child(pilotStream), run, probes...)
	return samples, err
}

// A record is the outcome of one replication. It survives JSON exactly.
type record struct {
	Batches []stats.Batches `json:"batches"` // for each measure
	Summary queues.Summary  `json:"summary"`
}

func (p plan) replicate(ctx context.Context, index int, progress func(done int64)) (record, error) {
	batchers, probes := make([]batcher, len(p.Measures)), make([]queues.Probe, len(p.Measures))
	for i, m := range p.Measures {
		size := (p.length + int64(p.batchesEach) - 1) / int64(p.batchesEach)
		batchers[i] = batcher{collector: stats.NewCollector(m.At...), size: size}
		probes[i] = queues.Probe{Measure: m.quantity(), Observe: batchers[i].observe}
	}
	run := queues.Run{Length: p.length, Warmup: p.warmup, Engine: p.Run.Engine, Progress: progress}
	summary, err := queues.Simulate(ctx, p.Model, rng.New(p.Run.Seed).Child(uint64(index)), run, probes...)
	r := record{Summary: summary}
	for i := range batchers {
		batchers[i].cut()
		r.Batches = append(r.Batches, batchers[i].batches)
	}
	return r, err
}

// A batcher cuts a stream of samples into batches of one size.
type batcher struct {
	collector    *stats.Collector
	size, filled int64
	batches      stats.Batches
}

func (b *batcher) observe(block []float64) {
	for len(block) > 0 {
		n := min(int64(len(block)), b.size-b.filled)
		b.collector.Observe(block[:n]...)
		if block, b.filled = block[n:], b.filled+n; b.filled == b.size {
			b.cut()
		}
	}
}

func (b *batcher) cut() {
	if b.filled > 0 {
		b.batches, b.filled = append(b.batches, b.collector.Cut()), 0
	}
}
