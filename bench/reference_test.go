package bench_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/internal/reference"
	"github.com/tailbound/tailbound/oracle"
)

// holdAgainstReference analyses every reference case, and hands each point to hold
// beside its truth.
func holdAgainstReference(t *testing.T, analyze func(context.Context, bench.Study, bench.Options) (bench.Report, error), o bench.Options, overrides []string,
	hold func(t *testing.T, want reference.Point, got bench.Point),
) {
	for _, c := range reference.Cases() {
		t.Run(c.Name, func(t *testing.T) {
			study, err := scenario.Parse(c.Scenario, overrides...)
			require.NoError(t, err)
			report, err := analyze(t.Context(), study, o)
			require.NoError(t, err)
			require.Len(t, report.Results, len(c.Expect))
			for i, result := range report.Results {
				require.Len(t, result.Points, len(c.Expect[i]))
				for j, got := range result.Points {
					hold(t, c.Expect[i][j], got)
				}
			}
		})
	}
}

func TestBoundsLieOnTheRightSideOfTheReferenceTails(t *testing.T) {
	closedForms := bench.Options{Oracle: oracle.Options{Budget: oracle.ClosedForms}}
	holdAgainstReference(t, bench.Bound, closedForms, nil, func(t *testing.T, want reference.Point, got bench.Point) {
		slack := 4*want.Stderr + 1e-7*want.Tail
		for name, bound := range map[string]*float64{
			"union": got.Union, "martingale": got.Martingale, "telescoping": got.Telescoping, "upper": got.Upper,
		} {
			if bound != nil {
				assert.GreaterOrEqual(t, *bound, want.Tail-slack, "%s at %v", name, want.X)
				assert.LessOrEqual(t, *bound, 1.0, "%s at %v", name, want.X)
			}
		}
		if got.Lower != nil {
			assert.LessOrEqual(t, *got.Lower, want.Tail+slack, "lower at %v", want.X)
		}
		if want.Martingale > 0 {
			require.NotNil(t, got.Martingale, "martingale at %v", want.X)
			assert.LessOrEqual(t, max(*got.Martingale, *got.Upper), want.Martingale*(1+1e-6), "too loose at %v", want.X)
		}
	})
}

func TestShortSimulationsAgreeWithTheReferenceTails(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates every reference case")
	}
	const smallestTail = 0.02 // that so short a run sees often enough
	run := []string{"run={length: 3e4, replications: 16, seed: 7, warmup: 5000}"}
	holdAgainstReference(t, bench.Simulate, bench.Options{}, run, func(t *testing.T, want reference.Point, got bench.Point) {
		if want.Tail < smallestTail {
			return
		}
		require.NotNil(t, got.CI, "at %v", want.X)
		stderr := (got.CI[1] - got.CI[0]) / 4
		assert.InDelta(t, want.Tail, *got.Estimate, 5*math.Hypot(stderr, want.Stderr)+1e-7, "at %v", want.X)
		assert.Less(t, stderr, want.Tail/2, "the interval at %v says nothing", want.X)
	})
}
