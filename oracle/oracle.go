// Package oracle proves bounds on the queueing models of package queues. It
// never simulates, so a simulation can be tested against it.
//
// A backlog or a waiting time is the supremum of a random walk: the work that
// came, less the service that was on offer, read backwards in time. The oracle
// turns a model into that walk, finds the rate theta at which its tail decays,
// and bounds the tail by a martingale:
//
//	P(X > x) <= kappa * exp(-theta x)
//
// It then refines an upper and a lower bound until they nearly meet, and the
// [Bound] holds them all, with the exact result where one is known.
//
// An overloaded model gives an [*UnstableError], and one on which nothing is
// proven a [*NoBoundError] with the reason.
//
// A part of your own gets bounds by stating its transform: see
// [dist.Transformer], [traffic.Markovian] and [traffic.Transformer].
package oracle

import (
	"context"
	"errors"
	"fmt"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
)

// Options say how far the bounds are refined. The zero value gives the defaults.
type Options struct {
	// Tolerance is the ratio upper / lower to aim for, above 1. By default it is 1.001
	// where all amounts are discrete, and 1.01 otherwise and for the delay of one flow.
	Tolerance float64
	// Budget limits the arithmetic operations spent on that, by default to a few
	// seconds' worth. If it is negative, as [ClosedForms] is, nothing is refined.
	Budget int64
}

// ClosedForms is the [Options.Budget] that asks only for the bounds that take about a millisecond.
const ClosedForms = -1

func (o Options) validate() error {
	if o.Tolerance != 0 && !(o.Tolerance > 1) {
		return field.Errorf("tolerance", "is the ratio upper / lower, so it must be above 1, not %v", o.Tolerance)
	}
	return field.Finite("tolerance", o.Tolerance)
}

// An UnstableError reports a model whose queue grows without end.
type UnstableError struct {
	Load float64 // work offered over capacity
}

func (e *UnstableError) Error() string {
	return fmt.Sprintf("the model is unstable: its load is %.6g, and must be below 1", e.Load)
}

// A NoBoundError reports a valid model on which nothing is proven. It can still be simulated.
type NoBoundError struct {
	Reason string
}

func (e *NoBoundError) Error() string { return "no bound: " + e.Reason }

// Analyze bounds the measure q of the model m. Besides the errors of a model or
// measure that is not valid, it returns an [*UnstableError] or a [*NoBoundError].
func Analyze(ctx context.Context, m queues.Model, q queues.Measure, o Options) (*Bound, error) {
	if m == nil {
		return nil, field.Errorf("model", "is missing")
	}
	if err := field.First(m.Validate(), o.validate()); err != nil {
		return nil, err
	}
	if err := queues.CheckMeasure(m, q); err != nil {
		return nil, err
	}
	b, err := closedForms(ctx, m, q)
	var reason walk.Unknown
	if errors.As(err, &reason) {
		return nil, &NoBoundError{Reason: string(reason)}
	}
	if err == nil {
		err = b.refine(ctx, m, q, o)
	}
	if err != nil {
		return nil, err
	}
	return b, nil
}

// closedForms returns the bounds that need no work budget.
func closedForms(ctx context.Context, m queues.Model, q queues.Measure) (*Bound, error) {
	if b, err := finiteQueueBound(m, q); b != nil || err != nil {
		return b, err
	}
	load := m.Load()
	if load > 1+walk.Rounding {
		return nil, &UnstableError{Load: load}
	}
	if load > 1-1e-12 && !neverQueues(ctx, m) {
		return nil, &UnstableError{Load: load}
	}
	if l, ok := m.(queues.Link); ok {
		return linkBound(ctx, l, q)
	}
	return jobBound(ctx, m, q)
}

// neverQueues reports whether work is always served at once, which makes a load of 1 stable.
func neverQueues(ctx context.Context, m queues.Model) bool {
	var parts []walk.Part
	if l, ok := m.(queues.Link); ok {
		parts = contention{offsets: make([]float64, len(l.Flows)), share: 1}.parts(l, 0)
	} else if jobs, err := walk.OfJobs(m); err == nil {
		parts = jobs.Parts()
	} else {
		return false
	}
	w, err := walk.New(ctx, parts...)
	return err == nil && w.NeverRises()
}

// Backlog bounds the work of a flow, or of all flows if flow is "", that is left at the end of a slot.
func Backlog(l queues.Link, flow string) (*Bound, error) { return analyze(l, queues.Backlog, flow) }

// Delay bounds the delay, in slots, of a flow, or of all flows if flow is "".
func Delay(l queues.Link, flow string) (*Bound, error) { return analyze(l, queues.Delay, flow) }

// Waiting bounds the time that a job of a flow, or of any flow if flow is "", waits.
func Waiting(m queues.Model, flow string) (*Bound, error) { return analyze(m, queues.Waiting, flow) }

// Response bounds the time from arrival to completion of a job of a flow, or of any flow if flow is "".
func Response(m queues.Model, flow string) (*Bound, error) { return analyze(m, queues.Response, flow) }

func analyze(m queues.Model, metric queues.Metric, flow string) (*Bound, error) {
	return Analyze(context.Background(), m, queues.Measure{Metric: metric, Flow: flow}, Options{})
}
