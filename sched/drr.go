package sched

import (
	"math"

	"github.com/tailbound/tailbound/internal/field"
)

// DRR is deficit round robin. In each round a backlogged flow earns Quantum
// times its Weight, and sends the work that its credit covers. A flow that runs
// empty loses its credit. Work that is interrupted resumes before any other.
type DRR struct {
	// Quantum 0 means, in a link or a queue of package queues, the largest mean size
	// among the flows. Where that is not known, it means the size of the first work.
	Quantum float64
}

// Validate reports a Quantum that is negative or not finite.
func (d DRR) Validate() error { return field.NonNegative("quantum", d.Quantum) }

// Start returns an empty queue.
func (d DRR) Start(flows []Flow) Queue {
	// The last flow's turn is just over, so the first flow is the first to earn.
	q := &rounds{quantum: d.Quantum, resumed: FIFO{}.Start(nil), turn: len(flows) - 1}
	for _, f := range flows {
		q.lanes = append(q.lanes, lane{waiting: FIFO{}.Start(nil), weight: f.weight()})
	}
	return q
}

type lane struct {
	head           *Work
	waiting        Queue // behind the head
	weight, credit float64
}

type rounds struct {
	lanes   []lane
	resumed Queue // paid for already
	quantum float64
	turn    int
}

func (q *rounds) Push(w *Work) {
	if q.quantum == 0 {
		q.quantum = w.Size
	}
	switch l := &q.lanes[w.Flow]; {
	case w.Resumed:
		q.resumed.Push(w)
	case l.head == nil:
		l.head = w
	default:
		l.waiting.Push(w)
	}
}

func (q *rounds) Pop(now float64) *Work {
	if w := q.resumed.Pop(now); w != nil {
		return w
	}
	for {
		needed := math.Inf(1) // rounds until some flow can send
		for range q.lanes {
			l := &q.lanes[q.turn]
			if w := l.head; w != nil && w.Size <= l.credit {
				if l.head, l.credit = l.waiting.Pop(now), l.credit-w.Size; l.head == nil {
					l.credit = 0
				}
				return w
			} else if w != nil {
				needed = min(needed, (w.Size-l.credit)/(q.quantum*l.weight), math.MaxFloat64)
			}
			q.turn = (q.turn + 1) % len(q.lanes)
			q.earn(q.turn, 1)
		}
		if math.IsInf(needed, 1) {
			return nil
		}
		// Skipping the rounds in which nobody sends keeps a small quantum from costing time.
		for i := range q.lanes {
			q.earn(i, max(0, math.Floor(needed)-2))
		}
	}
}

// earn rounds the credit up, so that three quanta of 0.1 cover 0.3 and the least quantum counts.
func (q *rounds) earn(i int, rounds float64) {
	if l := &q.lanes[i]; l.head != nil && rounds > 0 {
		l.credit = math.Nextafter(l.credit+rounds*q.quantum*l.weight, math.Inf(1))
	}
}
