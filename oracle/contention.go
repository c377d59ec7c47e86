package oracle

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
)

// A contention is all that the bounds need to know of a scheduler: what may be
// served before the tagged work.
type contention struct {
	// offsets say, by flow, how many slots after the tagged work an arrival may
	// come and still go first: +Inf if it always does, -Inf if never. Raising
	// one keeps a bound valid.
	offsets []float64
	share   float64 // of the capacity
}

// maxTerms limits the walks that one EDF bound solves. Lower offsets are raised to the last one kept.
const maxTerms = 12

// contentions returns the views of the link that each give a bound on q.
func contentions(l queues.Link, q queues.Measure) []contention {
	tagged := flowIndex(l, q.Flow)
	if tagged < 0 {
		// The oldest work may be any flow's, so each flow gets its greatest offset.
		greatest := make([]float64, len(l.Flows))
		for tagged := range l.Flows {
			for f := range l.Flows {
				greatest[f] = max(greatest[f], offset(l, tagged, f))
			}
		}
		return []contention{{greatest, 1}}
	}

	asGiven, raised := make([]float64, len(l.Flows)), make([]float64, len(l.Flows))
	for f := range l.Flows {
		asGiven[f] = offset(l, tagged, f)
		if raised[f] = asGiven[f]; !math.IsInf(asGiven[f], -1) {
			raised[f] = max(0, asGiven[f])
		}
	}
	all := []contention{{raised, 1}}
	if q.Metric == queues.Delay && !slices.Equal(asGiven, raised) {
		all = append(all, contention{asGiven, 1}.coarsened())
	}
	if _, fair := l.Scheduler.(sched.WFQ); fair && len(l.Flows) > 1 {
		all = append(all, guaranteedShare(l, tagged))
	}
	return all
}

// flowIndex is -1 for all flows together.
func flowIndex(l queues.Link, name string) int {
	return slices.IndexFunc(l.Flows, func(f queues.Flow) bool { return name != "" && f.Name == name })
}

// offset is never too low.
func offset(l queues.Link, tagged, rival int) float64 {
	own, other := l.Flows[tagged], l.Flows[rival]
	switch l.Scheduler.(type) {
	case nil, sched.FIFO:
		return 0
	case sched.SP:
		if rival == tagged {
			return 0
		}
		if other.Priority > own.Priority || other.Priority == own.Priority && rival > tagged {
			return math.Inf(-1)
		}
	case sched.EDF:
		if rival == tagged {
			return 0
		}
		lead := own.Deadline - other.Deadline
		if rival > tagged && lead != 0 && tiesExactly(own, other) {
			return math.Ceil(lead) - 1 // the rival loses ties
		}
		return math.Floor(lead + 1e-6)
	case sched.WFQ, sched.DRR:
		if rival == tagged {
			return 0
		}
	}
	return math.Inf(1) // holds for any work-conserving policy
}

// tiesExactly reports whether ranks under EDF that should be equal are so in floating point.
func tiesExactly(a, b queues.Flow) bool {
	return a.Deadline == b.Deadline || math.Mod(a.Deadline, 0x1p-10) == 0 && math.Mod(b.Deadline, 0x1p-10) == 0
}

// exactOffsets returns the offsets that are neither too low nor too high, if they are known.
func exactOffsets(l queues.Link, tagged int) (offsets []float64, known bool) {
	for f, rival := range l.Flows {
		y, own := offset(l, tagged, f), l.Flows[tagged]
		switch l.Scheduler.(type) {
		case nil, sched.FIFO:
			own.Deadline = rival.Deadline
		case sched.SP:
		case sched.EDF:
			if math.Abs(math.Remainder(own.Deadline-rival.Deadline, 1)) < 2e-6 && !tiesExactly(own, rival) {
				return nil, false
			}
		default:
			return nil, false
		}
		if y == 0 && f > tagged && own.Deadline == rival.Deadline {
			y = -1 // the rival loses the tie within the slot
		}
		offsets = append(offsets, y)
	}
	return offsets, true
}

// alone is the tagged flow by itself on a share of the capacity.
func alone(l queues.Link, tagged int, share float64) contention {
	offsets := slices.Repeat([]float64{math.Inf(-1)}, len(l.Flows))
	offsets[tagged] = 0
	return contention{offsets, share}
}

// guaranteedShare is the tagged flow alone on the share that WFQ never denies it.
func guaranteedShare(l queues.Link, tagged int) contention {
	weight := func(f queues.Flow) float64 {
		if f.Weight == 0 {
			return 1
		}
		return f.Weight
	}
	var total float64
	for _, f := range l.Flows {
		total += weight(f)
	}
	return alone(l, tagged, weight(l.Flows[tagged])/total)
}

// starts returns 0 and the distinct finite negative offsets, descending.
func (c contention) starts() []float64 {
	starts := []float64{0}
	for _, y := range c.offsets {
		if y < 0 && !math.IsInf(y, -1) {
			starts = append(starts, y)
		}
	}
	slices.Sort(starts)
	slices.Reverse(starts)
	return slices.Compact(starts)
}

func (c contention) coarsened() contention {
	if starts := c.starts(); len(starts) > maxTerms {
		for f, y := range c.offsets {
			c.offsets[f] = max(y, starts[maxTerms-1])
		}
	}
	return c
}
