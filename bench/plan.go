package bench

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
)

const (
	defaultLength       = 500_000
	defaultReplications = 16
	fewestBatches       = 16 // with fewer replications, each is cut into batches
	longestPilot        = 100_000
	pilotStream         = math.MaxUint64 // shared with no replication
)

// A plan is a study with every default settled, and with its bounds if they are wanted.
// Plan and records together give the report, without the model. A [Store] keeps both as JSON.
type plan struct {
	Outline      Report  `json:"outline"` // all that needs no simulation
	Length       int64   `json:"length"`
	Warmup       int64   `json:"warmup"`
	Replications int     `json:"replications"` // before any doubling for Precision
	Precision    float64 `json:"precision,omitempty"`
	Replay       bool    `json:"replay,omitempty"` // the model is fed only by traces, so nothing is random
	// FalseAlarmRate is that of the report's verdict, or 0 if it gets none.
	FalseAlarmRate float64 `json:"false_alarm_rate,omitempty"`
	Unstable       bool    `json:"unstable,omitempty"`
}

// planCheck is planSimulation, with the bounds.
func planCheck(ctx context.Context, s Study, o Options) (plan, error) {
	if !(o.FalseAlarmRate >= 0 && o.FalseAlarmRate < 1) {
		return plan{}, field.Errorf("false_alarm_rate", "must be a probability below 1, not %v", o.FalseAlarmRate)
	}
	measures := s.measures()
	proofs, err := prove(ctx, s, measures, o)
	if err != nil {
		return plan{}, err
	}
	p, err := planSimulation(ctx, s)
	if err != nil {
		return p, err
	}
	p.FalseAlarmRate = cmp.Or(o.FalseAlarmRate, defaultFalseAlarmRate)
	return p, addBounds(ctx, &p.Outline, measures, proofs)
}

func (s Study) replications() int {
	if _, replay := queues.ReplayLength(s.Model); replay {
		return 1
	}
	return cmp.Or(s.Run.Replications, defaultReplications)
}

func planSimulation(ctx context.Context, s Study) (plan, error) {
	p := plan{Length: cmp.Or(s.Run.Length, defaultLength), Warmup: s.Run.Warmup.count, Replications: s.replications(), Precision: s.Run.Precision}
	if length, ok := queues.ReplayLength(s.Model); ok {
		p.Length, p.Warmup, p.Precision, p.Replay = length, 0, 0, true
	}
	measures := s.measures()
	needsWarmup := !p.Replay && !s.Run.Warmup.fixed
	if needsWarmup || slices.ContainsFunc(measures, func(m Measure) bool { return len(m.At) == 0 }) {
		pilots, err := pilot(ctx, s, measures, min(p.Length, longestPilot))
		if err != nil {
			return p, err
		}
		for i, samples := range pilots {
			if needsWarmup {
				p.Warmup = max(p.Warmup, p.Length/10, 2*int64(stats.Warmup(samples)))
			}
			if m := &measures[i]; len(m.At) == 0 {
				m.At = spanning(slices.Max(append(samples, 0)), m.Metric)
			}
		}
	}
	p.Outline = newReport(s, measures)
	const full = 1 - 1e-12
	switch least, most := queues.LoadBounds(s.Model); {
	case hasFiniteBuffer(s.Model):
	case least > full:
		p.Outline.warn("the load is %.6g: unless work never has to wait, the model is unstable and the results depend on the run's length", least)
	case most > full:
		p.Outline.warn("the load is only known to lie between %.4g and %.4g, so the model may be unstable", least, most)
	}
	return p, nil
}

func hasFiniteBuffer(m queues.Model) bool {
	queue, _ := m.(queues.Queue)
	return queue.Capacity > 0
}

// pilot returns each measure's samples in a short run from an empty system.
func pilot(ctx context.Context, s Study, measures []Measure, length int64) ([][]float64, error) {
	samples, probes := make([][]float64, len(measures)), make([]queues.Probe, len(measures))
	for i, m := range measures {
		probes[i] = queues.Probe{Measure: m.quantity(), Observe: func(block []float64) { samples[i] = append(samples[i], block...) }}
	}
	run := queues.Run{Length: length, Engine: s.Run.Engine}
	_, err := queues.Simulate(ctx, s.Model, rng.New(s.Run.Seed).Child(pilotStream), run, probes...)
	return samples, err
}

// gather asks extend for the plan's replications, and then for twice as many until
// the precision is reached. extend returns the records so far, even with an error.
func (p plan) gather(extend func(records []record, count int) ([]record, error)) ([]record, error) {
	records, err := extend(nil, p.Replications)
	most := min(64*p.Replications, maxReplications)
	for err == nil && len(records) < most && !p.precise(records) {
		records, err = extend(records, min(2*len(records), most))
	}
	return records, err
}

// precise reports whether the precision that was asked for, if any, is reached.
func (p plan) precise(records []record) bool {
	if p.Precision == 0 {
		return true
	}
	for i := range p.Outline.Results {
		if !pooled(records, i).Precise(p.Precision, confidence) {
			return false
		}
	}
	return true
}

// fits reports whether a stored record has the plan's measures and points.
func (p plan) fits(r record) bool {
	return slices.EqualFunc(r.Batches, p.Outline.Results, func(batches stats.Batches, result Result) bool {
		return !slices.ContainsFunc(batches, func(b stats.Batch) bool { return len(b.Above) != len(result.Points) })
	})
}
