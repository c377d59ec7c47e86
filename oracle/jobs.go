package oracle

import (
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

func jobBound(ctx context.Context, m queues.Model, q queues.Measure) (*Bound, error) {
	if t, ok := m.(queues.Tandem); ok && len(t.Services) > 1 {
		return tandemBound(ctx, t, q.Metric)
	}
	queue, isQueue := m.(queues.Queue)
	if isQueue && !walk.InOrder(queue) && queue.Servers <= 1 && queue.Capacity == 0 {
		if j, err := walk.Merged(queue, q.Flow); err == nil && isPoisson(j) {
			return busyPeriodBound(ctx, j)
		}
	}
	j, err := walk.OfFlow(m, q.Flow)
	if err != nil {
		return nil, err
	}
	b, err := walkBound(ctx, j, q.Metric)
	if errors.Is(err, walk.ErrHeavyTail) && isPoisson(j) {
		b, err = heavyTailBound(j, q.Metric), nil
	}
	if err != nil {
		return nil, err
	}
	if mean, ok := pollaczekKhinchine(j, q.Metric); ok && j.Exact && j.Walks == 1 {
		b.mean = exactly(mean)
	} else if ok && b.union == nil { // a heavy tail is too long to integrate
		if b.mean = (&interval{0, float64(j.Walks) * mean}); j.Exact {
			b.mean.lower = mean
		}
	}
	if tail := exactWalk(j, q.Metric, b.decayRate); tail != nil {
		b.addExact(j, tail)
	}
	if isQueue {
		addErlangC(b, queue, q.Metric)
	}
	return b, nil
}

// isPoisson reports whether the walk is that of an M/G/1 queue.
func isPoisson(j walk.Jobs) bool {
	_, ok := j.Gaps.(dist.Exponential)
	return ok && j.GapsPerStep == 1
}

// walkBound bounds the waiting time by m kappa exp(-t x), and the response time
// by that times the transform of the job's own work, with kappa at least 1.
func walkBound(ctx context.Context, j walk.Jobs, metric queues.Metric) (*Bound, error) {
	w, err := walk.New(ctx, j.Parts()...)
	if err != nil {
		return nil, err
	}
	martingale := func(x float64) float64 { return w.Martingale(x, nil) }
	union := func(x float64) float64 { return w.Union(x, nil) }
	kingman := func(x float64) float64 { return w.Kingman(x, nil) }
	b := &Bound{decayRate: w.DecayRate, exact: w.NeverRises() && metric == queues.Waiting}
	b.lower = []curve{func(x float64) float64 { return j.Lower(w.Lower(x, 0)) }}
	if metric == queues.Response {
		law, isLaw := ownLaw(j)
		if isLaw {
			// A time within rounding of x does not count as above it.
			survival := func(x float64) float64 { return law.Survival(x * (1 + walk.Rounding)) }
			b.lower = append(b.lower, func(x float64) float64 { return j.Lower(survival(x)) * (1 - exactMargin) })
			if w.NeverRises() {
				above := law.Survival // the shift would take off a continuous tail
				if _, _, finite := dist.Atoms(law); finite {
					above = survival
				}
				b.upper, b.exact = []curve{func(x float64) float64 { return j.Upper(above(x) * (1 + exactMargin)) }}, true
				return b, nil
			}
		}
		own, ok := j.Own.(dist.Transformer)
		if !ok {
			return nil, walk.Unknown("the service law does not state its transform")
		}
		var stopped, summed exponentials
		for _, t := range w.Tilts {
			logOwn := own.LogMGF(t.T)
			stopped.add(max(0, t.LogConstant)+logOwn, t.T)
			summed.add(t.LogRatio-logDeficit(t)+logOwn, t.T)
		}
		martingale, union, kingman = stopped.least, summed.least, stopped[max(0, len(stopped)-1):].least
	}
	walks := float64(j.Walks)
	b.union = func(x float64) float64 { return walks * union(x) }
	if w.Obstacle != "" {
		b.notes = append(b.notes, "no martingale bound, because "+w.Obstacle+"; the union bound holds")
		return b, nil
	}
	b.martingale = func(x float64) float64 { return walks * martingale(x) }
	b.kingman = func(x float64) float64 { return walks * kingman(x) }
	b.upper = []curve{func(x float64) float64 { return j.Upper(martingale(x)) }}
	return b, nil
}

// ownLaw returns the law of a job's own work, if its survival function is quick.
// That of a continuous sum is a quadrature.
func ownLaw(j walk.Jobs) (dist.Law, bool) {
	if sum, ok := j.Own.(dist.Sum); ok {
		_, _, finite := dist.Atoms(sum)
		return sum, finite
	}
	law, ok := j.Own.(dist.Law)
	return law, ok
}

// logDeficit is log(1 - exp(L(t))).
func logDeficit(t walk.Tilt) float64 { return math.Log(-math.Expm1(t.Growth[0] + t.Growth[1])) }

// busyPeriodBound holds for any work-conserving scheduler on one server with
// Poisson arrivals. A job that is still there after x has seen the server busy
// throughout, so the work it found, its own and what came since exceed x:
//
//	P(response > x) <= M_own(t) exp(-x (t - rate (M_work(t) - 1)))
func busyPeriodBound(ctx context.Context, j walk.Jobs) (*Bound, error) {
	w, err := walk.New(ctx, j.Parts()...)
	if err != nil {
		return nil, err
	}
	own, ok := j.Own.(dist.Transformer)
	if !ok || w.NeverRises() {
		return nil, walk.Unknown("the service law does not state its transform, or is always 0")
	}
	var bounds exponentials
	for _, t := range w.Tilts {
		bounds.add(own.LogMGF(t.T), t.T-math.Expm1(t.Growth[0])/j.Gaps.Mean())
	}
	return &Bound{
		martingale: bounds.least,
		notes:      []string{"this is the busy-period bound, which holds for any work-conserving scheduler and can be loose"},
	}, nil
}

// heavyTailBound is what the load and the mean of an M/G/1 queue give, the latter by Markov's inequality.
func heavyTailBound(j walk.Jobs, metric queues.Metric) *Bound {
	b := &Bound{notes: []string{"no martingale bound, because the work is heavy-tailed"}}
	if load := j.Work.Mean() / j.Gaps.Mean(); metric == queues.Waiting {
		b.upper = append(b.upper, func(float64) float64 { return j.Upper(load * (1 + exactMargin)) })
	}
	if mean, ok := pollaczekKhinchine(j, metric); ok {
		b.upper = append(b.upper, func(x float64) float64 { return j.Upper(mean / x) })
	}
	return b
}

// exponentials is a family of bounds exp(logConstant - rate x).
type exponentials []struct{ logConstant, rate float64 }

func (e *exponentials) add(logConstant, rate float64) {
	if !math.IsNaN(logConstant) {
		*e = append(*e, exponentials{{logConstant, rate}}...)
	}
}

func (e exponentials) least(x float64) float64 {
	least := math.Inf(1)
	for _, member := range e {
		least = min(least, member.logConstant-member.rate*x)
	}
	return math.Exp(least)
}
