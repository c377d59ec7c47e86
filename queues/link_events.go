package queues

import (
	"cmp"
	"context"
	"slices"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/sched"
)

// A policyServer serves lanes in the order that a sched.Queue gives.
type policyServer struct {
	queue  sched.Queue
	spare  []*sched.Work
	next   int64
	queued int
	err    error
}

func (s *lanes) usePolicy() {
	var largest float64
	for _, f := range s.link.Flows {
		largest = max(largest, f.arrivals().Mean())
	}
	p := &policyServer{queue: settled(s.link.Scheduler, largest).Start(s.link.classes())}
	if p.queue == nil {
		p.queue, p.err = sched.FIFO{}.Start(nil), field.Errorf("scheduler", "started no queue")
	}
	s.policy, s.serve = p, s.servePolicy
}

func (p *policyServer) push(flow int, slot, amount float64) {
	if len(p.spare) == 0 {
		p.spare = append(p.spare, new(sched.Work))
	}
	w := p.spare[len(p.spare)-1]
	p.spare = p.spare[:len(p.spare)-1]
	*w = sched.Work{Flow: flow, ID: p.next, Arrival: slot, Size: amount, Remaining: amount}
	p.next++
	p.queued++
	p.queue.Push(w)
}

func (s *lanes) servePolicy(slot, capacity float64) {
	for p := s.policy; capacity > 0 && p.queued > 0; p.queued-- {
		w := p.queue.Pop(slot)
		if w == nil || w.Flow < 0 || w.Flow >= len(s.all) {
			p.err = field.Errorf("scheduler", "must return work that it was given, and nil only if it has none")
			return
		}
		l := &s.all[w.Flow]
		// The piece is gone if a negative arrival cancelled it.
		at, found := slices.BinarySearchFunc(l.pieces[l.head:], w.Arrival, func(p piece, slot float64) int { return cmp.Compare(p.slot, slot) })
		if at += l.head; found {
			if left := l.pieces[at].left - capacity; left > s.tolerance {
				l.take(at, capacity, s.tolerance)
				w.Remaining, w.Resumed = left, true
				p.queue.Push(w)
				return
			}
			capacity = l.take(at, capacity, s.tolerance)
		}
		p.spare = append(p.spare, w)
	}
}

// onKernel makes each arrival an event, and serves at the end of the slot's instant.
func (s *lanes) onKernel() slotServer {
	if _, fluid := s.link.Scheduler.(sched.WFQ); !fluid && s.policy == nil {
		s.usePolicy()
	}
	sim := des.New[int64]()
	var b *slotBlock
	var freed float64
	var arrival *des.Event[int64, int]
	arrival = des.NewEvent(sim, func(flow int) {
		freed += s.arrive(flow, float64(sim.Now()), b.arrivals[flow][sim.Now()-b.first])
		arrival.After(1, flow)
	})
	for flow := range s.all {
		arrival.After(0, flow)
	}
	endSlot := func() {
		i := int(sim.Now() - b.first)
		s.serveSlot(float64(sim.Now()), b.capacity[i]+freed)
		s.sample(b, i)
		freed = 0
	}
	var beginSlot func()
	beginSlot = func() {
		sim.AtEndOfInstant(endSlot)
		sim.After(1, beginSlot)
	}
	sim.After(0, beginSlot)
	return func(ctx context.Context, block *slotBlock) error {
		b = block
		return cmp.Or(sim.RunUntil(ctx, b.first+int64(len(b.capacity))-1), s.check())
	}
}
