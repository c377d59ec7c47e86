// Package rare estimates tails that are far too small for plain simulation, by
// importance sampling.
//
// A backlog or a waiting time is the supremum of a random walk that drifts down.
// Tilted by its decay rate, the walk drifts up and passes any level. Each path
// is then weighted by how much the tilt favoured it, and the mean weight is the
// tail. Its relative error does not grow with the level, so 1e-300 takes no
// more paths than 1e-3, only longer ones.
//
// [New] takes the models that are a single random walk with light-tailed steps,
// and gives an [*UnsupportedError] with the reason for any other. A distribution
// of your own takes part if it is a [dist.Law], and a process if it is
// [traffic.Markovian].
package rare

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
	"github.com/tailbound/tailbound/queues"
)

// Options say when the sampling of one point ends. The zero value gives the defaults.
type Options struct {
	// Precision is the half-width of the 95% interval to reach, relative to the tail. It is 0.02 by default.
	Precision float64
	// Budget limits the steps of the walk, each counted by the random numbers
	// that it takes. The default of 100 million is a few seconds' work.
	Budget int64
}

const (
	defaultPrecision = 0.02
	defaultBudget    = 100_000_000
)

func (o Options) validate() error {
	if !(o.Precision >= 0 && o.Precision < 1) {
		return field.Errorf("precision", "is a relative half-width, so it must be between 0 and 1, not %v", o.Precision)
	}
	return field.Between("budget", o.Budget, 0, 1<<60)
}

// An UnsupportedError reports a valid model that cannot be tilted. It can still be simulated plainly.
type UnsupportedError struct {
	Reason string
}

func (e *UnsupportedError) Error() string { return "no importance sampling: " + e.Reason }

// A Sampler estimates the tail of one measure X. It is immutable and safe for concurrent use.
type Sampler struct {
	steady *tilted // at the decay rate
}

// New prepares the measure q of the model m. Besides the errors of a model or
// measure that is not valid, it returns an [*oracle.UnstableError] or an [*UnsupportedError].
func New(ctx context.Context, m queues.Model, q queues.Measure) (*Sampler, error) {
	if m == nil {
		return nil, field.Errorf("model", "is missing")
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if err := queues.CheckMeasure(m, q); err != nil {
		return nil, err
	}
	w, err := walkOf(m, q)
	var reason walk.Unknown
	if errors.As(err, &reason) {
		return nil, &UnsupportedError{Reason: string(reason)}
	}
	if err != nil {
		return nil, err
	}
	steady, err := w.findSteady(ctx)
	if err != nil {
		return nil, err
	}
	return &Sampler{steady}, nil
}

// Tail estimates P(X > x) from the stream r, on one goroutine. Like every tail
// here it is strict, and an amount within about 1e-9 of x is not above x.
func (s *Sampler) Tail(ctx context.Context, r *rng.Stream, x float64, o Options) (Estimate, error) {
	if math.IsNaN(x) {
		return Estimate{}, field.Finite("at", x)
	}
	if err := cmp.Or(o.validate(), ctx.Err()); err != nil {
		return Estimate{}, err
	}
	if x < 0 {
		return Estimate{Tail: 1, Precise: true}, nil
	}
	if math.IsInf(x, 1) {
		return Estimate{Precise: true}, nil
	}
	run := &run{ctx: ctx, src: tilt.Source{Stream: r}, budget: cmp.Or(o.Budget, defaultBudget)}
	paths, logScale, err := run.plan(s.steady, s.steady.walk.targetAt(x))
	if paths == nil {
		return Estimate{Precise: err == nil}, err
	}
	return run.estimate(paths, min(logScale, 0), cmp.Or(o.Precision, defaultPrecision))
}
