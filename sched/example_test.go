package sched_test

import (
	"fmt"

	"github.com/tailbound/tailbound/sched"
)

func Example() {
	const voice, data = 0, 1
	queue := sched.EDF{}.Start([]sched.Flow{voice: {Deadline: 1}, data: {Deadline: 10}})
	queue.Push(&sched.Work{ID: 0, Flow: data, Arrival: 0})
	queue.Push(&sched.Work{ID: 1, Flow: data, Arrival: 7})
	queue.Push(&sched.Work{ID: 2, Flow: voice, Arrival: 12})
	for w := queue.Pop(12); w != nil; w = queue.Pop(12) {
		fmt.Println(w.ID)
	}
	// Output:
	// 0
	// 2
	// 1
}

// LargestFirst serves the work of which most remains.
type LargestFirst struct{}

func (LargestFirst) Start([]sched.Flow) sched.Queue {
	return sched.ByRank(func(w *sched.Work) float64 { return -w.Remaining })
}

func ExampleByRank() {
	queue := LargestFirst{}.Start(nil)
	queue.Push(&sched.Work{ID: 0, Remaining: 1})
	queue.Push(&sched.Work{ID: 1, Remaining: 5})
	fmt.Println(queue.Pop(0).ID)
	// Output: 1
}
