package oracletest

import (
	"context"
	"errors"
	"fmt"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// TestingT is what an assertion needs of a *testing.T, a *testing.B or a *rapid.T.
type TestingT interface {
	Helper()
	Errorf(format string, args ...any)
}

// A Bound limits P(X > x) from above. An [*oracle.Bound] is one.
type Bound interface {
	Tail(x float64) float64
}

// A Bracket also limits P(X > x) from below. An [*oracle.Bound] is one.
type Bracket interface {
	Bound
	Lower(x float64) float64
}

// Exact is a formula of your own for P(X > x), as a [Bracket] of no width.
type Exact func(x float64) float64

// Tail returns the formula's value.
func (f Exact) Tail(x float64) float64 { return f(x) }

// Lower returns the formula's value.
func (f Exact) Lower(x float64) float64 { return f(x) }

// A Simulation is one run of your own. It draws all its randomness from r, observes
// its samples in order, warm-up included, and returns. It is called, one call at a time,
// as often as it takes to reach the number of [Samples], but at most 17 times. A run of
// 100,000 samples suits most queues; near full load, make it longer.
type Simulation = func(r *rng.Stream, observe func(float64))

// UnderBound asserts that the tail of a simulation stays under a bound.
func UnderBound(t TestingT, bound Bound, simulate Simulation, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.test(upperOnly(bound), s.replicated(simulate)) })
}

// WithinBracket asserts that the tail of a simulation lies between two bounds.
func WithinBracket(t TestingT, bracket Bracket, simulate Simulation, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.test(bothSides(bracket), s.replicated(simulate)) })
}

// SamplesUnderBound is [UnderBound] for the samples of one run, in order, warm-up included.
func SamplesUnderBound(t TestingT, bound Bound, samples []float64, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.test(upperOnly(bound), recorded(samples)) })
}

// SamplesWithinBracket is [WithinBracket] for the samples of one run, in order, warm-up included.
func SamplesWithinBracket(t TestingT, bracket Bracket, samples []float64, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.test(bothSides(bracket), recorded(samples)) })
}

// ModelUnderBound simulates a measure of a model, and asserts that it stays under the oracle's bound.
func ModelUnderBound(t TestingT, m queues.Model, q queues.Measure, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.testModel(contextOf(t), m, q, false) })
}

// ModelWithinBracket simulates a measure of a model, and asserts that it lies between the oracle's bounds.
func ModelWithinBracket(t TestingT, m queues.Model, q queues.Measure, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error { return s.testModel(contextOf(t), m, q, true) })
}

var errInconclusive = errors.New("inconclusive")

func assert(t TestingT, options []Option, test func(settings) error) bool {
	t.Helper()
	s, err := settle(options)
	if err == nil {
		err = test(s)
	}
	switch {
	case err == nil:
	case s.inconclusive != nil && errors.Is(err, errInconclusive):
		s.inconclusive("oracletest: " + err.Error())
	default:
		t.Errorf("oracletest: %v", err)
	}
	return err == nil
}

func contextOf(t TestingT) context.Context {
	if t, ok := t.(interface{ Context() context.Context }); ok {
		return t.Context()
	}
	return context.Background()
}

func (s settings) testModel(ctx context.Context, m queues.Model, q queues.Measure, twoSided bool) error {
	if err := field.Validate("model", m); err != nil {
		return err
	}
	reference := s.reference
	if reference == nil {
		reference = m
	}
	bound, err := oracle.Analyze(ctx, reference, q, s.oracle)
	if none, ok := errors.AsType[*oracle.NoBoundError](err); ok {
		return fmt.Errorf("%w: %w", errInconclusive, none)
	}
	if err != nil {
		return err
	}
	c := upperOnly(bound)
	if twoSided {
		c = bothSides(bound)
	}
	if !s.samplesSet {
		s.looks = 3
	}
	for range s.looks {
		if err = s.test(c, s.simulated(ctx, m, q)); !errors.Is(err, errInconclusive) {
			break
		}
		s.samples *= 4
	}
	return err
}
