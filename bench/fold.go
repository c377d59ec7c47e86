package bench

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

const confidence = 0.95

// fold turns the records into the finished report.
func (p plan) fold(records []record) Report {
	report := p.estimate(records)
	if len(records) > 0 && !report.Partial {
		if p.FalseAlarmRate > 0 {
			report.conclude(report.findings(records, p.FalseAlarmRate))
		}
		report.warnOfSparsePoints()
	}
	return report
}

// estimate fills the plan's outline from the records, in the order of their replications.
func (p plan) estimate(records []record) Report {
	report := p.Outline
	if len(records) == 0 {
		return report
	}
	finished := slices.DeleteFunc(slices.Clone(records), func(r record) bool { return !r.Finished })
	if report.Partial = len(finished) < len(records); report.Partial {
		report.warn("this is a part of the study: %d of its %d replications are finished", len(finished), len(records))
	} else if !p.precise(records) {
		report.warn("%d replications did not reach the precision %v at every point", len(records), p.Precision)
	}
	for i := range report.Results {
		result, batches := &report.Results[i], pooled(records, i)
		if len(batches) == 0 {
			result.note("the simulation gave no sample")
			continue
		}
		result.addEstimates(batches, p.Replay)
		switch {
		case p.Replay || report.Partial:
		case batches.TooShort():
			report.warn("the run is too short for this model, so its estimates and intervals may mislead: raise the length from %d", p.Length)
		case batches.Drifts():
			report.warn("the samples drift over the run, so the system is unstable, not yet warm, or fed by traffic that changes: try a warm-up above %d", p.Warmup)
		}
	}
	report.addSummaries(finished, float64(p.Length))
	return report
}

func (r *Report) warnOfSparsePoints() {
	for _, result := range r.Results {
		least := math.Inf(1)
		for _, p := range result.Points {
			if p.Sparse && (p.Upper == nil || *p.Upper > 0) {
				least = min(least, p.X)
			}
		}
		if subject := string(result.Metric); !math.IsInf(least, 1) {
			if result.Flow != "" {
				subject += " of " + result.Flow
			}
			r.warn("the run saw too few separate excursions of the %s above %v, so the estimates from there on are rough", subject, least)
		}
	}
}

func (r *Result) addEstimates(batches stats.Batches, replay bool) {
	r.Samples = batches.Samples()
	mean, ci := batches.Mean(confidence)
	r.Mean, r.MeanCI = known(mean, true), knownInterval(ci, len(batches))
	for i := range r.Points {
		p := &r.Points[i]
		tail, ci := batches.Tail(i, confidence)
		p.Estimate, p.CI, p.Sparse = known(tail, true), knownInterval(ci, len(batches)), !replay && !batches.Reached(i)
	}
	for i := range r.Quantiles {
		q := &r.Quantiles[i]
		if !replay && math.Round((1-q.P)*float64(r.Samples)) < 1 {
			r.note(fmt.Sprintf("too few samples to estimate the %v quantile", q.P))
			continue
		}
		quantile, ci := batches.Quantile(q.P, confidence)
		q.Estimate, q.CI = known(quantile, true), knownInterval(ci, len(batches))
	}
}

// addSummaries reports what finished replications of that length have counted.
func (r *Report) addSummaries(finished []record, length float64) {
	if len(finished) == 0 {
		return
	}
	over := func(value func(queues.Summary) float64) *Estimate {
		values := make([]float64, len(finished))
		for i, record := range finished {
			values[i] = value(record.Summary)
		}
		return average(values)
	}
	if metric := r.Results[0].Metric; metric == queues.Waiting || metric == queues.Response {
		r.WorkPerJob = over(func(s queues.Summary) float64 { return s.Busy / length })
		r.BusyServers = over(func(s queues.Summary) float64 { return s.Busy / s.Elapsed })
		if loss := over(func(s queues.Summary) float64 { return float64(s.Lost) / length }); loss.Value > 0 {
			r.Loss = loss
		}
	}
	if negative := over(func(s queues.Summary) float64 { return float64(s.NegativeSlots) / length }); negative.Value > 0 {
		for i := range r.Results {
			r.Results[i].note(fmt.Sprintf("arrivals were negative in %.4g%% of the slots", 100*negative.Value))
		}
	}
}
