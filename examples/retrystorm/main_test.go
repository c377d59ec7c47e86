package main

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

func TestOnlyRetriesIntoAnUnboundedQueueCollapse(t *testing.T) {
	offered := 1 / gap.Seconds()
	tolerance := 4 * math.Sqrt(offered/window.Seconds()) // of a Poisson count
	last := func(s service) float64 {
		rates, err := s.goodput(t.Context(), rng.New(1))
		require.NoError(t, err)
		require.InDelta(t, offered, rates[1], tolerance, "healthy before the outage")
		return rates[len(rates)-1]
	}
	require.InDelta(t, offered, last(service{1, des.Unlimited}), tolerance)
	require.Zero(t, last(service{3, des.Unlimited}))
	require.InDelta(t, offered, last(service{3, 50}), tolerance)
}
