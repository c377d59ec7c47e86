package queues_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func samplesOf(t *testing.T, m queues.Model, run queues.Run, metric queues.Metric, flow string) (all []float64, summary queues.Summary) {
	t.Helper()
	summary, err := queues.Simulate(t.Context(), m, rng.New(3), run, queues.Probe{
		Measure: queues.Measure{Metric: metric, Flow: flow},
		Observe: func(block []float64) { all = append(all, block...) },
	})
	require.NoError(t, err)
	return all, summary
}

// assertJobMean allows five standard errors of 20 batch means.
func assertJobMean(t *testing.T, want float64, m queues.Model, metric queues.Metric, flow string) {
	t.Helper()
	samples, _ := samplesOf(t, m, queues.Run{Length: 100_000, Warmup: 1000}, metric, flow)
	batches := make([]float64, 20)
	for i := range batches {
		batches[i] = stat.Mean(samples[i*len(samples)/20:(i+1)*len(samples)/20], nil)
	}
	mean, deviation := stat.MeanStdDev(batches, nil)
	assert.InDelta(t, want, mean, 5*deviation/math.Sqrt(20), "%+v", m)
}

func recorded(values ...float64) traffic.Trace { return traffic.Trace{Values: values} }

func atRate(rate float64) dist.Exponential { return dist.Exponential{Rate: rate} }

func TestMeansOfJobModels(t *testing.T) {
	flows := []queues.JobFlow{
		{Name: "low", Arrivals: atRate(0.3), Service: atRate(1), Priority: 2},
		{Name: "high", Arrivals: atRate(0.4), Service: atRate(1), Priority: 1},
	}
	cobham := queues.Queue{Flows: flows, Scheduler: sched.SP{}}
	assertJobMean(t, 0.7/0.6, cobham, queues.Waiting, "high")
	assertJobMean(t, 0.7/0.6/0.3, cobham, queues.Waiting, "low")
	cobham.Preemptive = true
	assertJobMean(t, 1/0.6, cobham, queues.Response, "high")
	assertJobMean(t, 1/0.6/0.3, cobham, queues.Response, "low")

	// Sharing and preemptive LIFO depend on the service law through its mean alone.
	constant := dist.Deterministic{Value: 1}
	assertJobMean(t, 2.5, queues.Queue{Arrivals: atRate(0.6), Service: constant, Scheduler: sched.PS{}}, queues.Response, "")
	assertJobMean(t, 2.5, queues.Queue{Arrivals: atRate(0.6), Service: constant, Scheduler: sched.LIFO{}, Preemptive: true}, queues.Response, "")

	// Each of these holds as many jobs as M/M/2.
	assertJobMean(t, 4.0/3, queues.Queue{Arrivals: atRate(1), Service: atRate(1), Servers: 2, Scheduler: sched.PS{}}, queues.Response, "")
	assertJobMean(t, 4.0/3, queues.Replication{Arrivals: atRate(1), Service: atRate(1), Servers: 2, Replicas: 2, Purge: queues.PurgeOnStart}, queues.Response, "")

	// Nelson and Tantawi's mean for a fork-join of two.
	assertJobMean(t, (12-0.5)/8/0.5, queues.ForkJoin{Arrivals: atRate(0.5), Service: atRate(1), Servers: 2}, queues.Response, "")
}

func TestBackupsGiveErlangService(t *testing.T) {
	f := queues.ForkJoin{Arrivals: dist.Deterministic{Value: 100}, Service: atRate(1), Servers: 5, Backup: true}
	samples, _ := samplesOf(t, f, queues.Run{Length: 40_000}, queues.Response, "")
	for _, x := range []float64{0.5, 1, 2} {
		var above float64
		for _, v := range samples {
			if v > x {
				above++
			}
		}
		want := dist.Erlang{Shape: 5, Rate: 5}.Survival(x)
		assert.InDelta(t, want, above/40_000, 5*math.Sqrt(want*(1-want)/40_000))
	}
}

func TestJobsByHand(t *testing.T) {
	for name, c := range map[string]struct {
		model     queues.Model
		responses []float64
	}{
		"two at once":      {queues.Queue{Arrivals: recorded(0, 0), Service: recorded(1, 1)}, []float64{1, 2}},
		"behind a stall":   {queues.Queue{Arrivals: recorded(0, 1, 1), Service: recorded(100, 1, 1)}, []float64{100, 100, 100}},
		"SRPT":             {queues.Queue{Arrivals: recorded(0, 2), Service: recorded(5, 1), Scheduler: sched.SRPT{}}, []float64{6, 1}},
		"no waiting room":  {queues.Queue{Arrivals: recorded(0, 1, 1), Service: recorded(2, 7, 3), Capacity: 1}, []float64{2, 3}},
		"shortest queue":   {queues.Queue{Arrivals: recorded(0, 0, 2), Service: recorded(9, 1, 1), Servers: 2, Dispatch: queues.ShortestQueue}, []float64{9, 1, 1}},
		"shorter of two":   {queues.Queue{Arrivals: recorded(0, 0, 2), Service: recorded(9, 1, 1), Servers: 2, Dispatch: queues.PowerOfTwo}, []float64{9, 1, 1}},
		"tandem with ties": {queues.Tandem{Arrivals: recorded(0, 1), Services: []traffic.Process{recorded(1, 1), recorded(1, 1)}}, []float64{2, 2}},
		"replicas":         {queues.Replication{Arrivals: recorded(0, 0), Service: recorded(1, 3), Servers: 2, Replicas: 2}, []float64{1, 2}},
		"priority at an idle server": {queues.Queue{Scheduler: sched.SP{}, Flows: []queues.JobFlow{
			{Arrivals: recorded(0), Service: recorded(1), Priority: 2},
			{Arrivals: recorded(0), Service: recorded(1), Priority: 1},
		}}, []float64{2, 1}},
	} {
		length, ok := queues.ReplayLength(c.model)
		require.True(t, ok, name)
		responses, summary := samplesOf(t, c.model, queues.Run{Length: length}, queues.Response, "")
		assert.Equal(t, c.responses, responses, name)
		assert.Equal(t, length, int64(len(responses))+summary.Lost, name)
	}
}

func TestLoadOfReplicas(t *testing.T) {
	r := queues.Replication{Arrivals: atRate(1.2), Service: atRate(1), Servers: 2, Replicas: 2, Purge: queues.PurgeNever}
	assert.InEpsilon(t, 1.2, r.Load(), 1e-12)
	r.Purge = queues.PurgeOnFinish
	assert.InEpsilon(t, 0.6, r.Load(), 1e-6)
	r.Servers, r.Replicas, r.Needed = 3, 3, 2 // three busy servers, and two completions a job
	assert.InEpsilon(t, 1.2*2/3, r.Load(), 1e-12)
}

func TestBadJobModels(t *testing.T) {
	one := atRate(1)
	for path, m := range map[string]queues.Model{
		"arrivals":    queues.Queue{Service: one},
		"service":     queues.Queue{Arrivals: one, Service: dist.Normal{Mu: 1, Sigma: 1}},
		"dispatch":    queues.Queue{Arrivals: one, Service: one, Dispatch: "nearest"},
		"services[1]": queues.Tandem{Arrivals: one, Services: []traffic.Process{one, nil}},
		"fanout":      queues.ForkJoin{Arrivals: one, Service: one, Servers: 2, Fanout: 3},
		"paths":       queues.Multipath{Arrivals: one, Service: one},
		"replicas":    queues.Replication{Arrivals: one, Service: one, Servers: 4, Replicas: 3},
	} {
		assert.ErrorContains(t, m.Validate(), path+": ")
	}
}
