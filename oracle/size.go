package oracle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
)

// A Parameter is a number of a model that may be chosen, such as its capacity.
type Parameter struct {
	// Model builds the model for a value. An error, or a model that is not valid,
	// marks the value as out of range.
	Model func(value float64) (queues.Model, error)
	Start float64 // a positive value in range; the search reaches 2^40 times up and down from it
	Whole bool    // it takes only whole numbers, as a count of sources does
}

// A Target asks that P(X > At) be at most Probability.
type Target struct {
	Measure         queues.Measure
	At, Probability float64
}

// A Sizing is the value of a parameter that just meets a target.
type Sizing struct {
	Value float64 `json:"value"`
	Least bool    `json:"least"` // greater values are safer, as with a capacity; otherwise smaller ones are
	Upper float64 `json:"upper"` // the proven bound on P(X > At) at Value
	Load  float64 `json:"load"`
	// MeanRate is the value that just carries the mean load, and PeakRate the one at
	// which nothing ever waits. Each is nil if no value does.
	MeanRate *float64 `json:"mean_rate,omitempty"`
	PeakRate *float64 `json:"peak_rate,omitempty"`
	Note     string   `json:"note,omitempty"`
}

// Size finds the least capacity, or the most traffic, whose proven upper bound meets
// a target, to five significant digits or the width of the bracket. It tells which way is safer from the load, or
// else from the bound. The value that it returns always meets the target. It is the best
// such value if the bound moves one way with the parameter.
//
// If no value is proven to meet the target, the error is a [*NoBoundError]. progress,
// unless nil, is told each value before it is tried.
func Size(ctx context.Context, p Parameter, t Target, o Options, progress func(value float64)) (Sizing, error) {
	if err := field.First(p.validate(t.Measure), t.validate(), o.validate()); err != nil {
		return Sizing{}, err
	}
	s := sizer{ctx: ctx, search: search{Parameter: p}, target: t, options: o, progress: progress}
	loadMoves, err := s.orient()
	if err != nil {
		return Sizing{}, err
	}
	value, atLimit, found := s.edge(s.meets, s.secant)
	if err := field.First(ctx.Err(), s.failure); err != nil {
		return Sizing{}, err
	}
	if !found {
		return Sizing{}, &NoBoundError{Reason: "no value is proven to meet the target" + s.obstacle}
	}
	model, _ := s.model(value)
	sizing := Sizing{Value: value, Least: s.upward, Load: model.Load()}
	if i := slices.IndexFunc(s.refined, func(t trial) bool { return t.value == value }); i >= 0 {
		sizing.Upper = s.refined[i].upper
	} else {
		sizing.Upper = s.upper(model, o)
	}
	if atLimit {
		sizing.Note = "the target is still met at the end of the parameter's range"
	}
	if loadMoves {
		sizing.MeanRate = s.inner(func(m queues.Model) bool { return m.Load() < 1 || !p.Whole && m.Load() <= 1+1e-12 })
		sizing.PeakRate = s.inner(func(m queues.Model) bool { return neverQueues(ctx, m) })
	}
	return sizing, ctx.Err()
}

func (p Parameter) validate(q queues.Measure) error {
	if p.Model == nil {
		return field.Errorf("model", "is missing")
	}
	if err := field.Positive("start", p.Start); err != nil {
		return err
	}
	if p.Whole && p.Start != math.Trunc(p.Start) {
		return field.Errorf("start", "must be a whole number, not %v", p.Start)
	}
	m, err := p.model(p.Start)
	if err != nil {
		return err
	}
	return queues.CheckMeasure(m, q)
}

func (p Parameter) model(value float64) (queues.Model, error) {
	m, err := p.Model(value)
	if err == nil {
		err = field.Validate("model", m)
	}
	return m, err
}

func (t Target) validate() error {
	if !(t.Probability > 0 && t.Probability < 1) {
		return field.Errorf("probability", "must lie strictly between 0 and 1, as 1e-3 does, not %v", t.Probability)
	}
	return field.NonNegative("at", t.At)
}

