package main

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"
)

// A few seeds cannot measure a share, but they can refute its target.
func TestTheFirstSeedsKeepToTheTargets(t *testing.T) {
	for _, s := range sections() {
		experiments, err := s.experiments()
		require.NoError(t, err)
		if testing.Short() {
			experiments = experiments[:1]
		}
		for _, e := range experiments {
			seeds := max(1, e.seeds/200)
			counts, err := e.count(t.Context(), seeds)
			require.NoError(t, err)
			for i, q := range e.questions {
				bad, rate := seeds-counts[i], 1-q.least
				if q.most < 1 {
					bad, rate = counts[i], q.most
				}
				chance := distuv.Binomial{N: float64(seeds), P: rate}.Survival(float64(bad - 1))
				assert.Greater(t, chance, 0.015, "%s: %d of %d", q.name, counts[i], seeds)
			}
		}
	}
}

func TestAMissedTargetIsMarked(t *testing.T) {
	s := section{experiments: func() ([]experiment, error) {
		return []experiment{{10, []question{{"odd", 0.9, 1}}, func(_ context.Context, seed uint64) ([]bool, error) { return []bool{seed%2 == 1}, nil }}}, nil
	}}
	var out strings.Builder
	met, err := s.run(t.Context(), &out, 100)
	require.NoError(t, err)
	assert.False(t, met)
	assert.Regexp(t, `odd +5 of 10 +at least 90% .* MISSED`, out.String())
}

func TestBadFlagsAreNamed(t *testing.T) {
	assert.ErrorContains(t, run(t.Context(), io.Discard, "all", 100), "-only")
	assert.ErrorContains(t, run(t.Context(), io.Discard, "", 0), "-percent")
}
