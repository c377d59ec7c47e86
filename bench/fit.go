package bench

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/internal/decimal"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
	"github.com/tailbound/tailbound/traffic/fit"
)

// A Recording is traffic to [Fit]: either jobs, or amounts per slot.
type Recording struct {
	Name string
	// Gaps are the times between jobs. A first gap of 0 only marks the start.
	// Without them, jobs are taken to arrive as a Poisson process of rate 1.
	Gaps []float64
	// Work is what each job needs from the server, in any unit. Without it, each needs 1.
	Work    []float64
	Amounts []float64

	Seed uint64
	// Model, if set, is the one to take for the gaps or amounts, and WorkModel the
	// one for the work. The names are those of [FitCandidate].
	Model, WorkModel string
}

// A FitReport says which model was fitted to a recording, and how far it can be trusted.
type FitReport struct {
	Version int           `json:"version"`
	Name    string        `json:"name,omitempty"`
	Seed    uint64        `json:"seed"`
	Metric  queues.Metric `json:"metric"` // what is compared: waiting, or backlog
	// Agrees says that at every load the model's p99 is within a factor of 2 of the replay's,
	// and so is the whole of its interval.
	Agrees   bool        `json:"agrees"`
	Series   []FitSeries `json:"series"` // the gaps or amounts, and then the work
	Loads    []FitLoad   `json:"loads"`
	Warnings []string    `json:"warnings,omitempty"`
	// Study has the chosen model on one server or link, at load 0.8.
	Study Study `json:"-"`
}

// A FitSeries is one recorded series and the models that were tried for it.
type FitSeries struct {
	Of         string         `json:"of"` // "gaps", "work" or "amounts"
	Statistics fit.Statistics `json:"statistics"`
	Chosen     string         `json:"chosen"`
	// P99 is what the candidates are to match at each load: the replay's p99, or for
	// the work that of a replay with the work shuffled.
	P99        []float64      `json:"p99"`
	Candidates []FitCandidate `json:"candidates"`
}

func (s FitSeries) chosen() *FitCandidate {
	return &s.Candidates[slices.IndexFunc(s.Candidates, func(c FitCandidate) bool { return c.Name == s.Chosen })]
}

// A FitCandidate is a model that was tried.
type FitCandidate struct {
	// Name is one of poisson, exponential, gamma, lognormal, hyperexponential, empirical,
	// constant, on-off, ar, markov-N with N states, and regimes-N.
	Name   string `json:"name"`
	Detail string `json:"detail,omitempty"` // such as the order of an autoregression
	// Misfit is the typical factor between its quantiles and the replay's. 1 is a perfect match.
	Misfit float64   `json:"misfit"`
	P99    []float64 `json:"p99"` // at each load
	// Bounded says that the oracle has a bound for it. Others are chosen only by name.
	Bounded bool `json:"bounded"`
}

// A FitLoad compares the tails of one queue, fed by the recording and by models.
type FitLoad struct {
	Load float64 `json:"load"`
	Rate float64 `json:"rate"` // the work served in a unit of time, or in a slot
	// Ratio is the model's p99 over the replay's. A p99 too small to matter, at most a tenth
	// of a mean service time or of a slot's capacity, is raised to that size.
	Ratio     float64        `json:"ratio"`
	RatioCI   stats.Interval `json:"ratio_ci"` // 95%, from the noise of simulating the model
	Quantiles []FitQuantile  `json:"quantiles"`
}

func (l FitLoad) at(p float64) FitQuantile { return l.Quantiles[slices.Index(fitLevels, p)] }

func (l FitLoad) complaint() string {
	verb, side := "is", "high"
	if factorOff(l.Ratio) <= toleratedRatio {
		verb = "may be"
	}
	if l.Ratio < 1 {
		side = "low"
	}
	return fmt.Sprintf("at load %v the model's p99 %s off by more than a factor of %d: it is %.3g times too %s, so do not trust it for this trace",
		l.Load, verb, toleratedRatio, factorOff(l.Ratio), side)
}

