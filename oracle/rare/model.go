package rare

import (
	"cmp"
	"errors"
	"slices"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

// walkOf returns the walk whose supremum is the measure, or a [walk.Unknown] if there is none.
func walkOf(m queues.Model, q queues.Measure) (*randomWalk, error) {
	var w *randomWalk
	var err error
	if l, ok := m.(queues.Link); ok {
		w, err = linkWalk(l, q)
	} else {
		w, err = jobWalk(m, q)
	}
	queue, _ := m.(queues.Queue)
	if load := m.Load(); load > 1-1e-12 && queue.Capacity == 0 && (err != nil || load > 1+walk.Rounding || !w.neverRises()) {
		return nil, &oracle.UnstableError{Load: load}
	}
	return w, err
}

func jobWalk(m queues.Model, q queues.Measure) (*randomWalk, error) {
	j, err := walk.OfFlow(m, q.Flow)
	switch {
	case errors.As(err, new(walk.Unknown)):
		return nil, walk.Unknown("the model is not known to be a single random walk: " + err.Error())
	case err != nil:
		return nil, err
	case j.Walks > 1:
		return nil, walk.Unknown("a job waits for several servers, each with a random walk of its own, and only a single walk can be tilted")
	case !j.Exact:
		return nil, walk.Unknown("a random walk only bounds this model, so sampling it would not estimate the tail")
	}
	// The mean gap alone is no scale for rounding: it can be huge, or infinite, while jobs still wait.
	w := &randomWalk{metric: q.Metric, scale: min(j.Gaps.Mean(), j.Own.Mean())}
	parts := j.Parts()
	if q.Metric == queues.Response {
		parts = slices.Insert(parts, 0, walk.Part{Process: walk.Renewal(j.Own), Factor: 1, Copies: 1})
	}
	return w, w.setParts(parts)
}

func linkWalk(l queues.Link, q queues.Measure) (*randomWalk, error) {
	flows, err := servedAsOne(l, q)
	if err != nil {
		return nil, err
	}
	channels := max(1, l.Channels)
	w := &randomWalk{metric: q.Metric, scale: float64(channels) * l.Service.Mean()}
	parts := []walk.Part{{Process: l.Service, Factor: -1, Copies: channels, Stride: 1}}
	for _, f := range flows {
		parts = append(parts, walk.Part{Process: f.Source, Factor: 1, Copies: max(1, f.Count), Stride: 1})
	}
	if w.cancels = q.Metric == queues.Delay && slices.ContainsFunc(flows, mayCancel); w.cancels && len(flows) > 1 {
		return nil, walk.Unknown("a negative arrival cancels its own flow's work, so the delay of several flows is not a single random walk; the backlog is")
	}
	return w, w.setParts(parts)
}

func mayCancel(f queues.Flow) bool {
	switch source := f.Source.(type) {
	case traffic.MAP, traffic.MMPP:
		return false
	case traffic.AR:
		return source.Sigma > 0
	}
	lo, _ := walk.Range(f.Source)
	return lo < 0
}

// servedAsOne returns the flows that, as one FIFO queue alone on the link, have the measure's law.
func servedAsOne(l queues.Link, q queues.Measure) ([]queues.Flow, error) {
	first := l.Flows[0]
	var inOrder bool
	switch l.Scheduler.(type) {
	case nil, sched.FIFO:
		inOrder = true
	case sched.EDF:
		inOrder = !slices.ContainsFunc(l.Flows, func(f queues.Flow) bool { return f.Deadline != first.Deadline })
	case sched.WFQ, sched.DRR:
		inOrder = len(l.Flows) == 1
	case sched.SP:
		inOrder = len(l.Flows) == 1
		top := slices.MinFunc(l.Flows, func(a, b queues.Flow) int { return cmp.Compare(a.Priority, b.Priority) })
		helped := slices.ContainsFunc(l.Flows, func(f queues.Flow) bool { return f.Name != top.Name && mayCancel(f) })
		if q.Flow != "" && q.Flow == top.Name && !helped {
			return []queues.Flow{top}, nil
		}
	}
	switch {
	case q.Flow != "" && len(l.Flows) > 1:
		return nil, walk.Unknown("the " + string(q.Metric) + " of one flow among others is not a single random walk; that of all flows is, and that of the first flow under SP")
	case q.Metric == queues.Delay && !inOrder:
		return nil, walk.Unknown("the delay is a single random walk only if work is served in its order of arrival")
	}
	return l.Flows, nil
}