type sizer struct {
	search
	ctx      context.Context
	target   Target
	options  Options
	progress func(value float64)
	failure  error  // that ends the search
	obstacle string // why the last model had no bound
	refined  []trial
}

// A trial is the refined bracket of the target's tail at one value.
type trial struct{ value, lower, upper float64 }

// orient finds which way is safer, and reports whether the load moves with the parameter.
func (s *sizer) orient() (loadMoves bool, err error) {
	start, _ := s.model(s.Start)
	risks := []func(queues.Model) float64{queues.Model.Load, func(m queues.Model) float64 { return s.upper(m, s.options) }}
	for i, risk := range risks {
		here := risk(start)
		for _, factor := range []float64{2, 0.5, 1.01, 16, 1.0 / 16} {
			low, high := s.Start, math.Inf(1)
			if factor < 1 {
				low, high = 0, s.Start
			}
			value, _ := s.nearestValid(s.rounded(s.Start*factor), low, high)
			other, err := s.model(value)
			if err != nil || value <= 0 {
				continue
			}
			if there := risk(other); math.Abs(there-here) > 1e-9*min(here, there) {
				s.upward = (there < here) == (value > s.Start)
				return i == 0, nil
			}
		}
	}
	return false, field.First(s.ctx.Err(), s.failure, &NoBoundError{Reason: "neither the load nor the bound moves with the parameter" + s.obstacle})
}

// meets spares the refinement where the closed forms decide.
func (s *sizer) meets(m queues.Model, value float64) bool {
	if s.progress != nil {
		s.progress(value)
	}
	at, probability := s.target.At, s.target.Probability
	if b := s.bound(m, Options{Budget: ClosedForms}); b != nil && (b.Tail(at) <= probability || b.Lower(at) > probability) {
		return b.Tail(at) <= probability
	}
	b := s.bound(m, s.options)
	if b == nil {
		return false
	}
	s.refined = append(s.refined, trial{value, b.Lower(at), b.Tail(at)})
	return b.Tail(at) <= probability
}

// secant aims at the target from the last two refined bounds, since each may take seconds.
// It ends the search where a narrow bracket no longer tells the values apart.
func (s *sizer) secant(low, high float64) float64 {
	const mostSteps, narrow = 12, 1.02
	n, probability := len(s.refined), s.target.Probability
	if n < 2 || n > mostSteps {
		return bisect(low, high)
	}
	before, last := s.refined[n-2], s.refined[n-1]
	if width := min(last.upper/last.lower, narrow); !s.Whole && last.upper <= probability && last.upper*width > probability {
		return low
	}
	aim := last.value + (before.value-last.value)*math.Log(probability/last.upper)/math.Log(before.upper/last.upper)
	if low < aim && aim < high {
		return aim
	}
	return bisect(low, high)
}

func (s *sizer) upper(m queues.Model, o Options) float64 {
	if b := s.bound(m, o); b != nil {
		return b.Tail(s.target.At)
	}
	return 1
}

// bound is nil if the model has none.
func (s *sizer) bound(m queues.Model, o Options) *Bound {
	if s.failure != nil {
		return nil
	}
	b, err := Analyze(s.ctx, m, s.target.Measure, o)
	s.obstacle = ""
	if none, ok := errors.AsType[*NoBoundError](err); ok {
		s.obstacle = ": " + none.Reason
	} else if unstable, ok := errors.AsType[*UnstableError](err); ok {
		s.obstacle = fmt.Sprint(": ", unstable)
	} else {
		s.failure = err
	}
	return b
}

// inner returns the edge of a property, if that lies inside the parameter's range.
func (s *sizer) inner(holds func(queues.Model) bool) *float64 {
	value, atLimit, found := s.edge(func(m queues.Model, _ float64) bool { return holds(m) }, bisect)
	if !found || atLimit {
		return nil
	}
	if m, _ := s.model(value); m.Load() < 1e-7 { // near the rounding of amounts, where any work counts as none
		return nil
	}
	return &value
}
