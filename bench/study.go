// Package bench runs experiments on a model: it simulates replications on all cores,
// asks the oracle for bounds, and holds the one against the other.
//
// A [Study] says what to measure and for how long. [Simulate], [SimulateRare], [Bound]
// and [Check] each turn it into a [Report]. [Sweep] does so over a grid of parameters,
// and [Compare] runs it under several schedulers. A [Store] keeps the replications of
// a long study, so that it can be resumed or shared among machines.
// One seed gives one report, whatever the number of workers.
package bench

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// The limits on a study.
const (
	maxMeasures     = 256
	maxPoints       = 10_000
	maxReplications = 10_000
	maxLength       = 1e14
)

// A Study is a model with what to measure on it.
type Study struct {
	Name     string
	Model    queues.Model
	Measures []Measure // if empty, every metric of the model
	Run      Run
}

// A Measure is one quantity, and where to look at its distribution.
type Measure struct {
	Metric    queues.Metric
	Flow      string    // "" is all flows together
	At        []float64 // the x of P(X > x); if empty, they are chosen to span the tail
	Quantiles []float64
	Terms     *int // also report the telescoping series, cut after this many terms
}

func (m Measure) quantity() queues.Measure { return queues.Measure{Metric: m.Metric, Flow: m.Flow} }

// A Run says how to simulate. The zero value gives a useful answer in seconds.
type Run struct {
	Length       int64 // slots or jobs measured in each replication; 500,000 by default
	Replications int   // 16 by default
	Seed         uint64
	Warmup       Warmup
	// Precision, if positive, has the replications doubled, up to 64 times as many,
	// until every tail's interval has at most this half-width relative to its estimate.
	Precision float64
	Engine    queues.Engine
}

// A Warmup says how many slots or jobs each replication discards before it measures.
// The zero value is automatic: a tenth of the length, or twice what MSER-5 finds in
// a pilot run if that is more.
type Warmup struct {
	count int64
	fixed bool
}

// Discard returns a warm-up of exactly n slots or jobs.
func Discard(n int64) Warmup { return Warmup{n, true} }

// MarshalText writes the count, or "auto".
func (w Warmup) MarshalText() ([]byte, error) {
	if !w.fixed {
		return []byte("auto"), nil
	}
	return strconv.AppendInt(nil, w.count, 10), nil
}

// UnmarshalText reads a count, such as 1000 or 1e3, or "auto".
func (w *Warmup) UnmarshalText(text []byte) error {
	if string(text) == "auto" {
		*w = Warmup{}
		return nil
	}
	n, err := strconv.ParseFloat(string(text), 64)
	if err != nil || n != math.Trunc(n) || n < 0 || n > maxLength {
		return errors.New("must be auto, or a whole number from 0 to 1e14")
	}
	*w = Discard(int64(n))
	return nil
}

// Options say how the work is done. They never change a simulated result.
type Options struct {
	Workers  int // all cores if 0
	Oracle   oracle.Options
	Progress func(done, total int64) // optional, and never called concurrently
	// FalseAlarmRate is the chance, over all points together, that a correct simulation
	// gets the verdict Fail; 1e-4 if 0.
	FalseAlarmRate float64
}

// Validate reports the first field that is wrong.
func (s Study) Validate() error {
	if err := field.First(field.Validate("model", s.Model), field.In("run", s.Run.validate())); err != nil {
		return err
	}
	if len(s.Measures) > maxMeasures {
		return field.Errorf("measure", "has more than %d entries", maxMeasures)
	}
	for i, m := range s.Measures {
		if err := field.First(queues.CheckMeasure(s.Model, m.quantity()), m.validate()); err != nil {
			return field.In(field.Index("measure", i), err)
		}
	}
	return nil
}

func (m Measure) validate() error {
	if len(m.At)+len(m.Quantiles) > maxPoints {
		return field.Errorf("", "has more than %d points and quantiles", maxPoints)
	}
	for i, x := range m.At {
		if err := field.NonNegative(field.Index("at", i), x); err != nil {
			return err
		}
	}
	for i, p := range m.Quantiles {
		if !(p > 0 && p < 1) {
			return field.Errorf(field.Index("quantiles", i), "must lie strictly between 0 and 1, as 0.999 does, not %v", p)
		}
	}
	if m.Terms != nil {
		return field.Between("terms", *m.Terms, 0, oracle.MaxTerms)
	}
	return nil
}

func (r Run) validate() error {
	return field.First(
		field.Between("length", r.Length, 0, maxLength),
		field.Between("replications", r.Replications, 0, maxReplications),
		field.Between("warmup", r.Warmup.count, 0, maxLength),
		field.NonNegative("precision", r.Precision),
	)
}

// measures returns a copy of the study's measures, or the default ones: every metric,
// and the last metric for each of a few flows as well.
func (s Study) measures() []Measure {
	const mostFlowsShown = 8
	if len(s.Measures) > 0 {
		return slices.Clone(s.Measures)
	}
	var measures []Measure
	for _, metric := range s.Model.Metrics() {
		measures = append(measures, Measure{Metric: metric, Quantiles: []float64{0.99, 0.999}})
	}
	if flows := s.Model.FlowNames(); len(flows) > 1 && len(flows) <= mostFlowsShown {
		perFlow := measures[len(measures)-1]
		for _, perFlow.Flow = range flows {
			measures = append(measures, perFlow)
		}
	}
	return measures
}

// spanning returns about eight round points from 0 to top.
func spanning(top float64, metric queues.Metric) []float64 {
	if !(top > 0) || math.IsInf(top, 0) {
		return []float64{0}
	}
	exponent := int(math.Floor(math.Log10(top / 8)))
	digit := 1
	for _, digit = range []int{1, 2, 5, 10} {
		if top <= 10*float64(digit)*math.Pow10(exponent) {
			break
		}
	}
	if metric == queues.Delay && exponent < 0 {
		digit, exponent = 1, 0 // a delay is a whole number of slots
	}
	var points []float64
	for i := 0; ; i++ {
		x := float64(i*digit) * math.Pow10(max(exponent, 0)) / math.Pow10(max(-exponent, 0))
		if !(x <= top) {
			return points
		}
		points = append(points, x)
	}
}
