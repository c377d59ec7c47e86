// Voice and data share a link, under two schedulers.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
)

func main() {
	bursty := traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	link := queues.Link{Service: traffic.Constant{Rate: 4.5}, Flows: []queues.Flow{
		{Name: "voice", Source: bursty, Count: 10, Deadline: 1},
		{Name: "data", Source: bursty, Count: 10, Deadline: 10},
	}}
	policies := []bench.Contender{{Name: "fifo", Policy: sched.FIFO{}}, {Name: "edf", Policy: sched.EDF{}}}
	c, err := bench.Compare(context.Background(), bench.Study{Model: link}, policies, bench.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range c.Schedulers {
		fmt.Printf("%s: voice misses its deadline with probability %.1g\n", s.Name, s.Flows[0].Missed.Value)
	}
}
