package bench

import (
	"context"
	"errors"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/judge"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
)

const defaultFalseAlarmRate = 1e-4

// Check bounds and simulates a study, and gives a verdict. It fails if a tail's
// estimate lies above its upper bound or below its lower one by more than chance
// explains. It passes if none does, and at least one point had both a bound and the
// samples to test it. Points that the simulation does not reach are estimated by
// importance sampling where the model allows it, and marked as Rare. An interruption
// gives a partial report, as for [Simulate].
func Check(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	p, err := planCheck(ctx, s, o)
	if err != nil {
		return Report{}, err
	}
	records, err := experiment{study: s, plan: p, options: o}.run(ctx)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return Report{}, err
	}
	report := p.estimate(records)
	if err != nil {
		return report, err
	}
	findings := report.findings(records, p.FalseAlarmRate)
	if err := report.deepen(ctx, s.Model, records, findings, p.FalseAlarmRate, o); err != nil {
		report.Partial = true
		return report, err
	}
	report.conclude(findings)
	report.warnOfSparsePoints()
	return report, nil
}

// deepen leaves to importance sampling the points that the simulation did not reach,
// where the model allows it. What speaks against the simulation itself stays.
func (r Report) deepen(ctx context.Context, m queues.Model, records []record, findings [][]judge.Finding, falseAlarmRate float64, o Options) error {
	const drawsInAll, mostDrawsEach = 1 << 30, 1 << 27 // which keeps a check to seconds
	var points []rarePoint
	for i, result := range r.Results {
		if !slices.ContainsFunc(result.Points, func(p Point) bool { return p.Sparse }) {
			continue
		}
		sampler, err := rare.New(ctx, m, result.quantity())
		for j, p := range result.Points {
			if finding := findings[i][j]; err == nil && p.Sparse && !finding.Violated() && finding != judge.Missed {
				points = append(points, rarePoint{sampler: sampler, result: i, point: j})
			}
		}
	}
	effort := rare.Options{Budget: min(mostDrawsEach, drawsInAll/int64(max(1, len(points))))}
	if err := field.First(r.sampleRare(ctx, points, effort, o), ctx.Err()); err != nil {
		return err
	}
	for _, p := range points {
		point := &r.Results[p.result].Points[p.point]
		if !point.takeRare(p.estimate) || !p.estimate.Precise {
			continue
		}
		// Agreement here says nothing of the simulator, so it cannot make up for a run that is too short.
		finding := judge.Interval(p.estimate.Interval(r.pointConfidence(falseAlarmRate)), point.bounds())
		if finding.Violated() || !pooled(records, p.result).TooShort() {
			findings[p.result][p.point] = finding
		}
	}
	return nil
}

// pointConfidence is that of each point's interval, for one rate over all of them.
func (r Report) pointConfidence(falseAlarmRate float64) float64 {
	points := 0
	for _, result := range r.Results {
		points += len(result.Points)
	}
	return judge.Confidence(falseAlarmRate, points)
}

// findings judges every point of every result.
func (r Report) findings(records []record, falseAlarmRate float64) [][]judge.Finding {
	findings := make([][]judge.Finding, len(r.Results))
	for i, result := range r.Results {
		bounds := make([]judge.Bounds, len(result.Points))
		for j, p := range result.Points {
			bounds[j] = p.bounds()
		}
		findings[i] = judge.Tails(pooled(records, i), bounds, r.pointConfidence(falseAlarmRate))
	}
	return findings
}

func (p Point) bounds() judge.Bounds {
	b := judge.Bounds{Upper: 1}
	if p.Lower != nil {
		b.Lower = *p.Lower
	}
	if p.Upper != nil {
		b.Upper = *p.Upper
	}
	return b
}

func (r *Report) conclude(findings [][]judge.Finding) {
	for i, result := range r.Results {
		for j := range result.Points {
			result.Points[j].Violated = findings[i][j].Violated()
		}
	}
	switch all := slices.Concat(findings...); {
	case judge.Failed(all):
		r.Verdict = Fail
	case judge.Passed(all):
		r.Verdict = Pass
	default:
		r.Verdict = Inconclusive
	}
}
