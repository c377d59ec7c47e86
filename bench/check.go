package bench

import (
	"context"

	"github.com/tailbound/tailbound/des/stats"
)

// falseAlarmRate is the chance, over all points together, that a correct simulation fails.
const falseAlarmRate = 1e-4

// Check bounds and simulates a study, and gives a verdict. It fails if a tail's
// estimate lies above its upper bound or below its lower one by more than chance
// explains, once in 10,000 checks. It passes if none does, and at least one point
// had both a bound and the samples to test it.
func Check(ctx context.Context, s Study, o Options) (Report, error) {
	if err := s.Validate(); err != nil {
		return Report{}, err
	}
	return analyze(ctx, s, "", o, shelf{})
}

func (r *Report) judge(records []record) {
	points := 0
	for _, result := range r.Results {
		points += len(result.Points)
	}
	r.Verdict = Inconclusive
	for i, result := range r.Results {
		batches := pooled(records, i)
		if len(batches) < 2 || batches.TooShort() {
			continue
		}
		for j := range result.Points {
			verdict := result.Points[j].judge(batches, j, 1-falseAlarmRate/float64(points))
			result.Points[j].Violated = verdict == Fail
			if verdict != Inconclusive && r.Verdict != Fail {
				r.Verdict = verdict
			}
		}
	}
}

func (p Point) judge(batches stats.Batches, index int, confidence float64) Verdict {
	if p.Upper == nil {
		return Inconclusive
	}
	estimate, ci := batches.Tail(index, confidence)
	reached := batches.Reached(index)
	switch {
	case ci[0] > *p.Upper, *p.Upper == 0 && estimate > 0, reached && p.Lower != nil && ci[1] < *p.Lower:
		return Fail
	case *p.Upper == 0, reached && (*p.Upper < 1 || p.Lower != nil):
		return Pass
	}
	return Inconclusive
}
