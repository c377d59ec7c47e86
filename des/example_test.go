package des_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/tailbound/tailbound/des"
)

func Example() {
	sim := des.New[time.Duration]()
	defer sim.Close()
	pump := des.NewResource(sim, "pump", 1)
	for _, car := range []string{"red", "blue"} {
		sim.Go(func(p *des.Process[time.Duration]) {
			if pump.Use(p, 3*time.Minute) == nil {
				fmt.Println(car, "leaves at", p.Now())
			}
		})
	}
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// red leaves at 3m0s
	// blue leaves at 6m0s
}

func ExampleNewEvent() {
	sim := des.New[int64]()
	idle := sim.NewTimer(func() { fmt.Println("idle at", sim.Now()) })
	packet := des.NewEvent(sim, func(size int) {
		fmt.Println(size, "bytes at", sim.Now())
		idle.Reset(10)
	})
	packet.After(1, 1500)
	packet.After(4, 64)
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 1500 bytes at 1
	// 64 bytes at 4
	// idle at 14
}

func ExampleSim_Blocked() {
	sim := des.New[float64]()
	defer sim.Close()
	fork, knife := des.NewResource(sim, "fork", 1), des.NewResource(sim, "knife", 1)
	dine := func(name string, first, second *des.Resource[float64]) {
		sim.Go(func(p *des.Process[float64]) {
			if first.Acquire(p) == nil && p.Sleep(1) == nil {
				_ = second.Use(p, 1)
			}
		}).Named(name)
	}
	dine("left", fork, knife)
	dine("right", knife, fork)
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	for _, blockage := range sim.Blocked() {
		fmt.Println(blockage)
	}
	// Output:
	// left waits for knife (held by right)
	// right waits for fork (held by left)
}
