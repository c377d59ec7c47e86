package bench

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

const confidence = 0.95

// Simulate estimates every measure from independent replications. An overloaded
// model runs with a warning, until a [*queues.OverloadError] stops it. A model fed
// only by traces is replayed once, whole, with no warm-up and no interval.
func Simulate(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	p, records, err := simulate(ctx, s, o)
	if err != nil {
		return Report{}, err
	}
	return p.fold(records), nil
}

func simulate(ctx context.Context, s Study, o Options) (plan, []record, error) {
	p, err := newPlan(ctx, s)
	if err != nil {
		return p, nil, err
	}
	records, err := p.extend(ctx, nil, p.replications, o)
	most := min(64*p.replications, maxReplications)
	for err == nil && len(records) < most && !p.precise(records) {
		records, err = p.extend(ctx, records, min(2*len(records), most), o)
	}
	return p, records, err
}

func (o Options) workers() int {
	if o.Workers > 0 {
		return o.Workers
	}
	return runtime.GOMAXPROCS(0)
}

// extend runs the replications that records lacks to have count of them.
func (p plan) extend(ctx context.Context, records []record, count int, o Options) ([]record, error) {
	first, each := len(records), p.warmup+p.length
	records = append(records, make([]record, count-first)...)
	var mutex sync.Mutex
	done := int64(first) * each
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(o.workers())
	for i := first; i < count; i++ {
		var reported int64
		progress := func(mine int64) {
			if o.Progress != nil {
				mutex.Lock()
				defer mutex.Unlock()
				done, reported = done+mine-reported, mine
				o.Progress(done, int64(count)*each)
			}
		}
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				records[i], err = p.replicate(ctx, i, progress)
				progress(each)
			}
			return err
		})
	}
	return records, group.Wait()
}

// pooled returns one measure's batches from all the replications.
func pooled(records []record, measure int) (batches stats.Batches) {
	for _, r := range records {
		batches = append(batches, r.Batches[measure]...)
	}
	return batches
}

// precise reports whether the precision that was asked for, if any, is reached.
func (p plan) precise(records []record) bool {
	if p.Run.Precision == 0 || p.replay {
		return true
	}
	for i, m := range p.Measures {
		batches := pooled(records, i)
		if len(batches) < 2 {
			return false
		}
		for point := range m.At {
			if tail, ci := batches.Tail(point, confidence); ci[1]-ci[0] > 2*p.Run.Precision*tail {
				return false
			}
		}
	}
	return true
}

// fold turns the records, in the order of their replications, into a report.
func (p plan) fold(records []record) Report {
	report := newReport(p.Study, p.Measures)
	warn := func(format string, args ...any) {
		if text := fmt.Sprintf(format, args...); !slices.Contains(report.Warnings, text) {
			report.Warnings = append(report.Warnings, text)
		}
	}
	queue, isQueue := p.Model.(queues.Queue)
	if load := p.Model.Load(); load > 1-1e-12 && (!isQueue || queue.Capacity == 0) {
		warn("the load is %.6g: unless work never has to wait, the model is unstable and the results depend on the run's length", load)
	}
	for i := range report.Results {
		result, batches := &report.Results[i], pooled(records, i)
		if len(batches) == 0 {
			result.note("the simulation gave no sample")
			continue
		}
		result.addEstimates(batches, p.replay)
		if !p.replay && batches.TooShort() {
			warn("the run is too short for this model, so its estimates and intervals may mislead: raise the length from %d", p.length)
		}
	}
	if !p.precise(records) {
		warn("%d replications did not reach the precision %v at every point", len(records), p.Run.Precision)
	}
	report.addSummaries(records, float64(p.length)*float64(len(records)))
	return report
}

func (r *Report) addSummaries(records []record, measured float64) {
	var lost, negative int64
	for _, record := range records {
		r.Summaries = append(r.Summaries, record.Summary)
		lost, negative = lost+record.Summary.Lost, negative+record.Summary.NegativeSlots
	}
	for i := range r.Results {
		if lost > 0 {
			r.Results[i].note(fmt.Sprintf("%.4g%% of the jobs were lost", 100*float64(lost)/measured))
		}
		if negative > 0 {
			r.Results[i].note(fmt.Sprintf("arrivals were negative in %.4g%% of the slots", 100*float64(negative)/measured))
		}
	}
}

func (r *Result) addEstimates(batches stats.Batches, replay bool) {
	withInterval := func(estimate float64, ci stats.Interval) (*float64, *stats.Interval) {
		if len(batches) < 2 || known(ci[1]-ci[0], true) == nil {
			return known(estimate, true), nil
		}
		return known(estimate, true), &ci
	}
	r.Samples = batches.Samples()
	r.Mean, r.MeanCI = withInterval(batches.Mean(confidence))
	for i := range r.Points {
		p := &r.Points[i]
		p.Estimate, p.CI = withInterval(batches.Tail(i, confidence))
		p.Sparse = !replay && !batches.Reached(i)
	}
	for i := range r.Quantiles {
		q := &r.Quantiles[i]
		if !replay && math.Round((1-q.P)*float64(r.Samples)) < 1 {
			r.note(fmt.Sprintf("too few samples to estimate the %v quantile", q.P))
			continue
		}
		q.Estimate, q.CI = withInterval(batches.Quantile(q.P, confidence))
	}
}
