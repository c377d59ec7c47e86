package queues_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

func TestQueuesByHand(t *testing.T) {
	lowThenHigh := func(gap float64) []queues.JobFlow {
		return []queues.JobFlow{{Arrivals: recorded(0), Service: recorded(5), Priority: 2}, {Arrivals: recorded(gap), Service: recorded(1), Priority: 1}}
	}
	for name, c := range map[string]struct {
		model     queues.Model
		responses []float64
	}{
		"two at once":                     {queues.Queue{Arrivals: recorded(0, 0), Service: recorded(1, 1)}, []float64{1, 2}},
		"behind a stall":                  {queues.Queue{Arrivals: recorded(0, 1, 1), Service: recorded(100, 1, 1)}, []float64{100, 100, 100}},
		"no waiting room":                 {queues.Queue{Arrivals: recorded(0, 1, 1), Service: recorded(2, 7, 3), Capacity: 1}, []float64{2, 3}},
		"shortest queue":                  {queues.Queue{Arrivals: recorded(0, 0, 2), Service: recorded(9, 1, 1), Servers: 2, Dispatch: queues.ShortestQueue}, []float64{9, 1, 1}},
		"shorter of two":                  {queues.Queue{Arrivals: recorded(0, 0, 2), Service: recorded(9, 1, 1), Servers: 2, Dispatch: queues.PowerOfTwo}, []float64{9, 1, 1}},
		"one buffer for all servers":      {queues.Queue{Arrivals: recorded(0, 0, 0, 0), Service: recorded(1, 2, 3, 4), Servers: 2, Capacity: 3, Dispatch: queues.RoundRobin}, []float64{1, 2, 4}},
		"tandem with ties":                {queues.Tandem{Arrivals: recorded(0, 1, 1), Services: []traffic.Process{recorded(1, 1, 1), recorded(1, 1, 1)}}, []float64{2, 2, 2}},
		"priority at an idle server":      {queues.Queue{Scheduler: sched.SP{}, Flows: lowThenHigh(0)}, []float64{6, 1}},
		"preempted at 2, with 3 left":     {queues.Queue{Scheduler: sched.SP{}, Flows: lowThenHigh(2), Preemptive: true}, []float64{6, 1}},
		"preemption with no waiting room": {queues.Queue{Scheduler: sched.SP{}, Flows: lowThenHigh(2), Preemptive: true, Capacity: 1}, []float64{5}},
		"sharing":                         {queues.Queue{Arrivals: recorded(0, 1, 1), Service: recorded(4, 1.5, 0.5), Scheduler: sched.PS{}}, []float64{6, 3.5, 1.5}},
	} {
		assertReplay(t, c.responses, c.model, name)
	}
}

func TestJobThatIsDoneButForRoundingIsNotPreempted(t *testing.T) {
	q := queues.Queue{Arrivals: recorded(0.1, 0.7), Service: recorded(math.Nextafter(0.7, 1)+1e-16, 9), Scheduler: sched.LIFO{}, Preemptive: true}
	responses, _ := samplesOf(t, q, queues.Run{Length: 2}, queues.Response, "")
	assert.InDeltaSlice(t, []float64{0.7, 9}, responses, 1e-12)
}

func TestLossOfAFiniteBuffer(t *testing.T) {
	const load, capacity = 1.5, 4
	length := scaled(100_000)
	samples, summary := samplesOf(t, queues.Queue{Arrivals: atRate(load), Service: atRate(1), Capacity: capacity}, queues.Run{Length: length, Warmup: 100}, queues.Response, "")
	require.Equal(t, length, int64(len(samples))+summary.Lost)
	full := math.Pow(load, capacity) * (1 - load) / (1 - math.Pow(load, capacity+1))
	tolerance := 4 * math.Sqrt(2/float64(length)) // either estimate has a variance below 2 a job
	assert.InDelta(t, full, float64(summary.Lost)/float64(length), tolerance)
	assert.InDelta(t, load*(1-full), summary.Busy/summary.Elapsed, tolerance)
}

func TestDispatchRules(t *testing.T) {
	const load = 0.7
	responses := func(servers int, dispatch queues.Dispatch) []float64 {
		return steady(t, queues.Queue{Arrivals: atRate(load * float64(servers)), Service: atRate(1), Servers: servers, Dispatch: dispatch}, queues.Response, "")
	}
	assertMean(t, 1/(1-load*load), responses(2, queues.Central))
	assertMean(t, 1/(1-load), responses(3, queues.Random))
	erlangGaps := func(s float64) float64 { return math.Pow(1+s/(3*load), -3) }
	assertMean(t, 1/responseRate(erlangGaps), responses(3, queues.RoundRobin))
	assertMean(t, jobsInTwoShortestQueues(2*load)/(2*load), responses(2, queues.ShortestQueue))

	var manyServers float64 // the share of queues with i jobs or more tends to load^(2^i - 1)
	for i := 1.0; i < 10; i++ {
		manyServers += math.Pow(load, math.Exp2(i)-2)
	}
	assertMean(t, manyServers, responses(200, queues.PowerOfTwo))
}

// jobsInTwoShortestQueues solves the Markov chain of two servers of rate 1 by iteration.
func jobsInTwoShortestQueues(rate float64) (mean float64) {
	const size = 25
	law := [size][size]float64{{1}}
	for range 2000 {
		var next [size][size]float64
		for a := range size {
			for b := range size {
				p := law[a][b] / (rate + 2)
				next[max(0, a-1)][b] += p
				next[a][max(0, b-1)] += p
				if a <= b {
					next[min(size-1, a+1)][b] += rate * p
				} else {
					next[a][b+1] += rate * p
				}
			}
		}
		law = next
	}
	for a := range size {
		for b := range size {
			mean += float64(a+b) * law[a][b]
		}
	}
	return mean
}

func TestTandemOfExponentialServers(t *testing.T) {
	tandem := queues.Tandem{Arrivals: atRate(0.5), Services: []traffic.Process{atRate(1), atRate(2), atRate(1.5)}}
	assertMean(t, 1/0.5+1/1.5+1, steady(t, tandem, queues.Response, ""))
	assertMean(t, 1/0.5+1/1.5+1-(1+0.5+1/1.5), steady(t, tandem, queues.Waiting, ""))
}
