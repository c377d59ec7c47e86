package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/internal/judge"
)

// uniform returns 16 batches of samples in [0, 1), so that P(X > x) = 1 - x.
func uniform(length int, x float64) (batches stats.Batches) {
	c, r := stats.NewCollector(x), rng.New(1)
	for range 16 {
		for range length {
			c.Observe(r.Float64())
		}
		batches = append(batches, c.Cut())
	}
	return batches
}

func TestEachFinding(t *testing.T) {
	for name, c := range map[string]struct {
		length          int
		x, lower, upper float64
		want            judge.Finding
	}{
		"exact":                       {5000, 0.9, 0.1, 0.1, judge.Agrees},
		"under a loose bound":         {5000, 1, 0, 0.1, judge.Agrees},
		"never, as proven":            {5000, 1, 0, 0, judge.Agrees},
		"too heavy":                   {5000, 0.9, 0, 0.08, judge.Above},
		"too light":                   {5000, 0.9, 0.12, 0.2, judge.Below},
		"no bound":                    {5000, 0.9, 0, 1, judge.Untested},
		"too deep":                    {5000, 1, 1e-9, 1e-9, judge.Untested},
		"too short":                   {5, 0.5, 0.5, 0.5, judge.Untested},
		"too short, but impossible":   {5, 0.5, 0, 1e-9, judge.Above},
		"never, though it may burst":  {5000, 1, 0.01, 0.01, judge.Missed},
		"never, though mostly proven": {5000, 1, 0.8, 0.8, judge.Below},
	} {
		got := judge.Tails(uniform(c.length, c.x), []judge.Bounds{{Lower: c.lower, Upper: c.upper}}, judge.Confidence(1e-3, 1))
		assert.Equal(t, []judge.Finding{c.want}, got, name)
	}
}

func TestOnlyAgreementWithoutDoubtPasses(t *testing.T) {
	assert.True(t, judge.Passed([]judge.Finding{judge.Untested, judge.Agrees}))
	for _, findings := range [][]judge.Finding{nil, {judge.Untested}, {judge.Agrees, judge.Missed}} {
		assert.False(t, judge.Passed(findings) || judge.Failed(findings), findings)
	}
	assert.True(t, judge.Failed([]judge.Finding{judge.Agrees, judge.Below}))
}
