package oracletest

import (
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// An Option changes how an assertion is made. One that does not apply to it has no effect.
type Option func(*settings)

type settings struct {
	falseAlarmRate float64
	seed           uint64
	samples        int64
	samplesSet     bool
	looks          int // at the data, which share the false-alarm rate
	points         []float64
	inconclusive   func(args ...any)
	reference      queues.Model
	oracle         oracle.Options
	engine         queues.Engine
	anyOrder       bool
}

// FalseAlarmRate sets how often a correct simulation or distribution may be found at
// fault, over all the points together: from 1e-12 to 0.5, and 1e-4 by default.
func FalseAlarmRate(rate float64) Option { return func(s *settings) { s.falseAlarmRate = rate } }

// Seed sets the seed of all the random streams. It is 1 by default, so a test has the same outcome every time.
func Seed(seed uint64) Option { return func(s *settings) { s.seed = seed } }

// Samples sets how many samples to aim for, in all: 2,000,000 by default. Four times
// as many show a fault of half the size. Without this option, a model whose test is
// inconclusive is tried again with four and with sixteen times as many.
func Samples(n int64) Option { return func(s *settings) { s.samples, s.samplesSet = n, true } }

// At sets the points x at which P(X > x) is tested. The data must then suffice for each of them.
func At(points ...float64) Option { return func(s *settings) { s.points = slices.Clone(points) } }

// IfInconclusive has an assertion that lacks the data or the bound to decide call report
// instead of failing the test. It still returns false. With t.Skip, rapid draws another model.
func IfInconclusive(report func(args ...any)) Option {
	return func(s *settings) { s.inconclusive = report }
}

// BoundsOf has a model held against the bounds of another, such as the same link
// under the library's scheduler that yours should match.
func BoundsOf(reference queues.Model) Option { return func(s *settings) { s.reference = reference } }

// Refine sets how far the oracle refines a model's bounds.
func Refine(o oracle.Options) Option { return func(s *settings) { s.oracle = o } }

// Engine sets how a model is simulated.
func Engine(e queues.Engine) Option { return func(s *settings) { s.engine = e } }

// AnyOrder lets a scheduler reorder the work of one flow, as LIFO and SJF do.
func AnyOrder() Option { return func(s *settings) { s.anyOrder = true } }

func settle(options []Option) (settings, error) {
	const mostPoints = 1000
	s := settings{falseAlarmRate: 1e-4, seed: 1, samples: 2_000_000, looks: 1}
	for _, option := range options {
		option(&s)
	}
	if !(s.falseAlarmRate >= 1e-12 && s.falseAlarmRate <= 0.5) {
		return s, field.Errorf("FalseAlarmRate", "must be between 1e-12 and 0.5, not %v", s.falseAlarmRate)
	}
	if len(s.points) > mostPoints {
		return s, field.Errorf("At", "has more than %d points", mostPoints)
	}
	for i, x := range s.points {
		if err := field.NonNegative(field.Index("At", i), x); err != nil {
			return s, err
		}
	}
	return s, field.Between("Samples", s.samples, 1, 1e14)
}
