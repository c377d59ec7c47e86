package oracle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
)

// linkViews returns the walks that bound a measure of a link, the main one first.
func linkViews(l queues.Link, q queues.Measure) []view {
	tagged, all := flowIndex(l, q.Flow), contentions(l, q)
	main := all[0].view(l, q.Metric)
	cancels := slices.ContainsFunc(l.Flows, hasNegativeArrivals) // and so may shorten a delay, or serve another flow
	together := tagged < 0 || len(l.Flows) == 1
	switch {
	case together && q.Metric == queues.Backlog, main.order == nil && !cancels && (together || len(main.parts) == 2):
		main.lower = unchanged
		return []view{main}
	case cancels:
		return []view{main}
	case together:
		// No order empties the link of old work sooner than FIFO, and none of it before the last flow's.
		fifo := contention{make([]float64, len(l.Flows)), 1}.view(l, q.Metric).onlyBelow()
		if last, ok := flowView(l, lastFlow(l)); ok && len(l.Flows) > 1 {
			return []view{main, last.onlyBelow(), fifo}
		}
		return []view{main, fifo}
	}
	if exact, ok := flowView(l, tagged); ok && q.Metric == queues.Delay {
		return []view{exact}
	}
	views := []view{main, alone(l, tagged, 1).view(l, q.Metric).onlyBelow()}
	if last := all[len(all)-1]; last.share < 1 {
		views = append(views, last.view(l, q.Metric))
	}
	return views
}

func (v view) onlyBelow() view {
	v.upper, v.lower = nil, unchanged
	return v
}

// view bounds from above by the flows that may go ahead, whose offsets must not be finite and negative.
func (c contention) view(l queues.Link, metric queues.Metric) view {
	v := view{parts: c.parts(l, 0), sought: bracket.Sought{Slots: metric == queues.Delay}, upper: unchanged}
	if leads := present(c.offsets); v.sought.Slots && slices.Max(leads) > 0 {
		v.order = &bracket.Order{Leads: leads, Tagged: -1}
	}
	return v
}

// present leaves out the flows that never go ahead.
func present(offsets []float64) []float64 {
	return slices.DeleteFunc(slices.Clone(offsets), func(y float64) bool { return math.IsInf(y, -1) })
}

// flowView is the delay of one flow itself, if the scheduler's order is known exactly.
func flowView(l queues.Link, tagged int) (view, bool) {
	leads, known := exactOffsets(l, tagged)
	if !known {
		return view{}, false
	}
	order := &bracket.Order{Leads: present(leads), Tagged: len(present(leads[:tagged]))}
	parts := contention{leads, 1}.parts(l, -math.MaxFloat64)
	return view{parts, bracket.Sought{Slots: true}, order, unchanged, unchanged}, true
}

// lastFlow is the flow that the most others go ahead of.
func lastFlow(l queues.Link) int {
	last := 0
	for f := range l.Flows {
		if offset(l, f, last) > offset(l, last, f) {
			last = f
		}
	}
	return last
}

// tandemViews bounds from below by one stage on its own: the first for the waiting
// time, and for the response time the one whose tail falls most slowly.
func tandemViews(ctx context.Context, t queues.Tandem, metric queues.Metric) []view {
	var slowest []view
	least := math.Inf(1)
	for i, service := range t.Services {
		j, err := walk.OfJobs(queues.Queue{Arrivals: t.Arrivals, Service: service})
		if err != nil || i > 0 && metric == queues.Waiting {
			break
		}
		if w, err := walk.New(ctx, j.Parts()...); err == nil && cmp.Or(w.DecayRate, math.MaxFloat64) < least {
			slowest, least = []view{jobView(j, metric).onlyBelow()}, cmp.Or(w.DecayRate, math.MaxFloat64)
		}
	}
	return slowest
}
