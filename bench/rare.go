package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/rare"
)

const rareStream = math.MaxUint64 - 1 // shared with no replication

// SimulateRare estimates every tail by importance sampling, which costs about the same
// however small the probability is. Each point runs until its interval is within the
// run's Precision, by default 2%, or for at most Length random draws. A measure that
// cannot be tilted says so in its note; if none can, the error is a [*rare.UnsupportedError].
// An interruption gives a partial report, as for [Simulate].
func SimulateRare(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	if s.Run.Precision >= 1 {
		return Report{}, field.Errorf("run.precision", "must be below 1 for importance sampling, not %v", s.Run.Precision)
	}
	measures := s.measures()
	for i := range measures {
		if len(measures[i].At) == 0 { // the closed forms tell how far the tail reaches
			bound, _ := oracle.Analyze(ctx, s.Model, measures[i].quantity(), oracle.Options{Budget: oracle.ClosedForms})
			measures[i].At = spanningBound(bound, measures[i].Metric)
		}
	}
	report := newReport(s, measures)
	var points []rarePoint
	var refusal error
	for i := range report.Results {
		result := &report.Results[i]
		sampler, err := rare.New(ctx, s.Model, result.quantity())
		if unsupported, ok := errors.AsType[*rare.UnsupportedError](err); ok {
			refusal = err
			result.note(unsupported.Error())
			continue
		} else if err != nil {
			return Report{}, err
		}
		for j := range result.Points {
			points = append(points, rarePoint{sampler: sampler, result: i, point: j})
		}
		if len(s.Measures) == 0 {
			result.Quantiles = nil
		} else if len(result.Quantiles) > 0 {
			result.note("importance sampling estimates tails, not quantiles; the oracle brackets those")
		}
	}
	if len(points) == 0 {
		return Report{}, refusal
	}
	err := report.sampleRare(ctx, points, rare.Options{Precision: s.Run.Precision, Budget: s.Run.Length}, o)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return Report{}, err
	}
	report.Partial = err != nil
	for _, p := range points {
		result := &report.Results[p.result]
		result.Points[p.point].takeRare(p.estimate)
		if result.Samples += p.estimate.Paths; !p.estimate.Precise && !report.Partial {
			result.note(fmt.Sprintf("the budget ended before the precision was reached at %v: raise the length", result.Points[p.point].X))
		}
	}
	return report, err
}

// A rarePoint is a point of a report that is left to importance sampling.
type rarePoint struct {
	sampler       *rare.Sampler
	result, point int
	estimate      rare.Estimate
}

// sampleRare fills in the points' estimates, each from a stream of its own.
func (r Report) sampleRare(ctx context.Context, points []rarePoint, effort rare.Options, o Options) error {
	var mutex sync.Mutex
	var done int64
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(o.workers())
	for i := range points {
		p := &points[i]
		group.Go(func() error {
			stream := rng.New(r.Seed).Child(rareStream).Child(uint64(p.result)).Child(uint64(p.point))
			estimate, err := p.sampler.Tail(ctx, stream, r.Results[p.result].Points[p.point].X, effort)
			if err != nil {
				return err
			}
			p.estimate = estimate
			mutex.Lock()
			defer mutex.Unlock()
			if done++; o.Progress != nil {
				o.Progress(done, int64(len(points)))
			}
			return nil
		})
	}
	return group.Wait()
}

// takeRare reports whether there was an estimate to take.
func (p *Point) takeRare(e rare.Estimate) bool {
	if e.Paths == 0 && !e.Precise {
		return false
	}
	p.Estimate, p.CI, p.Rare, p.Sparse = &e.Tail, new(e.Interval(confidence)), true, false
	return true
}
