package oracle_test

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

// assertEnclosesSimulation compares every measure at 0 and at two of the bound's quantiles.
func assertEnclosesSimulation(t *testing.T, m queues.Model) {
	const replications, length = 10, 5000
	for _, metric := range m.Metrics() {
		for _, flow := range append([]string{""}, m.FlowNames()...) {
			b := closedForm(t, m, metric, flow)
			points := []float64{0, b.Quantile(0.7), b.Quantile(0.97)}
			require.False(t, math.IsInf(points[2], 1))
			shares := make([][]float64, len(points))
			for replication := range uint64(replications) {
				above, samples := make([]float64, len(points)), 0
				probe := queues.Probe{Measure: queues.Measure{Metric: metric, Flow: flow}, Observe: func(block []float64) {
					samples += len(block)
					for _, v := range block {
						for i, x := range points {
							if v > x*(1+1e-9) {
								above[i]++
							}
						}
					}
				}}
				_, err := queues.Simulate(t.Context(), m, rng.New(5).Child(replication), queues.Run{Length: length, Warmup: 500}, probe)
				require.NoError(t, err)
				for i := range points {
					shares[i] = append(shares[i], above[i]/float64(samples))
				}
			}
			for i, x := range points {
				mean, deviation := stat.MeanStdDev(shares[i], nil)
				slack := 5*deviation/math.Sqrt(replications) + 5.0/(replications*length)
				assert.GreaterOrEqual(t, b.Tail(x), mean-slack, "%s of %q at %v", metric, flow, x)
				assert.LessOrEqual(t, b.Lower(x), mean+slack, "%s of %q at %v", metric, flow, x)
			}
		}
	}
}

func TestAnySourceWithAnySchedulerOverAnyChannel(t *testing.T) {
	gaussian := traffic.AR{Phi: []float64{0.2, 0.4}, Level: 0.5, Sigma: 1}
	cycle := traffic.Markov{
		Transitions: [][]float64{{0.8, 0.2, 0}, {0, 0.3, 0.7}, {1, 0, 0}},
		States:      []dist.Distribution{dist.Deterministic{}, dist.Exponential{Rate: 0.5}, dist.Deterministic{Value: 1}},
	}
	for name, parts := range map[string]struct{ first, second, service traffic.Process }{
		"on-off":       {traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 3}, cycle, traffic.Constant{Rate: 1.6}},
		"own on CSMA":  {Bursts{P: 0.2, Size: 2}, cycle, traffic.CSMA{Stations: 2, PStart: 0.8, PStop: 0.4, Rate: 5}},
		"like AR":      {gaussian, gaussian, traffic.Constant{Rate: 1.4}},
		"AR on fading": {gaussian, traffic.AR{Phi: []float64{-0.6}, Level: 0.5, Sigma: 0.5}, traffic.IID{Amount: dist.Uniform{Max: 3}}},
	} {
		for _, policy := range []sched.Policy{sched.FIFO{}, sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{Quantum: 2}} {
			t.Run(name, func(t *testing.T) {
				assertEnclosesSimulation(t, queues.Link{Service: parts.service, Scheduler: policy, Flows: []queues.Flow{
					{Name: "a", Source: parts.first, Priority: 2, Deadline: 4, Weight: 3},
					{Name: "b", Source: parts.second, Priority: 1, Deadline: 1, Weight: 2},
				}})
			})
		}
	}
}

func TestJobModelsAgainstSimulation(t *testing.T) {
	bursty := traffic.MMPP{Generator: [][]float64{{-0.3, 0.3}, {0.3, -0.3}}, Rates: []float64{0.2, 1}}
	poisson, uniform, unit := exponential(0.6), dist.Uniform{Min: 0.2, Max: 1.8}, exponential(1)
	flows := []queues.JobFlow{
		{Name: "a", Arrivals: exponential(0.3), Service: uniform, Priority: 2},
		{Name: "b", Arrivals: exponential(0.6), Service: exponential(2), Priority: 1},
	}
	for name, m := range map[string]queues.Model{
		"MMPP":           queues.Queue{Arrivals: bursty, Service: uniform},
		"flows":          queues.Queue{Flows: flows},
		"priority":       queues.Queue{Flows: flows, Scheduler: sched.SP{}},
		"LIFO":           queues.Queue{Arrivals: poisson, Service: uniform, Scheduler: sched.LIFO{}},
		"G/M/c":          queues.Queue{Arrivals: uniform, Service: exponential(0.5), Servers: 3},
		"M/D/c":          queues.Queue{Arrivals: poisson, Service: dist.Deterministic{Value: 3}, Servers: 3},
		"M/M/c/K":        queues.Queue{Arrivals: exponential(4), Service: unit, Servers: 3, Capacity: 7},
		"random":         queues.Queue{Arrivals: uniform, Service: exponential(0.5), Servers: 3, Dispatch: "random"},
		"round robin":    queues.Queue{Arrivals: poisson, Service: exponential(0.3), Servers: 3, Dispatch: "round_robin"},
		"tandem":         queues.Tandem{Arrivals: bursty, Services: []traffic.Process{uniform, exponential(2), unit}},
		"Poisson tandem": queues.Tandem{Arrivals: poisson, Services: []traffic.Process{unit, unit}},
		"subset":         queues.ForkJoin{Arrivals: bursty, Service: uniform, Servers: 3, Mapping: "random_subset"},
		"blocking":       queues.ForkJoin{Arrivals: poisson, Service: exponential(2), Servers: 3, Blocking: true},
		"backup":         queues.ForkJoin{Arrivals: poisson, Service: unit, Servers: 4, Backup: true},
		"multipath":      queues.Multipath{Arrivals: bursty, Service: exponential(0.3), Paths: 3},
		"never purged":   queues.Replication{Arrivals: poisson, Service: unit, Servers: 4, Replicas: 2, Purge: "never"},
		"two of three":   queues.Replication{Arrivals: poisson, Service: uniform, Servers: 3, Replicas: 3, Needed: 2},
		"all needed":     queues.Replication{Arrivals: poisson, Service: unit, Servers: 2, Replicas: 2, Needed: 2},
		"hedged":         queues.Replication{Arrivals: poisson, Service: unit, Servers: 2, Replicas: 2, HedgeAfter: 1, Correlation: 0.3},
	} {
		t.Run(name, func(t *testing.T) { assertEnclosesSimulation(t, m) })
	}
}
