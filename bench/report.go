package bench

import (
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

const reportVersion = 1

// A Report is what a study found. What was not computed is nil, and absent from JSON.
type Report struct {
	Version  int      `json:"version"`
	Name     string   `json:"name,omitempty"`
	Seed     uint64   `json:"seed"`
	Verdict  Verdict  `json:"verdict,omitempty"` // only from [Check]
	Results  []Result `json:"results"`           // one for each measure
	Warnings []string `json:"warnings,omitempty"`
	// Partial marks the report of one shard, or of a run that was interrupted.
	Partial bool `json:"partial,omitempty"`

	// For a simulation of jobs:
	Loss        *Estimate `json:"loss,omitempty"`         // the share that a full buffer turned away, if any was
	WorkPerJob  *Estimate `json:"work_per_job,omitempty"` // the servers' time, that of replicas included
	BusyServers *Estimate `json:"busy_servers,omitempty"` // on average over time
}

// A Verdict says whether a simulation agrees with the bounds.
type Verdict string

// The verdicts of [Check].
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"         // an estimate lies outside its bounds, beyond chance
	Inconclusive Verdict = "inconclusive" // there was no bound, or too few samples to say
)

// A Result is the distribution of one measure. Intervals are 95% ones.
type Result struct {
	Metric    queues.Metric   `json:"metric"`
	Flow      string          `json:"flow,omitempty"`
	DecayRate *float64        `json:"decay_rate,omitempty"`
	Samples   int64           `json:"samples,omitempty"`
	Mean      *float64        `json:"mean,omitempty"`
	MeanCI    *stats.Interval `json:"mean_ci,omitempty"`
	MeanLower *float64        `json:"mean_lower,omitempty"`
	MeanUpper *float64        `json:"mean_upper,omitempty"`
	Note      string          `json:"note,omitempty"`
	Points    []Point         `json:"points"`
	Quantiles []Quantile      `json:"quantiles,omitempty"`
}

// A Point is what is known of P(X > x).
type Point struct {
	X           float64         `json:"x"`
	Union       *float64        `json:"union,omitempty"`
	Martingale  *float64        `json:"martingale,omitempty"`
	Telescoping *float64        `json:"telescoping,omitempty"`
	Lower       *float64        `json:"lower,omitempty"` // the largest proven lower bound
	Upper       *float64        `json:"upper,omitempty"` // the smallest proven upper bound
	Estimate    *float64        `json:"estimate,omitempty"`
	CI          *stats.Interval `json:"ci,omitempty"`
	Sparse      bool            `json:"sparse,omitempty"`   // the estimate rests on few excursions
	Rare        bool            `json:"rare,omitempty"`     // the estimate is from importance sampling
	Violated    bool            `json:"violated,omitempty"` // this point fails the check
}

// A Quantile is what is known of the least x with P(X > x) <= 1 - P.
type Quantile struct {
	P        float64         `json:"p"`
	Lower    *float64        `json:"lower,omitempty"`
	Upper    *float64        `json:"upper,omitempty"`
	Estimate *float64        `json:"estimate,omitempty"`
	CI       *stats.Interval `json:"ci,omitempty"`
}

// newReport returns a report with a place for every point and quantile.
func newReport(s Study, measures []Measure) Report {
	report := Report{Version: reportVersion, Name: s.Name, Seed: s.Run.Seed}
	for _, m := range measures {
		result := Result{Metric: m.Metric, Flow: m.Flow}
		for _, x := range m.At {
			result.Points = append(result.Points, Point{X: x})
		}
		for _, p := range m.Quantiles {
			result.Quantiles = append(result.Quantiles, Quantile{P: p})
		}
		report.Results = append(report.Results, result)
	}
	return report
}

func (r *Result) note(text string) {
	if r.Note != "" {
		r.Note += "; "
	}
	r.Note += text
}

func (r *Report) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, text) {
		r.Warnings = append(r.Warnings, text)
	}
}

func (r Result) quantity() queues.Measure { return queues.Measure{Metric: r.Metric, Flow: r.Flow} }

func (r Result) thresholds() []float64 {
	xs := make([]float64, len(r.Points))
	for i, p := range r.Points {
		xs[i] = p.X
	}
	return xs
}
