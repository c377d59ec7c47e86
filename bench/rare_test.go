package bench_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/traffic/dist"
)

func deepQueue(load float64, length int64) bench.Study {
	study := singleQueue(load, dist.Exponential{Rate: 1}, bench.Run{Length: length})
	study.Measures[0].At = []float64{2, 100}
	return study
}

func TestImportanceSamplingIsTheSameOnAnyWorkers(t *testing.T) {
	report, err := bench.SimulateRare(t.Context(), deepQueue(0.5, 0), bench.Options{Workers: 1})
	require.NoError(t, err)
	for _, p := range report.Results[0].Points {
		assert.True(t, p.Rare)
		assert.InEpsilon(t, 0.5*math.Exp(-0.5*p.X), *p.Estimate, 0.04)
	}
	again, err := bench.SimulateRare(t.Context(), deepQueue(0.5, 0), bench.Options{Workers: 3})
	require.NoError(t, err)
	assert.Equal(t, report, again)

	hurried, err := bench.SimulateRare(t.Context(), deepQueue(0.5, 10), bench.Options{})
	require.NoError(t, err)
	assert.Nil(t, hurried.Results[0].Points[1].Estimate)
	assert.Contains(t, hurried.Results[0].Note, "budget ended")
}

func TestAHeavyTailCannotBeTilted(t *testing.T) {
	_, err := bench.SimulateRare(t.Context(), singleQueue(0.1, dist.Pareto{Shape: 3, Scale: 1}, bench.Run{}), bench.Options{})
	var unsupported *rare.UnsupportedError
	require.ErrorAs(t, err, &unsupported)
}

func TestImportanceSamplingNamesAPrecisionThatIsTooCoarse(t *testing.T) {
	_, err := bench.SimulateRare(t.Context(), singleQueue(0.5, dist.Exponential{Rate: 1}, bench.Run{Precision: 5}), bench.Options{})
	require.ErrorContains(t, err, "run.precision")
}

func TestCheckSamplesOnlyThePointsOutOfReach(t *testing.T) {
	report, err := bench.Check(t.Context(), deepQueue(0.5, 20_000), bench.Options{})
	require.NoError(t, err)
	near, far := report.Results[0].Points[0], report.Results[0].Points[1]
	assert.Equal(t, []bool{false, true}, []bool{near.Rare, far.Rare})
	assert.InEpsilon(t, 0.5*math.Exp(-50), *far.Estimate, 0.04)
	assert.Equal(t, bench.Pass, report.Verdict)
	assert.Empty(t, report.Warnings)

	plain, err := bench.Simulate(t.Context(), deepQueue(0.5, 20_000), bench.Options{})
	require.NoError(t, err)
	assert.Contains(t, plain.Warnings[0], "excursions of the waiting above 100")

	short, err := bench.Check(t.Context(), deepQueue(0.9, 30), bench.Options{})
	require.NoError(t, err)
	assert.True(t, short.Results[0].Points[1].Rare)
	assert.Equal(t, bench.Inconclusive, short.Verdict)
}
