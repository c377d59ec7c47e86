package bench

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// Bound asks the oracle about every measure. What it cannot prove is left out, with
// the reason in the result's note. An unstable model is an [*oracle.UnstableError].
func Bound(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	measures := s.measures()
	proofs, err := prove(ctx, s, measures, o)
	if err != nil {
		return Report{}, err
	}
	for i, p := range proofs {
		if m := &measures[i]; len(m.At) == 0 {
			m.At = spanningBound(p.bound, m.Metric)
		}
	}
	report := newReport(s, measures)
	return report, addBounds(ctx, &report, measures, proofs)
}

// spanningBound returns points down to a tail of 1e-9, or only 0 if the bound is nil.
func spanningBound(b *oracle.Bound, metric queues.Metric) []float64 {
	if b == nil {
		return []float64{0}
	}
	return spanning(b.Quantile(1-1e-9), metric)
}

// A proof is a measure's bound, or the reason why it has none.
type proof struct {
	bound  *oracle.Bound
	reason string
}

func prove(ctx context.Context, s Study, measures []Measure, o Options) ([]proof, error) {
	proofs, errs := make([]proof, len(measures)), make([]error, len(measures))
	var group errgroup.Group
	group.SetLimit(o.workers())
	for i, m := range measures {
		group.Go(func() error {
			proofs[i].bound, errs[i] = oracle.Analyze(ctx, s.Model, m.quantity(), o.Oracle)
			if none, ok := errors.AsType[*oracle.NoBoundError](errs[i]); ok {
				proofs[i].reason, errs[i] = none.Error(), nil
			}
			return ctx.Err()
		})
	}
	err := group.Wait()
	return proofs, field.First(err, field.First(errs...))
}

func addBounds(ctx context.Context, report *Report, measures []Measure, proofs []proof) error {
	for i, p := range proofs {
		result := &report.Results[i]
		if p.bound == nil {
			result.note(p.reason)
			continue
		}
		result.addBound(p.bound)
		if terms := measures[i].Terms; terms != nil {
			result.addSeries(ctx, p.bound, *terms)
		}
	}
	return ctx.Err()
}

func (r *Result) addBound(b *oracle.Bound) {
	for _, note := range b.Notes() {
		r.note(note)
	}
	r.DecayRate = known(b.DecayRate())
	r.MeanLower, r.MeanUpper = lowerBound(b.LowerMean()), known(b.Mean(), true)
	for i := range r.Points {
		p := &r.Points[i]
		p.Union, p.Martingale = known(b.Union(p.X)), known(b.Martingale(p.X))
		p.Lower, p.Upper = lowerBound(b.Lower(p.X)), known(b.Tail(p.X), true)
		if p.Upper != nil && *p.Upper == 0 {
			p.Lower = new(0.0)
		}
	}
	for i := range r.Quantiles {
		q := &r.Quantiles[i]
		q.Lower, q.Upper = lowerBound(b.LowerQuantile(q.P)), known(b.Quantile(q.P), true)
	}
}

// lowerBound leaves out the 0 that the oracle gives where it has no lower bound.
func lowerBound(v float64) *float64 { return known(v, v > 0) }

func (r *Result) addSeries(ctx context.Context, b *oracle.Bound, terms int) {
	for i := range r.Points {
		p := &r.Points[i]
		series, err := b.Series(ctx, p.X, terms)
		if err != nil {
			r.note("no telescoping series: " + err.Error())
			return
		}
		p.Telescoping = known(min(series[terms], 1), true)
		if p.Telescoping != nil && (p.Upper == nil || series[terms] < *p.Upper) {
			p.Upper = p.Telescoping
		}
	}
}
