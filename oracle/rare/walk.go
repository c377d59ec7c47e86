package rare

import (
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
	"github.com/tailbound/tailbound/queues"
)

// A part is one independent summand of the walk.
type part struct {
	tilt.Process
	factor float64 // on each value: positive for work, negative for capacity and gaps
	stride int     // the values that one step takes
}

// A randomWalk has the measure as its supremum. The first part may take some
// values ahead of the walk: a job's own work, or the capacity of the slots of a delay.
type randomWalk struct {
	parts  []part
	stated []walk.Part // what they were made of
	metric queues.Metric
	scale  float64 // of the amounts, for rounding
	peak   float64 // the largest step
	// burst is the most steps to take at once, which keeps the time between looks at the budget short.
	burst int
	// cancels says that the second part, the only flow, can have negative values while its work is delayed.
	cancels bool
	// bounded says that the supremum has a largest value, so that there is no decay rate.
	bounded bool
	capped  bool // see cap
}

// setParts lumps like parts into one.
func (w *randomWalk) setParts(parts []walk.Part) error {
	var lumped []walk.Part
	for _, p := range parts {
		like := func(q walk.Part) bool {
			return p.Factor == q.Factor && p.Stride == q.Stride && reflect.DeepEqual(p.Process, q.Process)
		}
		if at := slices.IndexFunc(lumped, like); at >= 0 {
			lumped[at].Copies += p.Copies
		} else {
			lumped = append(lumped, p)
		}
	}
	w.stated, w.burst = lumped, 1<<20
	for _, p := range lumped {
		process, err := tilt.New(p.Process, p.Copies, p.Factor)
		if err != nil {
			return err
		}
		w.parts = append(w.parts, part{process, p.Factor, p.Stride})
		w.burst = max(1, min(w.burst, 1<<22/p.Copies/max(1, p.Stride)))
		if p.Stride > 0 {
			w.peak += float64(p.Stride) * process.Extremes(p.Factor)()
		}
	}
	return nil
}

func (w *randomWalk) neverRises() bool { return w.peak <= walk.Rounding*w.scale }

// A target is the event that the walk passes a level, after its first part has taken lead values.
type target struct {
	level float64
	lead  int
}

// longestLead is beyond any budget, and keeps counts of values from overflowing.
const longestLead = 1 << 40

func (w *randomWalk) targetAt(x float64) target {
	switch w.metric {
	case queues.Delay:
		slots := math.Floor(min(x*(1+walk.Rounding), longestLead))
		return target{walk.Rounding * w.scale * max(1, slots), int(slots)}
	case queues.Response:
		return target{x + walk.Rounding*max(x, w.scale), 1}
	}
	return target{x + walk.Rounding*max(x, w.scale), 0}
}

// values is how many the part i has taken after so many steps.
func (w *randomWalk) values(i, steps int, goal target) int {
	if i == 0 {
		return goal.lead + steps*w.parts[i].stride
	}
	return steps * w.parts[i].stride
}

// highest returns how high the walk can be after 0, 1, 2 and more steps, as far as a fixed amount of work goes.
func (w *randomWalk) highest(goal target) []float64 {
	next, taken, most := make([]func() float64, len(w.parts)), make([]int, len(w.parts)), make([]float64, len(w.parts))
	for i, p := range w.parts {
		next[i] = p.Extremes(p.factor)
	}
	steps, work := 64, 1<<22
	if w.bounded {
		steps, work = 1<<13, 1<<27
	}
	var highest []float64
	for step := range steps {
		var total float64
		for i, p := range w.parts {
			for ; taken[i] < w.values(i, step, goal); taken[i]++ {
				if work -= 8 + p.Dimension()*p.Dimension(); work < 0 {
					return highest
				}
				most[i] = next[i]()
			}
			total += most[i]
		}
		highest = append(highest, total)
	}
	return highest
}

// outOfReach reports whether a bounded walk cannot pass the level. Its highest
// points recur with the cycles of its chains, so the first steps tell.
func (w *randomWalk) outOfReach(goal target) bool {
	if w.neverRises() && w.metric != queues.Response {
		return true
	}
	if !w.bounded {
		return false
	}
	highest := w.highest(goal)
	return len(highest) > walk.MaxStates && slices.Max(highest) <= goal.level
}

// findSteady tilts the walk by the largest t at which its log transform is not
// positive. A bounded walk has no largest, and takes a moderate one.
func (w *randomWalk) findSteady(ctx context.Context) (*tilted, error) {
	var work float64 // in a step: the most, or the mean if there is no most
	for i, p := range w.stated {
		most := w.parts[i].Extremes(p.Factor)()
		if math.IsInf(most, 1) {
			most = float64(p.Copies) * p.Process.Mean()
		}
		work += max(0, most)
	}
	if w.bounded = w.neverRises(); w.bounded {
		for t := 1 / max(w.scale, work, 1e-300); ; t /= 2 {
			if steady := w.tiltBy(t); steady != nil {
				return steady.solved(), nil
			}
		}
	}
	falling := func(t float64) *tilted {
		if at := w.tiltBy(t); at != nil && at.solved().growth < 0 {
			return at
		}
		return nil
	}
	t := 1 / w.scale
	first := falling(t)
	for ; first == nil; first = falling(t) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if t /= 2; t*w.scale < 1e-30 {
			return nil, &UnsupportedError{Reason: "the load is within rounding of 1"}
		}
	}
	steady := first
	for next := falling(2 * t); next != nil && ctx.Err() == nil; next = falling(2 * t) {
		if steady, t = next, 2*t; t*work > 1e9 {
			w.bounded = true
			return first, nil
		}
	}
	for step := t / 2; steady.t+step > steady.t && ctx.Err() == nil; step /= 2 {
		if next := falling(steady.t + step); next != nil {
			steady = next
		}
	}
	// At the very end of the transform's domain, one tilted value can take any number of draws.
	const margin = 1.001
	if w.tiltBy(steady.t*margin) == nil {
		steady = w.tiltBy(steady.t / margin).solved()
	}
	return steady, ctx.Err()
}
