package queues

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/traffic"
)

// A slotBlock is some consecutive slots: what comes in, and the samples that go out.
type slotBlock struct {
	first    int64
	arrivals [][]float64 // by flow
	capacity []float64
	backlog  []float64 // of all flows
	taps     []tap
}

// A tap is a probe that needs the flows told apart.
type tap struct {
	delay   bool
	flow    int // -1 for all
	samples []float64
}

// A slotServer serves the slots of a block and fills in its taps.
type slotServer func(ctx context.Context, b *slotBlock) error

// linkRun is the state of one replication.
type linkRun struct {
	slotBlock
	sources   []traffic.Sampler
	service   traffic.Sampler
	signed    []int // the flows whose arrivals can be negative
	left      float64
	tolerance float64
}

func (l Link) start(r *rng.Stream) *linkRun {
	capacity := l.capacity()
	run := &linkRun{service: capacity.Start(r.Child(0)), tolerance: times.Rounding * capacity.Mean()}
	run.capacity, run.backlog = make([]float64, blockSize), make([]float64, blockSize)
	longest, replayed := l.replayLength()
	for i, f := range l.Flows {
		if trace, ok := f.Source.(traffic.Trace); ok && replayed {
			// A shorter trace falls silent, so that each is replayed once.
			f.Source = traffic.Trace{Values: slices.Concat(trace.Values, make([]float64, int(longest)-len(trace.Values)))}
		}
		run.sources = append(run.sources, f.arrivals().Start(r.Child(uint64(i+1))))
		run.arrivals = append(run.arrivals, make([]float64, blockSize))
		if times.MayBeNegative(f.Source) {
			run.signed = append(run.signed, i)
		}
	}
	return run
}

// draw samples n slots, and follows the backlog of all flows, which no scheduler changes.
func (r *linkRun) draw(n int) error {
	r.capacity, r.backlog = r.capacity[:n], r.backlog[:n]
	r.service(r.capacity)
	floats.ScaleTo(r.backlog, -1, r.capacity)
	for i, fill := range r.sources {
		r.arrivals[i] = r.arrivals[i][:n]
		fill(r.arrivals[i])
		floats.Add(r.backlog, r.arrivals[i])
	}
	if sum := r.left + floats.Sum(r.backlog); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("a source or the service gave an amount that is not finite, in the %d slots from slot %d", n, r.first)
	}
	// The backlog is how far the spare capacity lies below its peak. Unlike Lindley's
	// recursion, neither running value waits on the other. Compared as integers,
	// they need no branch, which could not be predicted.
	spare, peak, least, backlog := -r.left, int64(0), int64(math.Float64bits(r.tolerance)), r.backlog
	for i, net := range backlog {
		spare -= net
		peak = max(peak, int64(math.Float64bits(spare)))
		left := int64(math.Float64bits(math.Float64frombits(uint64(peak)) - spare))
		if left <= least {
			left = 0
		}
		backlog[i] = math.Float64frombits(uint64(left))
	}
	r.left = backlog[n-1]
	return nil
}

func (r *linkRun) negativeSlots() (n int64) {
	for i := 0; len(r.signed) > 0 && i < len(r.backlog); i++ {
		if slices.ContainsFunc(r.signed, func(flow int) bool { return r.arrivals[flow][i] < 0 }) {
			n++
		}
	}
	return n
}

func (l Link) simulate(ctx context.Context, stream *rng.Stream, run Run, probes []Probe) (Summary, error) {
	r := l.start(stream)
	outputs := make([][]float64, len(probes))
	for i, p := range probes {
		t := tap{delay: p.Measure.Metric == Delay, flow: -1}
		if p.Measure.Flow != "" && len(l.Flows) > 1 {
			t.flow = slices.Index(l.FlowNames(), p.Measure.Flow)
		}
		if outputs[i] = r.backlog; t.delay || t.flow >= 0 || run.Engine == Events {
			t.samples = make([]float64, blockSize)
			r.taps, outputs[i] = append(r.taps, t), t.samples
		}
	}
	queued := newLanes(l, r.tolerance)
	var serve slotServer = queued.inLoop
	if run.Engine == Events {
		serve = queued.onKernel()
	}
	summary := Summary{Elapsed: float64(run.Length)}
	if run.CountFlows {
		summary.Flows = make([]FlowSummary, len(l.Flows))
		queued.sent = summary.Flows
	}
	for r.first < run.total() {
		n, measured := run.nextBlock(r.first, blockSize)
		if r.first == run.Warmup {
			clear(summary.Flows)
		}
		err := cmp.Or(ctx.Err(), r.draw(int(n)))
		if err == nil && (len(r.taps) > 0 || run.CountFlows) {
			err = serve(ctx, &r.slotBlock)
		}
		if err != nil {
			return Summary{}, err
		}
		if measured {
			summary.NegativeSlots += r.negativeSlots()
			for i, p := range probes {
				p.Observe(outputs[i][:n])
			}
		}
		r.first += n
		run.Progress(r.first)
	}
	return summary, nil
}
