package queues

import (
	"context"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// A Metric is a quantity that a model is sampled for.
type Metric string

// Links are sampled at the end of every slot, and the other models once for each job.
const (
	Backlog  Metric = "backlog" // the work that is left
	Delay    Metric = "delay"   // the age in slots of the oldest work left, counting its own slot
	Waiting  Metric = "waiting"
	Response Metric = "response"
)

// A Measure is a metric of one flow, or of all if Flow is "".
type Measure struct {
	Metric Metric
	Flow   string
}

// A Model is one of this package's model types.
type Model interface {
	// Validate reports the first field that is wrong. An overloaded model is valid.
	Validate() error
	// Load is the work offered over the capacity, for a valid model. Where that has
	// no formula it is a proven lower bound, never an estimate; see [LoadBounds].
	Load() float64
	Metrics() []Metric
	FlowNames() []string

	simulate(ctx context.Context, r *rng.Stream, run Run, probes []Probe) (Summary, error)
	replayLength() (int64, bool)
}

// CheckMeasure reports a metric or a flow that the model does not have.
func CheckMeasure(m Model, q Measure) error {
	if !slices.Contains(m.Metrics(), q.Metric) {
		return field.Errorf("metric", "must be one of %q for this model, not %q", m.Metrics(), q.Metric)
	}
	if q.Flow != "" && !slices.Contains(m.FlowNames(), q.Flow) {
		return field.Errorf("flow", "unknown flow %q; the model has %q", q.Flow, m.FlowNames())
	}
	return nil
}

// ReplayLength returns the slots or jobs of a model that is fed only by traces.
func ReplayLength(m Model) (n int64, ok bool) { return m.replayLength() }
