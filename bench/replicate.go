package bench

import (
	"context"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

// A record is the outcome of one replication. It survives JSON exactly.
type record struct {
	Batches    []stats.Batches `json:"batches"` // for each measure; nil if it never started
	Summary    queues.Summary  `json:"summary"`
	Finished   bool            `json:"finished"`
	Overloaded bool            `json:"overloaded,omitempty"`
}

// pooled returns one measure's batches from all the replications.
func pooled(records []record, measure int) (batches stats.Batches) {
	for _, r := range records {
		if r.Batches != nil {
			batches = append(batches, r.Batches[measure]...)
		}
	}
	return batches
}

// An experiment runs the replications of a study by its plan.
type experiment struct {
	study      Study
	plan       plan
	options    Options
	shelf      shelf
	countFlows bool
}

func (o Options) workers() int {
	if o.Workers > 0 {
		return o.Workers
	}
	return runtime.GOMAXPROCS(0)
}

// run returns the records so far, even with an error. Those of other shards are empty.
func (e experiment) run(ctx context.Context) ([]record, error) {
	return e.plan.gather(func(records []record, count int) ([]record, error) { return e.extend(ctx, records, count) })
}

// extend runs the replications that records lacks to have count of them.
func (e experiment) extend(ctx context.Context, records []record, count int) ([]record, error) {
	first, each := len(records), e.plan.Warmup+e.plan.Length
	records = append(records, make([]record, count-first)...)
	var own []int
	for i := first; i < count; i++ {
		if e.shelf.owns(i) {
			own = append(own, i)
		}
	}
	var mutex sync.Mutex
	done, total := int64(first)*each, int64(first+len(own))*each
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(e.options.workers())
	for _, i := range own {
		var reported int64
		progress := func(mine int64) {
			if e.options.Progress != nil {
				mutex.Lock()
				defer mutex.Unlock()
				done, reported = done+mine-reported, mine
				e.options.Progress(done, total)
			}
		}
		group.Go(func() (err error) {
			records[i], err = e.shelf.record(i, func() (record, error) { return e.replicate(ctx, i, progress) })
			if err == nil {
				progress(each)
			}
			return err
		})
	}
	return records, group.Wait()
}

func (e experiment) replicate(ctx context.Context, index int, progress func(done int64)) (record, error) {
	if err := ctx.Err(); err != nil {
		return record{}, err
	}
	p := e.plan
	batches := int64((fewestBatches + p.Replications - 1) / p.Replications)
	if p.Replay {
		batches = 1
	}
	batchers, probes := make([]batcher, len(p.Outline.Results)), make([]queues.Probe, len(p.Outline.Results))
	for i, result := range p.Outline.Results {
		batchers[i] = batcher{collector: stats.NewCollector(result.thresholds()...), size: (p.Length + batches - 1) / batches}
		probes[i] = queues.Probe{Measure: result.quantity(), Observe: batchers[i].observe}
	}
	run := queues.Run{Length: p.Length, Warmup: p.Warmup, Engine: e.study.Run.Engine, Progress: progress, CountFlows: e.countFlows}
	summary, err := queues.Simulate(ctx, e.study.Model, rng.New(e.study.Run.Seed).Child(uint64(index)), run, probes...)
	r := record{Summary: summary, Finished: err == nil}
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
