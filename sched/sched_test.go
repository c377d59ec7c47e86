package sched_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/sched"
)

func drain(q sched.Queue) (order []int64) {
	for w := q.Pop(0); w != nil; w = q.Pop(0) {
		order = append(order, w.ID)
	}
	return order
}

func TestEachPolicyHasItsOrder(t *testing.T) {
	flows := []sched.Flow{{Priority: 2, Deadline: 3, Weight: 1}, {Priority: 1, Deadline: 1, Weight: 1}}
	for policy, want := range map[sched.Policy][]int64{
		sched.FIFO{}: {1, 0, 2, 3}, sched.SP{}: {0, 2, 3, 1}, sched.EDF{}: {0, 1, 2, 3}, sched.LIFO{}: {3, 2, 1, 0},
		sched.SJF{}: {2, 1, 0, 3}, sched.SRPT{}: {3, 2, 1, 0}, sched.WFQ{}: {1, 0, 2, 3},
	} {
		q := policy.Start(flows)
		q.Push(&sched.Work{ID: 0, Flow: 1, Arrival: 0, Size: 4, Remaining: 4})
		q.Push(&sched.Work{ID: 1, Flow: 0, Arrival: 0, Size: 3, Remaining: 3})
		q.Push(&sched.Work{ID: 2, Flow: 1, Arrival: 2, Size: 2, Remaining: 2})
		q.Push(&sched.Work{ID: 3, Flow: 1, Arrival: 5, Size: 9, Remaining: 1})
		assert.Equal(t, want, drain(q), "%T", policy)
	}
}

func TestFairPoliciesShareByWeight(t *testing.T) {
	for _, policy := range []sched.Policy{sched.WFQ{}, sched.DRR{}, sched.DRR{Quantum: 1e-9}, sched.DRR{Quantum: 3}} {
		q := policy.Start([]sched.Flow{{Weight: 3}, {Weight: 1}})
		for id := range int64(2000) {
			q.Push(&sched.Work{ID: id, Flow: int(id % 2), Size: 1, Remaining: 1})
		}
		order, light := drain(q), int64(0)
		for _, id := range order[:1200] {
			light += id % 2
		}
		assert.Len(t, order, 2000)
		assert.InDelta(t, 300, light, 4, "%#v", policy)
	}
}

func TestDRRByHand(t *testing.T) {
	q := sched.DRR{Quantum: 500}.Start(make([]sched.Flow, 2))
	for id, w := range []sched.Work{{Size: 200}, {Size: 750}, {Size: 20}, {Flow: 1, Size: 500}, {Flow: 1, Size: 600}, {Flow: 1, Size: 100}} {
		w.ID = int64(id)
		q.Push(&w)
	}
	// Round 1 leaves credits of 300 and 0, round 2 ends flow 0 and cannot pay for 600, and round 3 can.
	assert.Equal(t, []int64{0, 3, 1, 2, 4, 5}, drain(q))
}

func TestDRRNamesItsBadField(t *testing.T) {
	for _, quantum := range []float64{-1, math.NaN(), math.Inf(1)} {
		assert.ErrorContains(t, sched.DRR{Quantum: quantum}.Validate(), "quantum: must be")
	}
}
