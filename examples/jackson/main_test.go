package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues/network"
)

// In the product form, the queue lengths are independent and geometric.
func TestJointLawIsTheProductForm(t *testing.T) {
	const replications, looks = 20, 4000
	shares := map[[3]int][]float64{{0, 0, 0}: nil, {1, 0, 0}: nil, {0, 1, 0}: nil, {0, 0, 1}: nil, {2, 1, 1}: nil, {3, 0, 2}: nil}
	for seed := range uint64(replications) {
		sim, seen := des.New[float64](), map[[3]int]float64{}
		stations := build(network.New(sim, rng.New(seed)), nil)
		require.NoError(t, sim.RunUntil(t.Context(), 200))
		sim.Every(1, func() { seen[[3]int{stations[0].Present(), stations[1].Present(), stations[2].Present()}]++ })
		require.NoError(t, sim.RunUntil(t.Context(), 200+looks))
		for state := range shares {
			shares[state] = append(shares[state], seen[state]/looks)
		}
	}
	for state, observed := range shares {
		want := 1.0
		for i, load := range loads() {
			want *= (1 - load) * math.Pow(load, float64(state[i]))
		}
		mean, deviation := stat.MeanStdDev(observed, nil)
		assert.InDelta(t, want, mean, 4*deviation/math.Sqrt(replications), "%v", state)
	}
}
