// Three cars share one pump.
package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/tailbound/tailbound/des"
)

func main() {
	sim := des.New[time.Duration]()
	pump := des.NewResource(sim, "pump", 1)
	for _, car := range []string{"red", "green", "blue"} {
		sim.Go(func(p *des.Process[time.Duration]) {
			if pump.Use(p, 3*time.Minute) == nil {
				fmt.Println(car, "leaves at", p.Now())
			}
		})
	}
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
}
