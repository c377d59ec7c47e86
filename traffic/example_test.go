package traffic_test

import (
	"fmt"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A process fills blocks of values, here the amounts of twenty calls in ten slots.
func Example() {
	calls := traffic.Copies(traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, 20)
	slots := make([]float64, 10)
	calls.Start(rng.New(1))(slots)
	fmt.Printf("%v, %.3f on average\n", slots, calls.Mean())
	// Output: [7 2 0 2 3 4 1 1 1 3], 3.333 on average
}

// A video source that sends a key frame, and then small frames until the next one.
func ExampleMarkov() {
	video := traffic.Markov{
		Transitions: [][]float64{{0, 1}, {0.1, 0.9}},
		States:      []dist.Distribution{dist.Deterministic{Value: 50}, dist.Exponential{Rate: 0.2}},
	}
	fmt.Printf("%.3f of the slots, %.2f per slot, %v\n", video.Stationary(), video.Mean(), video.Validate())
	// Output: [0.091 0.909] of the slots, 9.09 per slot, <nil>
}

// Requests come at a rate of 1, but of 50 in the tenth of the time that is a burst.
func ExampleMMPP() {
	requests := traffic.MMPP{Generator: [][]float64{{-0.1, 0.1}, {0.9, -0.9}}, Rates: []float64{1, 50}}
	fmt.Printf("%.1f requests in a unit of time\n", 1/requests.Mean())
	// Output: 5.9 requests in a unit of time
}
