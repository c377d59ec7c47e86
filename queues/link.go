package queues

import (
	"cmp"
	"math"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues/internal/times"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A Link serves flows of work in slots. In each slot the arrivals join, and then
// the slot's capacity is served.
type Link struct {
	Service   traffic.Process // the capacity of one channel in each slot
	Channels  int             // independent copies of Service; 0 means 1
	Scheduler sched.Policy    // nil means FIFO
	Flows     []Flow
}

// A Flow is Count independent sources whose work is queued together.
type Flow struct {
	Name     string
	Source   traffic.Process
	Count    int     // 0 means 1
	Priority int     // under SP; lower goes first
	Deadline float64 // under EDF, in slots
	Weight   float64 // under WFQ and DRR; 0 means 1
}

const maxCopies = 1_000_000

// Metrics returns Backlog and Delay.
func (Link) Metrics() []Metric { return []Metric{Backlog, Delay} }

// FlowNames returns the names of the flows, in order.
func (l Link) FlowNames() []string {
	names := make([]string, len(l.Flows))
	for i, f := range l.Flows {
		names[i] = f.Name
	}
	return names
}

func (l Link) capacity() traffic.Process { return traffic.Copies(l.Service, max(1, l.Channels)) }
func (f Flow) arrivals() traffic.Process { return traffic.Copies(f.Source, max(1, f.Count)) }

// Load returns the mean arrivals over the mean capacity.
func (l Link) Load() float64 {
	var offered float64
	for _, f := range l.Flows {
		offered += f.arrivals().Mean()
	}
	return offered / l.capacity().Mean()
}

// Validate reports the first field that is wrong.
func (l Link) Validate() error {
	if err := field.First(field.Validate("service", l.Service), field.Between("channels", l.Channels, 0, maxCopies)); err != nil {
		return err
	}
	if mean := l.Service.Mean(); times.MayBeNegative(l.Service) || !(mean > 0) || math.IsInf(mean, 1) {
		return field.Errorf("service", "must never be negative, and have a finite mean above 0")
	}
	switch l.Scheduler.(type) {
	case nil:
	case sched.LIFO, sched.SJF, sched.SRPT, sched.PS, *sched.LIFO, *sched.SJF, *sched.SRPT, *sched.PS:
		return field.Errorf("scheduler", "is one for jobs; a link takes fifo, sp, edf, wfq or drr")
	default:
		if err := field.Validate("scheduler", l.Scheduler); err != nil {
			return err
		}
	}
	if len(l.Flows) == 0 || len(l.Flows) > maxFlows {
		return field.Errorf("flows", "must have between 1 and %d entries, not %d", maxFlows, len(l.Flows))
	}
	names := flowNames{}
	for i, f := range l.Flows {
		err := field.First(field.Validate("source", f.Source), field.Between("count", f.Count, 0, maxCopies),
			field.NonNegative("deadline", f.Deadline), field.NonNegative("weight", f.Weight), names.add(f.Name))
		if err == nil && !(f.Source.Mean() >= 0) {
			err = field.Errorf("source", "must have a mean of 0 or more, not %v", f.Source.Mean())
		}
		if err != nil {
			return field.In(field.Index("flows", i), err)
		}
	}
	return nil
}

// replayLength is that of the longest trace, if all sources are traces and the capacity is not random.
func (l Link) replayLength() (int64, bool) {
	var longest int
	for _, f := range l.Flows {
		trace, ok := f.Source.(traffic.Trace)
		if !ok {
			return 0, false
		}
		longest = max(longest, len(trace.Values))
	}
	_, recorded := l.Service.(traffic.Trace)
	law, _ := traffic.AsIID(l.Service)
	_, constant := law.(dist.Deterministic)
	return int64(longest), recorded || constant
}

func (l Link) classes() []sched.Flow {
	classes := make([]sched.Flow, len(l.Flows))
	for i, f := range l.Flows {
		classes[i] = sched.Flow{Priority: f.Priority, Deadline: f.Deadline, Weight: cmp.Or(f.Weight, 1)}
	}
	return classes
}
