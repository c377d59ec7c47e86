package dist_test

import (
	"fmt"

	"github.com/tailbound/tailbound/traffic/dist"
)

func Example() {
	slowest := dist.Max{Of: dist.Exponential{Rate: 1}, N: 4}
	fmt.Printf("mean %.4f, p99 %.3f\n", slowest.Mean(), slowest.Quantile(0.99))
	// Output: mean 2.0833, p99 5.988
}

// A read hits the cache nine times in ten. A miss takes 2 ms to reach the disk, and then the disk's time.
func ExampleMixture() {
	hit, miss := dist.Deterministic{Value: 0.1}, dist.Shifted{Of: dist.Exponential{Rate: 0.2}, Offset: 2}
	read := dist.Mixture{Probs: []float64{0.9, 0.1}, Components: []dist.Distribution{hit, miss}}
	fmt.Printf("mean %.2f ms, P(over 52 ms) = %.2g\n", read.Mean(), read.Survival(52))
	// Output: mean 0.79 ms, P(over 52 ms) = 4.5e-06
}

// A request is sent again after 3 ms, and the first answer counts.
func ExampleMinOf() {
	once := dist.Pareto{Shape: 2, Scale: 1}
	hedged := dist.MinOf(once, dist.Shifted{Of: once, Offset: 3})
	fmt.Printf("p99.99 falls from %.0f to %.1f ms\n", once.Quantile(0.9999), hedged.Quantile(0.9999))
	// Output: p99.99 falls from 100 to 11.6 ms
}
