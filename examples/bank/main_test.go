package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
)

// When patience and service have one mean, everyone leaves at the same rate, so
// the number in the bank is Poisson. With mean 1, the line behind one teller has mean 1/e.
func TestLineMatchesThePoissonLaw(t *testing.T) {
	const minutes = 50_000
	stats, err := bank{tellers: 1, gap: 1, service: 1, patience: 1}.simulate(t.Context(), rng.New(1), minutes)
	require.NoError(t, err)
	tolerance := 4 * math.Sqrt(2.0/minutes) // four standard errors of the mean number in the bank
	require.InDelta(t, 1/math.E, stats.Queue.Mean, tolerance)
	require.InDelta(t, 1/math.E, float64(stats.Reneged)/minutes, tolerance)
	require.InDelta(t, 1-1/math.E, stats.Utilization, tolerance)
}
