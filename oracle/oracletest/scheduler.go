package oracletest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/sched"
)

// SchedulerConforms asserts that a policy does what the simulators rely on. Through
// random arrivals, ties, interruptions and long backlogs, its queues must:
//
//   - conserve work: Pop gives nil only if nothing waits
//   - give back all work, once, with no field changed but Tag
//   - keep each flow in the order of arrival, unless [AnyOrder] is given
//   - share no state: two queues that are given the same work answer alike
//
// Short scripts come first, so a failure shows few steps.
func SchedulerConforms(t TestingT, policy sched.Policy, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error {
		if err := field.Validate("scheduler", policy); err != nil {
			return err
		}
		root := rng.New(s.seed)
		for length := 2; length <= 1<<13; length *= 2 {
			for i := range max(1, min(100, 2048/length)) {
				script := script{r: root.Child(uint64(length)).Child(uint64(i)), anyOrder: s.anyOrder}
				if err := script.play(policy, length); err != nil {
					return fmt.Errorf("the scheduler %w\n%s%s", err, script.history(), s.replay())
				}
			}
		}
		return nil
	})
}

// A twin is one piece of work, as it should be and as each of two queues has it.
type twin struct {
	want sched.Work
	held [2]*sched.Work
}

// A script drives two queues of one policy in step, as a simulator with up to three servers would.
type script struct {
	r        *rng.Stream
	anyOrder bool

	flows   []sched.Flow
	queues  [2]sched.Queue
	now     float64
	nextID  int64
	waiting map[*sched.Work]*twin // by the first queue's
	order   [][]int64             // the IDs that wait in each flow, ascending
	serving []*twin
	done    []*twin // whose memory is used again, as the simulators do
	steps   []step
}

type step struct {
	call string
	now  float64
	work sched.Work
}

func (s *script) play(policy sched.Policy, length int) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panicked: %v", cause)
		}
	}()
	unit := math.Pow10(3 * (s.r.IntN(3) - 1))
	s.flows = list(1+s.r.IntN(4), func(int) sched.Flow {
		return sched.Flow{Priority: s.r.IntN(3), Deadline: unit * float64(s.r.IntN(5)), Weight: float64(1+s.r.IntN(6)) / 2}
	})
	s.queues = [2]sched.Queue{policy.Start(slices.Clone(s.flows)), policy.Start(slices.Clone(s.flows))}
	s.waiting, s.order = map[*sched.Work]*twin{}, make([][]int64, len(s.flows))
	arriving := 0.3 + 0.5*s.r.Float64()
	if length > 1000 {
		arriving = 0.8 // so that a backlog of thousands builds up
	}
	for i := 0; i < length && err == nil; i++ {
		s.now += unit * float64(s.r.IntN(2))
		switch {
		case s.r.Float64() < arriving:
			s.arrive(unit * float64(s.r.IntN(20)) / 4)
		case len(s.serving) > s.r.IntN(3):
			s.release(s.r.IntN(2) == 0)
		default:
			err = s.pop()
		}
	}
	for err == nil && len(s.waiting) > 0 {
		err = s.pop()
	}
	if err == nil {
		err = s.pop() // from empty queues
	}
	return err
}

func (s *script) arrive(size float64) {
	w := &twin{held: [2]*sched.Work{{}, {}}}
	if n := len(s.done); n > 0 {
		w, s.done = s.done[n-1], s.done[:n-1]
	}
	w.want = sched.Work{Flow: s.r.IntN(len(s.flows)), ID: s.nextID, Arrival: s.now, Size: size, Remaining: size}
	*w.held[0], *w.held[1] = w.want, w.want
	s.nextID++
	s.push(w)
}

// release ends the service of some work, or interrupts it halfway and puts it back.
func (s *script) release(interrupt bool) {
	i := s.r.IntN(len(s.serving))
	w := s.serving[i]
	s.serving = slices.Delete(s.serving, i, i+1)
	if !interrupt {
		s.done = append(s.done, w)
		return
	}
	for _, work := range []*sched.Work{&w.want, w.held[0], w.held[1]} {
		work.Remaining, work.Resumed = work.Remaining/2, true
	}
	s.push(w)
}

func (s *script) push(w *twin) {
	s.steps = append(s.steps, step{"Push", s.now, w.want})
	ids := &s.order[w.want.Flow]
	at, _ := slices.BinarySearch(*ids, w.want.ID)
	s.waiting[w.held[0]], *ids = w, slices.Insert(*ids, at, w.want.ID)
	s.queues[0].Push(w.held[0])
	s.queues[1].Push(w.held[1])
}

func (s *script) pop() error {
	s.steps = append(s.steps, step{"Pop", s.now, sched.Work{ID: -1}})
	got, other := s.queues[0].Pop(s.now), s.queues[1].Pop(s.now)
	if got != nil {
		s.steps[len(s.steps)-1].work = *got
	}
	w := s.waiting[got]
	switch {
	case got == nil && len(s.waiting) > 0:
		return fmt.Errorf("gave nil while %d pieces of work waited: it idles, or has lost them", len(s.waiting))
	case got != nil && w == nil:
		return fmt.Errorf("gave work %d, which was not waiting: it was given out before, is a copy, or belongs to another queue", got.ID)
	case got == nil && other != nil, got != nil && other != w.held[1]:
		return errors.New("answered differently in two queues with the same work: they share state, or draw at random")
	case got == nil:
		return nil
	}
	if w.want.Tag = got.Tag; *got != w.want && !math.IsNaN(got.Tag) {
		return fmt.Errorf("changed work from %+v to %+v", w.want, *got)
	}
	ids := &s.order[got.Flow]
	at, _ := slices.BinarySearch(*ids, got.ID)
	if at > 0 && !s.anyOrder {
		return fmt.Errorf("gave work %d before work %d of the same flow, which is overtaken or lost; if it may reorder, give oracletest.AnyOrder()", got.ID, (*ids)[0])
	}
	delete(s.waiting, got)
	*ids, s.serving = slices.Delete(*ids, at, at+1), append(s.serving, w)
	return nil
}

// history shows the flows and the last steps.
func (s *script) history() string {
	const shown = 12
	var text strings.Builder
	fmt.Fprintf(&text, "flows: %+v\n", s.flows)
	if len(s.steps) > shown {
		fmt.Fprintf(&text, "(%d earlier steps)\n", len(s.steps)-shown)
	}
	for _, step := range s.steps[max(0, len(s.steps)-shown):] {
		if step.work.ID < 0 {
			fmt.Fprintf(&text, "at %.6g: Pop  nothing\n", step.now)
		} else {
			fmt.Fprintf(&text, "at %.6g: %-4s %+v\n", step.now, step.call, step.work)
		}
	}
	return text.String()
}
