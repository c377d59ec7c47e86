package queues

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/network"
)

// An Engine is a way to simulate.
type Engine int

// The engines.
const (
	Auto   Engine = iota // the quickest that the model has
	Events               // the event kernel
)

func engineNames() []string { return []string{"auto", "events"} }

// MarshalText returns "auto" or "events".
func (e Engine) MarshalText() ([]byte, error) {
	if e != Auto && e != Events {
		return nil, fmt.Errorf("there is no engine %d", e)
	}
	return []byte(engineNames()[e]), nil
}

// UnmarshalText reads "auto" or "events".
func (e *Engine) UnmarshalText(text []byte) error {
	i := slices.Index(engineNames(), string(text))
	if i < 0 {
		return fmt.Errorf("must be auto or events, not %q", text)
	}
	*e = Engine(i)
	return nil
}

// A Run is one replication: Warmup slots or jobs, then Length that are measured.
type Run struct {
	Length, Warmup int64
	Engine         Engine
	// CountFlows asks for [Summary.Flows], which makes a link slower.
	CountFlows bool
	// Progress, unless nil, is told now and then how many are done, warm-up included.
	Progress func(done int64)
}

func (r Run) total() int64 { return r.Warmup + r.Length }

// nextBlock returns how many slots or jobs, up to size, follow the first done
// without crossing the end of the warm-up or of the run.
func (r Run) nextBlock(done, size int64) (n int64, measured bool) {
	if done < r.Warmup {
		return min(size, r.Warmup-done), false
	}
	return min(size, r.total()-done), true
}

const (
	maxLength = 1 << 52
	blockSize = 1024
	// maxQueued is the most pieces of work that may wait, which keeps a run within some 300 MB.
	maxQueued = network.MaxJobs
)

// A Probe receives the samples of a measure, in order, in blocks that it must neither keep nor change.
type Probe struct {
	Measure Measure
	Observe func(block []float64)
}

// A Summary counts what happened in the measured part of a run.
type Summary struct {
	NegativeSlots int64 `json:"negative_slots,omitempty"` // in which a flow's arrivals were negative
	// Lost counts the measured jobs that found the buffer full.
	Lost int64 `json:"lost,omitempty"`
	// Elapsed is a link's slots, or the time from the arrival of the last job of
	// the warm-up to that of the last one measured.
	Elapsed float64 `json:"elapsed,omitempty"`
	// Busy is the server time spent on the measured jobs, cancelled replicas
	// included. Busy / Elapsed is the mean number of busy servers of a stable model.
	Busy float64 `json:"busy,omitempty"`
	// Flows is in the order of the model's FlowNames, if [Run.CountFlows] is set.
	Flows []FlowSummary `json:"flows,omitempty"`
}

// A FlowSummary counts what one flow got.
type FlowSummary struct {
	// Served is the work sent, or the jobs completed, within [Summary.Elapsed].
	// Their ratio is the flow's throughput, under overload too.
	Served float64 `json:"served"`
}

// An OverloadError ends a simulation whose queue outgrew its limit.
type OverloadError struct {
	Load float64
}

func (e *OverloadError) Error() string {
	return fmt.Sprintf("stopped with over %d pieces of work queued: the model's load is %.6g; lower it, or shorten the run", maxQueued, e.Load)
}

// Simulate runs one replication of m from an empty system, on streams below r.
func Simulate(ctx context.Context, m Model, r *rng.Stream, run Run, probes ...Probe) (Summary, error) {
	_, badEngine := run.Engine.MarshalText()
	if err := field.First(field.Validate("model", m), field.Between("length", run.Length, 1, maxLength),
		field.Between("warmup", run.Warmup, 0, maxLength), field.In("engine", badEngine)); err != nil {
		return Summary{}, err
	}
	if r == nil {
		return Summary{}, field.Errorf("stream", "is missing")
	}
	for i, p := range probes {
		if p.Observe == nil {
			return Summary{}, field.Errorf(field.Index("probes", i), "has no Observe")
		}
		if err := CheckMeasure(m, p.Measure); err != nil {
			return Summary{}, field.In(field.Index("probes", i), err)
		}
	}
	if run.Progress == nil {
		run.Progress = func(int64) {}
	}
	summary, err := m.simulate(ctx, r, run, probes)
	if errors.Is(err, network.ErrOverload) {
		err = &OverloadError{Load: m.Load()}
	}
	return summary, err
}