// A FitQuantile is one quantile of the metric. What has too few samples, or no model, is nil.
type FitQuantile struct {
	P       float64  `json:"p"`
	Replay  *float64 `json:"replay,omitempty"`
	Fitted  float64  `json:"fitted"`
	Poisson *float64 `json:"poisson,omitempty"` // with Poisson arrivals of the same rate
}

const (
	fewestFitted   = 10
	toleratedRatio = 2
	fittedLoad     = 0.8
)

// Fit finds the model that best predicts what a recording does to a queue.
//
// It replays the recording into one server or link at loads 0.5 and 0.8, and at a
// higher load if those hardly queue. It feeds the same queue from each model of package
// [fit], and takes the one whose 90th, 99th and 99.9th percentiles come closest. A model
// with more parameters has to come closer, and one whose p99 is within a factor of 2
// at every load goes first. The work is fitted first, under the recorded gaps.
// Where no plain model comes close, chains of slow regimes are tried, with their pace tuned to the replay.
//
// A bound on the report's Study is proven for the model, not for the recording.
func Fit(ctx context.Context, r Recording, o Options) (FitReport, error) {
	report := FitReport{Version: reportVersion, Name: r.Name, Seed: r.Seed, Metric: queues.Waiting}
	if len(r.Amounts) > 0 {
		report.Metric = queues.Backlog
	}
	if err := r.validate(); err != nil {
		return FitReport{}, err
	}
	steps := r.steps()
	var total int64
	for i := range steps {
		if err := steps[i].prepare(); err != nil {
			return FitReport{}, err
		}
		total += int64(len(steps[i].families))
	}
	q := r.queue(steps)
	replay, err := q.replay(ctx, r.feed())
	if err != nil {
		return FitReport{}, err
	}
	contest := fitContest{queue: q, replay: replay, feed: r.feed(), options: o, total: total}
	for _, step := range steps {
		series, err := contest.settle(ctx, step)
		if err != nil {
			return FitReport{}, err
		}
		report.Series = slices.Insert(report.Series, 0, series)
	}
	if len(r.Gaps)+len(r.Amounts) == 0 {
		contest.feed.gaps = dist.Exponential{Rate: 1}
		report.Warnings = append(report.Warnings, "the trace has no times, so jobs are taken to arrive as a Poisson process of rate 1")
	}
	if err := contest.confirm(ctx); err != nil {
		return FitReport{}, err
	}
	report.Loads, report.Study = contest.loads(), r.study(contest.feed, q.fullRate/fittedLoad)
	report.Series[0].chosen().P99 = p99s(contest.fitted)
	report.judge(q)
	return report, report.Study.Validate()
}

func (r Recording) validate() error {
	jobs := max(len(r.Gaps), len(r.Work))
	switch {
	case jobs > 0 && len(r.Amounts) > 0:
		return field.Errorf("amounts", "are per slot, so they cannot go with gaps or work")
	case len(r.Gaps) > 0 && len(r.Work) > 0 && len(r.Gaps) != len(r.Work):
		return field.Errorf("work", "must have one entry for each gap, %d, not %d", len(r.Gaps), len(r.Work))
	case jobs+len(r.Amounts) < fewestFitted:
		return fmt.Errorf("a fit needs at least %d jobs or slots, and there are %d", fewestFitted, jobs+len(r.Amounts))
	case r.WorkModel != "" && len(r.Work) == 0:
		return fmt.Errorf("the model %q is for the jobs' work, and the trace gives none", r.WorkModel)
	case r.Model != "" && len(r.Gaps)+len(r.Amounts) == 0:
		return fmt.Errorf("the model %q is for arrivals, and the trace gives none", r.Model)
	}
	return nil
}

