package oracletest

import (
	"context"
	"fmt"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
)

// fewestBatches is also the most runs. More of them would add up what is left of their warm-ups.
const fewestBatches = 16

// data is where the samples come from.
type data struct {
	batches func(points []float64) (stats.Batches, error)
	replay  string // how to get the same samples again
	remedy  string // how to get more
}

// A run is a [Simulation] that can fail.
type run func(r *rng.Stream, observe func(float64)) error

func (one run) record(recorder *stats.Recorder, r *rng.Stream) error {
	recorder.Reset()
	var bad error
	err := one(r, func(v float64) {
		if !(math.Abs(v) <= math.MaxFloat64) && bad == nil {
			bad = fmt.Errorf("sample %d of a run is %v", recorder.Samples(), v)
		}
		recorder.Observe(max(v, 0))
	})
	return field.First(err, bad)
}

func recorded(samples []float64) data {
	replay := run(func(_ *rng.Stream, observe func(float64)) error {
		for _, v := range samples {
			observe(v)
		}
		return nil
	})
	return data{remedy: "record a longer run", batches: func(points []float64) (stats.Batches, error) {
		recorder := stats.NewRecorder(points...)
		err := replay.record(recorder, nil)
		return recorder.Split(recorder.Warmup(), fewestBatches), err
	}}
}

func (s settings) replicated(simulate Simulation) data {
	return s.runs("make each run of the simulation longer", func(r *rng.Stream, observe func(float64)) error {
		if simulate == nil {
			return field.Errorf("simulation", "is missing")
		}
		simulate(r, observe)
		return nil
	})
}

func (s settings) simulated(ctx context.Context, m queues.Model, q queues.Measure) data {
	return s.runs(fmt.Sprintf("raise oracletest.Samples from %d", s.samples), func(r *rng.Stream, observe func(float64)) error {
		probe := queues.Probe{Measure: q, Observe: func(block []float64) {
			for _, v := range block {
				observe(v)
			}
		}}
		_, err := queues.Simulate(ctx, m, r, queues.Run{Length: ceilDiv(s.samples, fewestBatches), Engine: s.engine}, probe)
		return err
	})
}

// runs takes the warm-up, and how many runs are needed, from a first run. Unless that
// is long enough alone it is left out, so that no sample decides whether it counts.
func (s settings) runs(remedy string, one run) data {
	root := rng.New(s.seed)
	return data{remedy: remedy, replay: s.replay(), batches: func(points []float64) (batches stats.Batches, err error) {
		recorder := stats.NewRecorder(points...)
		err = one.record(recorder, root.Child(0))
		warmup, length := recorder.Warmup(), recorder.Samples()
		if err != nil || length == 0 || length >= s.samples {
			return recorder.Split(warmup, fewestBatches), err
		}
		runs := min(ceilDiv(s.samples, length), fewestBatches)
		for i := range uint64(runs) {
			if err := one.record(recorder, root.Child(i+1)); err != nil {
				return nil, err
			}
			batches = append(batches, recorder.Split(warmup, int(ceilDiv(fewestBatches, runs)))...)
		}
		return batches, nil
	}}
}

func (s settings) replay() string { return fmt.Sprintf("Replay with oracletest.Seed(%d).", s.seed) }

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }
