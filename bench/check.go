package bench

import (
	"context"
	"slices"

	"github.com/tailbound/tailbound/internal/judge"
)

const defaultFalseAlarmRate = 1e-4

// Check bounds and simulates a study, and gives a verdict. It fails if a tail's
// estimate lies above its upper bound or below its lower one by more than chance
// explains. It passes if none does, and at least one point had both a bound and the
// samples to test it. An interruption gives a partial report, as for [Simulate].
func Check(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	return analyze(ctx, s, "", o, shelf{})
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