// steps returns the series to fit, in turn.
func (r Recording) steps() (steps []fitStep) {
	if len(r.Work) > 0 {
		steps = append(steps, fitStep{of: fitWork, values: r.Work, wanted: r.WorkModel})
	}
	if gaps := r.Gaps; len(gaps) > 0 {
		if gaps[0] == 0 {
			gaps = gaps[1:]
		}
		steps = append(steps, fitStep{of: fitGaps, values: gaps, wanted: r.Model})
	}
	if len(r.Amounts) > 0 {
		steps = append(steps, fitStep{of: fitAmounts, values: r.Amounts, wanted: r.Model})
	}
	return steps
}

func (r Recording) queue(steps []fitStep) fitQueue {
	q := fitQueue{slotted: len(r.Amounts) > 0, recorded: max(len(r.Gaps), len(r.Work), len(r.Amounts)), meanWork: 1, streams: rng.New(r.Seed)}
	meanGap := 1.0
	for _, step := range steps {
		if q.variability += step.statistics.SCV; step.of == fitGaps {
			meanGap = step.statistics.Mean
		} else {
			q.meanWork = step.statistics.Mean
		}
	}
	q.fullRate = q.meanWork / meanGap
	return q
}

func (r Recording) feed() fitFeed {
	f := fitFeed{work: dist.Deterministic{Value: 1}, gaps: dist.Deterministic{Value: 1}}
	if len(r.Amounts) > 0 {
		f.work = traffic.Trace{Values: r.Amounts}
		return f
	}
	if len(r.Work) > 0 {
		f.work = traffic.Trace{Values: r.Work}
	}
	gaps := r.Gaps
	if len(gaps) == 0 {
		gaps = make([]float64, len(r.Work))
		rng.New(r.Seed).FillExp(gaps, 1)
	}
	f.gaps = traffic.Trace{Values: gaps}
	return f
}

// study puts a fitted feed on a server or link of the given rate.
func (r Recording) study(f fitFeed, rate float64) Study {
	s := Study{Name: r.Name, Model: f.model(len(r.Amounts) > 0, decimal.Round(rate, 6)), Run: Run{Seed: r.Seed}}
	for _, metric := range s.Model.Metrics() {
		s.Measures = append(s.Measures, Measure{Metric: metric, Quantiles: []float64{0.99, 0.9999}})
	}
	return s
}

// judge sets the verdict, and gives the reasons for doubt.
func (r *FitReport) judge(q fitQueue) {
	warn := func(format string, args ...any) { r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...)) }
	r.Agrees = true
	for _, l := range r.Loads {
		if !tolerated(l.RatioCI) {
			r.Agrees, r.Warnings = false, append(r.Warnings, l.complaint())
		}
	}
	for _, s := range r.Series {
		if drift := s.Statistics.Drift; drift != nil {
			warn("the trace drifts: the mean of its %s is %s in its four quarters, and a model has one mean for all time; fit the busiest part alone",
				s.Of, strings.ReplaceAll(strings.Trim(fmt.Sprintf("%.4g", drift.Quarters), "[]"), " ", ", "))
		}
		if s.Of == fitGaps && s.Statistics.ZeroShare > 0.25 {
			warn("%.3g%% of the gaps are 0: unless jobs do come in batches, the timestamps are coarse and the waits too long",
				100*s.Statistics.ZeroShare)
		}
		if high := 1; s.Of == fitWork {
			floor := q.floor(r.Loads[high].Load)
			if ratio := max(s.P99[high], floor) / max(*r.Loads[high].at(0.99).Replay, floor); factorOff(ratio) > toleratedRatio {
				warn("the work depends on when a job comes: shuffling it multiplies the p99 at load %v by %.3g, and a model draws it independently", fittedLoad, ratio)
			}
		}
		if !s.chosen().Bounded {
			warn("the oracle has no bound for the %s model of the %s; it can only be simulated", s.Chosen, s.Of)
		}
	}
	const enoughForP99 = 500
	if count := r.Series[0].Statistics.Count; count < enoughForP99 {
		warn("the trace has only %d %s, which say little about a 99th percentile", count, strings.Replace(r.Series[0].Of, fitWork, "jobs", 1))
	}
}
