package main

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
)

// In the machine-repair chain of three machines with repair/uptime = 1/3, the
// states with 0 to 3 broken have the weights 9, 9, 6 and 2.
func TestOutputMatchesTheMachineRepairModel(t *testing.T) {
	const minutes, replications = 10_000, 16
	s := shop{machines: 3, part: 5, uptime: 9, repair: 3, chore: 2}
	var working, onChores []float64
	for seed := range uint64(replications) {
		made, err := s.simulate(t.Context(), rng.New(seed), minutes)
		require.NoError(t, err)
		working = append(working, float64(made.parts)*s.part/minutes)
		onChores = append(onChores, float64(made.chores)*s.chore/minutes)
	}
	near := func(want float64, samples []float64) {
		mean, deviation := stat.MeanStdDev(samples, nil)
		require.InDelta(t, want, mean, 4*stat.StdErr(deviation, replications))
	}
	near((3*9+2*9+6)/26.0, working)
	near(9/26.0, onChores)
}
