package rare_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
)

// Plain simulation would take some 10^13 slots to see this delay a few times.
func Example() {
	ctx := context.Background()
	link := queues.Link{
		Service: traffic.Constant{Rate: 40.0 / 9},
		Flows:   []queues.Flow{{Source: traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, Count: 20}},
	}
	sampler, err := rare.New(ctx, link, queues.Measure{Metric: queues.Delay})
	if err != nil {
		log.Fatal(err)
	}
	estimate, err := sampler.Tail(ctx, rng.New(1), 20, rare.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("P(delay > 20) = %.1e, within %.1e\n", estimate.Tail, estimate.Interval(0.95))
	// Output: P(delay > 20) = 5.1e-12, within [5.0e-12 5.2e-12]
}
