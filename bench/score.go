package bench

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
)

func standingOf(name string, report Report, records []record, deadlines []*float64) Standing {
	standing := Standing{Name: name}
	for i, result := range report.Results {
		// score takes a figure of the report, and the same figure of each replication.
		score := func(estimate *float64, ci *stats.Interval, lower, upper *float64, of func(stats.Batches) (float64, stats.Interval)) Score {
			s := Score{Lower: lower, Upper: upper}
			if estimate == nil {
				return s
			}
			s.Estimate = &Estimate{*estimate, ci}
			for _, r := range records {
				value := math.NaN()
				if len(r.Batches[i]) > 0 {
					value, _ = of(r.Batches[i])
				}
				s.replications = append(s.replications, value)
			}
			return s
		}
		quantile := func(q Quantile) Score {
			return score(q.Estimate, q.CI, q.Lower, q.Upper, func(b stats.Batches) (float64, stats.Interval) { return b.Quantile(q.P, confidence) })
		}
		flow := FlowStanding{
			Flow: result.Flow, Points: result.Points, Note: result.Note,
			Mean: score(result.Mean, result.MeanCI, result.MeanLower, result.MeanUpper,
				func(b stats.Batches) (float64, stats.Interval) { return b.Mean(confidence) }),
			P99: quantile(result.Quantiles[0]), P999: quantile(result.Quantiles[1]),
			Throughput: throughput(records, i),
		}
		if deadlines[i] != nil {
			at := slices.Index(result.thresholds(), *deadlines[i])
			p := result.Points[at]
			flow.Missed = score(p.Estimate, p.CI, p.Lower, p.Upper, func(b stats.Batches) (float64, stats.Interval) { return b.Tail(at, confidence) })
		}
		standing.Flows = append(standing.Flows, flow)
	}
	return standing
}

func throughput(records []record, flow int) (s Score) {
	for _, r := range records {
		served := float64(r.Batches[flow].Samples()) // at a queue of one flow, every job that is served is a sample
		if r.Summary.Flows != nil {
			served = r.Summary.Flows[flow].Served
		}
		s.replications = append(s.replications, served/r.Summary.Elapsed)
	}
	s.Estimate = average(s.replications)
	return s
}

func (f *FlowStanding) scores() []*Score {
	return []*Score{&f.Mean, &f.P99, &f.P999, &f.Missed, &f.Throughput}
}

// addDifferences holds every score against the baseline's, replication by replication.
func (c *Comparison) addDifferences() {
	type pair struct {
		score, baseline *Score
		resolution      float64 // of the histogram, relative, where that limits the score
	}
	var pairs []pair
	for _, standing := range c.Schedulers[1:] {
		for i := range standing.Flows {
			flow := &standing.Flows[i]
			for j, baseline := range c.Schedulers[0].Flows[i].scores() {
				p := pair{score: flow.scores()[j], baseline: baseline}
				if p.score.Estimate == nil || baseline.Estimate == nil {
					continue
				}
				const exactUpTo = 2 / stats.Resolution
				if (p.score == &flow.P99 || p.score == &flow.P999) &&
					(c.Metric != queues.Delay || max(p.score.Value, baseline.Value) > exactUpTo) {
					p.resolution = stats.Resolution
				}
				pairs = append(pairs, p)
			}
		}
	}
	each := 1 - (1-confidence)/float64(len(pairs)) // Bonferroni's correction
	for _, p := range pairs {
		p.score.Difference = p.score.less(*p.baseline, each, p.resolution)
	}
}

func (s Score) less(baseline Score, confidence, resolution float64) *Difference {
	const rounding = 1e-9
	own, other := s.Value, baseline.Value
	differences := make([]float64, len(s.replications))
	for i, v := range s.replications {
		differences[i] = v - baseline.replications[i]
	}
	d := own - other
	scale := max(own, other)
	half := halfWidth(d, differences, confidence) + resolution*scale
	ci := knownInterval(stats.Interval{d - half, d + half}, len(differences))
	return &Difference{Estimate{d, ci}, ci != nil && math.Abs(d) > max(half, rounding*scale)}
}
