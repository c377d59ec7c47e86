package bench

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// fitLevels are the probabilities at which tails are compared and drawn.
var fitLevels = []float64{0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9998, 0.9999}

// A fitTail is the quantiles at fitLevels, and the 95% interval of the p99.
type fitTail struct {
	quantiles []float64
	p99       stats.Interval
}

func (t fitTail) at(p float64) float64 { return t.quantiles[slices.Index(fitLevels, p)] }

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
	slotted     bool
	recorded    int     // jobs or slots
	meanWork    float64 // of a job or a slot
	fullRate    float64 // the rate at which the load would be 1
	variability float64 // the sum of the series' SCVs
	loads       []float64
	streams     *rng.Stream // only its children are drawn from
}

// floor is the size below which two waits or backlogs are not told apart: a tenth
// of a slot's capacity or of a mean service time, and less where the traffic varies little.
func (q fitQueue) floor(load float64) float64 {
	share := min(max(3*math.Sqrt(q.variability), 1e-5), 1) / 10
	if q.slotted {
		return share * q.fullRate / load
	}
	return share * q.meanWork * load / q.fullRate
}

// replay settles the loads, and returns the recording's tail at each. Smooth
// traffic hardly queues at 0.8, where all models would look alike, so it gets a third load.
func (q *fitQueue) replay(ctx context.Context, recording fitFeed) ([]fitTail, error) {
	q.loads = []float64{0.5, fittedLoad, 0.9, 0.95, 0.98, 0.99, 0.997, 0.999}
	tails, err := q.run(ctx, recording, 1, q.recorded, 1)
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
	batchCount := min(effort, 8)
	if _, recorded := f.gaps.(traffic.Trace); recorded {
		return q.run(ctx, f, 1+length/4/q.recorded, q.recorded, batchCount)
	}
	return q.run(ctx, f, 1, length, batchCount)
}

func (q fitQueue) run(ctx context.Context, f fitFeed, passes, length, batchCount int) ([]fitTail, error) {
	const blockSize = 1024
	streams := q.streams
	drawWork, drawGaps := traffic.Copies(f.work, max(f.copies, 1)).Start(streams.Child(0)), f.gaps.Start(streams.Child(1))
	work, gaps, samples := make([]float64, blockSize), make([]float64, blockSize), make([]float64, blockSize)
	collectors := make([]*stats.Collector, len(q.loads))
	for i := range collectors {
		collectors[i] = stats.NewCollector()
	}
	batches, batchSize, filled := make([]stats.Batches, len(q.loads)), (passes*length+batchCount-1)/batchCount, 0
	cut := func() {
		for i, c := range collectors {
			batches[i] = append(batches[i], c.Cut())
		}
		filled = 0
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
			if filled += n; filled >= batchSize {
				cut()
			}
		}
	}
	if filled > 0 {
		cut()
	}
	return tailsOf(batches), nil
}

func tailsOf(batches []stats.Batches) []fitTail {
	tails := make([]fitTail, len(batches))
	for i := range tails {
		for _, p := range fitLevels {
			x, _ := batches[i].Quantile(p, confidence)
			tails[i].quantiles = append(tails[i].quantiles, x)
		}
		reach := p99Reach(batches[i])
		tails[i].p99 = stats.Interval{tails[i].at(0.99) - reach, tails[i].at(0.99) + reach}
	}
	return tails
}

// p99Reach is the half-width of the p99's interval, by sectioning. Unlike the interval of
// [stats.Batches.Quantile], it is 0 where nothing ever waits.
func p99Reach(batches stats.Batches) float64 {
	if len(batches) < 2 {
		return 0
	}
	p99s := make([]float64, len(batches))
	for i := range batches {
		p99s[i], _ = batches[i:i+1].Quantile(0.99, confidence)
	}
	return halfWidth(stat.Mean(p99s, nil), p99s, confidence)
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

// ratioInterval is the 95% interval of the ratio of the p99s, from the noise of the model's simulation.
func (q fitQueue) ratioInterval(model, replay []fitTail, i int) (interval stats.Interval) {
	floor := q.floor(q.loads[i])
	for end, x := range model[i].p99 {
		interval[end] = max(x, floor) / max(replay[i].at(0.99), floor)
	}
	return interval
}

// factorOff returns by what factor, up or down, a ratio misses 1.
func factorOff(ratio float64) float64 { return max(ratio, 1/ratio) }

// tolerated reports whether the whole of an interval of ratios is close enough to 1.
func tolerated(ratios stats.Interval) bool {
	return max(factorOff(ratios[0]), factorOff(ratios[1])) <= toleratedRatio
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
