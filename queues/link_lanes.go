package queues

import (
	"context"
	"math"

	"github.com/tailbound/tailbound/sched"
)

// A piece is what is left of one flow's arrivals in one slot.
type piece struct {
	slot, left float64
}

// A lane holds a flow's pieces, oldest first, from head on.
type lane struct {
	pieces  []piece
	head    int
	backlog float64
	offered float64 // the backlog before this slot's service, if the flows are counted
	weight  float64
	// A ranked policy serves the head with the least slope * slot + offset.
	slope, offset float64
	rank          float64 // of the head; +Inf if empty
}

func (l *lane) empty() bool { return l.head == len(l.pieces) }

func (l *lane) clear() { l.pieces, l.head, l.backlog, l.rank = l.pieces[:0], 0, 0, math.Inf(1) }

func (l *lane) add(slot, amount float64) {
	if l.empty() {
		l.rank = l.slope*slot + l.offset
	} else if len(l.pieces) == cap(l.pieces) && 2*l.head >= len(l.pieces) {
		l.pieces, l.head = l.pieces[:copy(l.pieces, l.pieces[l.head:])], 0
	}
	l.pieces = append(l.pieces, piece{slot, amount})
	l.backlog += amount
}

// take serves up to amount of a piece, and returns what is left of amount.
func (l *lane) take(at int, amount, tolerance float64) float64 {
	p := &l.pieces[at]
	if p.left > amount+tolerance {
		p.left -= amount
		l.backlog -= amount
		return 0
	}
	amount, l.backlog, p.left = amount-p.left, l.backlog-p.left, 0
	for !l.empty() && l.pieces[l.head].left == 0 {
		l.head++
	}
	if l.empty() {
		l.clear()
	} else {
		l.rank = l.slope*l.pieces[l.head].slot + l.offset
	}
	return amount
}

// cancel takes a negative arrival off the newest work, and returns the rest.
func (l *lane) cancel(amount, tolerance float64) float64 {
	for !l.empty() && amount > 0 {
		last := len(l.pieces) - 1
		if amount = l.take(last, amount, tolerance); !l.empty() && l.pieces[last].left == 0 {
			l.pieces = l.pieces[:last]
		}
	}
	return amount
}

// lanes is the queued work of a link, and the way it is served.
type lanes struct {
	link      Link
	all       []lane
	tolerance float64
	serve     func(slot, capacity float64)
	policy    *policyServer // nil unless the work goes through a sched.Queue
	busy      bool
	sent      []FlowSummary // nil unless the flows are counted
}

func newLanes(l Link, tolerance float64) *lanes {
	s := &lanes{link: l, tolerance: tolerance}
	s.serve = s.serveRanked
	for _, class := range l.classes() {
		next := lane{weight: class.Weight, slope: 1, rank: math.Inf(1)}
		switch l.Scheduler.(type) {
		case sched.SP:
			next.slope, next.offset = 0, float64(class.Priority)
		case sched.EDF:
			next.offset = class.Deadline
		}
		s.all = append(s.all, next)
	}
	switch l.Scheduler.(type) {
	case nil, sched.FIFO, sched.SP, sched.EDF:
	case sched.WFQ:
		s.serve = s.serveShares
	default:
		s.usePolicy()
	}
	return s
}

// arrive returns the capacity that a negative arrival frees.
func (s *lanes) arrive(flow int, slot, amount float64) float64 {
	if amount < 0 {
		return s.all[flow].cancel(-amount, s.tolerance)
	}
	if amount > 0 {
		s.all[flow].add(slot, amount)
		if s.policy != nil {
			s.policy.push(flow, slot, amount)
		}
	}
	return 0
}

// serveSlot serves a slot's capacity, and counts what each flow sends if that is asked for.
func (s *lanes) serveSlot(slot, capacity float64) {
	if s.sent == nil {
		s.serve(slot, capacity)
		return
	}
	for i := range s.all {
		s.all[i].offered = s.all[i].backlog
	}
	s.serve(slot, capacity)
	for i := range s.all {
		s.sent[i].Served += s.all[i].offered - s.all[i].backlog
	}
}

// serveRanked needs only the heads, since FIFO, SP and EDF keep each flow in order.
func (s *lanes) serveRanked(_, capacity float64) {
	for {
		first := &s.all[0]
		for i := 1; i < len(s.all); i++ {
			if s.all[i].rank < first.rank {
				first = &s.all[i]
			}
		}
		if first.empty() {
			return
		}
		if capacity = first.take(first.head, capacity, s.tolerance); capacity <= 0 {
			return
		}
	}
}

// serveShares divides the capacity by weight, and again what some flows leave unused.
func (s *lanes) serveShares(_, capacity float64) {
	for capacity > 0 {
		var weights, unused float64
		for i := range s.all {
			if !s.all[i].empty() {
				weights += s.all[i].weight
			}
		}
		for i := range s.all {
			if l := &s.all[i]; !l.empty() {
				share := capacity * l.weight / weights
				for share > 0 && !l.empty() {
					share = l.take(l.head, share, s.tolerance)
				}
				unused += max(share, 0)
			}
		}
		capacity = unused
	}
}

// sample fills in slot i of the block's taps.
func (s *lanes) sample(b *slotBlock, i int) {
	for k := range b.taps {
		t, flows := &b.taps[k], s.all
		if t.flow >= 0 {
			flows = flows[t.flow : t.flow+1]
		}
		var value float64
		for f := range flows {
			if l := &flows[f]; !t.delay {
				value += l.backlog
			} else if !l.empty() {
				if age := float64(b.first+int64(i)+1) - l.pieces[l.head].slot; age > value {
					value = age
				}
			}
		}
		t.samples[i] = value
	}
}

func (s *lanes) check() error {
	queued := 0
	for i := range s.all {
		queued += len(s.all[i].pieces) - s.all[i].head
	}
	if queued > maxQueued {
		return &OverloadError{Load: s.link.Load()}
	}
	if s.policy != nil {
		return s.policy.err
	}
	return nil
}

// inLoop is the tuned path. It skips the slots that are known to end empty.
func (s *lanes) inLoop(_ context.Context, b *slotBlock) error {
	for _, t := range b.taps {
		clear(t.samples)
	}
	skips := s.policy == nil && s.sent == nil
	for i, backlog := range b.backlog {
		if backlog == 0 && skips {
			s.busy = false
			continue
		}
		for f := 0; !s.busy && f < len(s.all); f++ {
			s.all[f].clear()
		}
		slot, capacity := float64(b.first+int64(i)), b.capacity[i]
		for flow, amounts := range b.arrivals {
			if amounts[i] != 0 {
				capacity += s.arrive(flow, slot, amounts[i])
			}
		}
		s.busy = true
		s.serveSlot(slot, capacity)
		s.sample(b, i)
	}
	return s.check()
}
