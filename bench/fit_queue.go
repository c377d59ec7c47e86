package bench

import (
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// fitLevels are the probabilities at which tails are compared and drawn.
var fitLevels = []float64{0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9998, 0.9999}

// A fitTail is the quantiles at fitLevels.
type fitTail []float64

func (t fitTail) at(p float64) float64 { return t[slices.Index(fitLevels, p)] }

// A fitFeed is what enters a queue. In slots, the work is the amounts and every gap is 1.
type fitFeed struct {
	work, gaps traffic.Process
	copies     int // of the work's source, on a link; 0 means 1
}

func (f fitFeed) model(slotted bool, rate float64) queues.Model {
	if slotted {
		return queues.Link{Service: traffic.Constant{Rate: rate}, Flows: []queues.Flow{{Name: "traffic", Source: f.work, Count: f.copies}}}
	}
	work, _ := traffic.AsIID(f.work)
	return queues.Queue{Arrivals: f.gaps, Service: dist.Scaled{Of: work, Factor: 1 / rate}}
}

// A fitQueue is the first-in-first-out queue on which fits are judged. It has its own
// Lindley recursion, so that one draw of the traffic serves all the loads.
type fitQueue struct {
	slotted  bool
	recorded int     // jobs or slots
	meanWork float64 // of a job or a slot
	fullRate float64 // the rate at which the load would be 1
	loads    []float64
	seed     uint64
}

// floor is the size below which two waits or backlogs are not told apart.
func (q fitQueue) floor(load float64) float64 {
	if q.slotted {
		return q.fullRate / load / 10
	}
	return q.meanWork * load / q.fullRate / 10
}

// replay settles the loads, and returns the recording's tail at each. Smooth
// traffic hardly queues at 0.8, where all models would look alike, so it gets a third load.
func (q *fitQueue) replay(ctx context.Context, recording fitFeed) ([]fitTail, error) {
	q.loads = []float64{0.5, fittedLoad, 0.9, 0.95, 0.98, 0.99}
	tails, err := q.run(ctx, recording, 1, q.recorded)
	if err != nil {
		return nil, err
	}
	for i := 1; i < len(q.loads); i++ {
		if tails[i].at(0.9) > q.floor(q.loads[i]) {
			if i == 1 {
				break
			}
			q.loads = append(q.loads[:2], q.loads[i])
			return append(tails[:2], tails[i]), nil
		}
	}
	q.loads = q.loads[:2]
	return tails[:2], nil
}

// simulate returns the tails of a model. With recorded gaps, it starts afresh whenever they end.
func (q fitQueue) simulate(ctx context.Context, f fitFeed, effort int) ([]fitTail, error) {
	length := effort * min(max(2*q.recorded, 200_000), 1_000_000)
	if _, recorded := f.gaps.(traffic.Trace); recorded {
		return q.run(ctx, f, 1+length/4/q.recorded, q.recorded)
	}
	return q.run(ctx, f, 1, length)
}

func (q fitQueue) run(ctx context.Context, f fitFeed, passes, length int) ([]fitTail, error) {
	const blockSize = 1024
	streams := rng.New(q.seed)
	drawWork, drawGaps := traffic.Copies(f.work, max(f.copies, 1)).Start(streams.Child(0)), f.gaps.Start(streams.Child(1))
	work, gaps, samples := make([]float64, blockSize), make([]float64, blockSize), make([]float64, blockSize)
	collectors := make([]*stats.Collector, len(q.loads))
	for i := range collectors {
		collectors[i] = stats.NewCollector()
	}
	for range passes {
		backlogs := make([]float64, len(q.loads))
		for left := length; left > 0; left -= blockSize {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			n := min(left, blockSize)
			drawWork(work[:n])
			drawGaps(gaps[:n])
			for i, load := range q.loads {
				backlogs[i] = q.advance(backlogs[i], q.fullRate/load, work[:n], gaps, samples)
				collectors[i].Observe(samples[:n]...)
			}
		}
	}
	tails := make([]fitTail, len(q.loads))
	for i, c := range collectors {
		batches := stats.Batches{c.Cut()}
		for _, p := range fitLevels {
			x, _ := batches.Quantile(p, confidence)
			tails[i] = append(tails[i], x)
		}
	}
	return tails, nil
}

// advance serves a block of jobs or slots, fills samples, and returns the work that is left.
func (q fitQueue) advance(backlog, rate float64, work, gaps, samples []float64) float64 {
	rounding := 1e-9 * q.meanWork
	for i, w := range work {
		if q.slotted {
			backlog = max(0, backlog+w-rate)
			samples[i] = backlog
		} else {
			backlog = max(0, backlog-gaps[i]*rate)
			samples[i] = backlog / rate
		}
		if backlog < rounding {
			samples[i] = 0
		}
		if !q.slotted {
			backlog += w
		}
	}
	return backlog
}

// ratio compares a model's quantile with the replay's, at the i-th load.
func (q fitQueue) ratio(model, replay []fitTail, i int, p float64) float64 {
	floor := q.floor(q.loads[i])
	return max(model[i].at(p), floor) / max(replay[i].at(p), floor)
}

// logRatios lists the errors by which a model is judged. The p99 counts twice, and
// too low a quantile counts for more than too high a one, since it leads to too little capacity.
func (q fitQueue) logRatios(model, replay []fitTail) (errors []float64) {
	const optimismWeight = 1.25
	for i := range q.loads {
		for _, p := range []float64{0.9, 0.99, 0.99, 0.999} {
			if q.resolves(p) {
				excess := math.Log(q.ratio(model, replay, i, p))
				errors = append(errors, min(excess, optimismWeight*excess))
			}
		}
	}
	return errors
}

// resolves reports whether the replay is to show a quantile: beyond the p99, a few samples must exceed it.
func (q fitQueue) resolves(p float64) bool { return p <= 0.99 || (1-p)*float64(q.recorded) > 4.5 }

// noise is the gain in misfit that says nothing. Among many models some match the replay
// by chance, and the more so the shorter it is.
func (q fitQueue) noise() float64 { return max(0.04, 4/math.Sqrt(float64(q.recorded))) }
