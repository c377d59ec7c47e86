package mac_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/queues/mac"
	"github.com/tailbound/tailbound/traffic"
)

var voice = traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}

func Example() {
	network := mac.Network{
		Channel: traffic.Aloha{Stations: 3, PTransmit: 0.3, Rate: 2},
		Sources: []traffic.Process{voice}, // the other two stations are saturated
	}
	result, err := network.Simulate(context.Background(), rng.New(1), queues.Run{Length: 1e6})
	fmt.Printf("%.2f %v\n", result.Throughput[0], err)
	// Output: 0.17 <nil>
}

// delayTail estimates P(delay > 5) at the first station, with its standard error.
func delayTail(t *testing.T, n mac.Network) (estimate, stderr float64) {
	const length = 50_000
	shares := make([]float64, 20)
	for i := range shares {
		_, err := n.Simulate(t.Context(), rng.New(uint64(i)), queues.Run{Length: length, Warmup: 2000}, queues.Probe{
			Measure: queues.Measure{Metric: queues.Delay},
			Observe: func(block []float64) {
				for _, delay := range block {
					if delay > 5 {
						shares[i] += 1.0 / length
					}
				}
			},
		})
		require.NoError(t, err)
	}
	mean, deviation := stat.MeanStdDev(shares, nil)
	return mean, deviation / math.Sqrt(float64(len(shares)))
}

func TestProtocolsMeetTheChannelModelWhenSaturatedAndBeatItWhenIdle(t *testing.T) {
	for _, channel := range []traffic.Process{
		traffic.Aloha{Stations: 3, PTransmit: 0.3, Rate: 2},
		traffic.CSMA{Stations: 3, PStart: 0.8, PStop: 0.2, Rate: 2},
	} {
		bound, err := oracle.Delay(queues.Link{Service: channel, Flows: []queues.Flow{{Source: voice}}}, "")
		require.NoError(t, err)
		saturated, stderr := delayTail(t, mac.Network{Channel: channel, Sources: []traffic.Process{voice}})
		assert.InDelta(t, bound.Tail(5), saturated, 4*stderr, "%T", channel)
		idle, stderr := delayTail(t, mac.Network{Channel: channel, Sources: []traffic.Process{voice, voice, voice}})
		assert.Less(t, idle+4*stderr, bound.Tail(5), "%T", channel)
	}
}

func TestAlohaCountsCollisionsAndThroughput(t *testing.T) {
	const slots, p = 200_000, 0.3
	channel := traffic.Aloha{Stations: 3, PTransmit: p, Rate: 1}
	result, err := mac.Network{Channel: channel, Sources: []traffic.Process{traffic.Constant{Rate: 1}}}.Simulate(t.Context(), rng.New(1), queues.Run{Length: slots})
	require.NoError(t, err)
	tolerance := 4 * 0.5 / math.Sqrt(slots)
	assert.InDelta(t, 3*p*p*(1-p)+p*p*p, float64(result.Collisions)/slots, tolerance)
	assert.InDeltaSlice(t, []float64{channel.Mean(), channel.Mean(), channel.Mean()}, result.Throughput, tolerance)
}
