package oracle

import (
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// StabilityLimit returns the arrival rate below which r is stable: for k
// replicas on K servers, purged at the finish, K / k over the mean time of the
// fastest replica. It needs no transform, so it takes heavy tails, and is 0 if
// that mean is infinite. Where the load has no formula (see [queues.LoadBounds]),
// it returns a rate below which r is proven stable.
func StabilityLimit(r queues.Replication) (float64, error) {
	if err := r.Validate(); err != nil {
		return 0, err
	}
	r.Arrivals = dist.Exponential{Rate: 1}
	_, load := queues.LoadBounds(r)
	return 1 / load, nil
}

// MostStableReplicas returns the number of replicas, among the divisors of
// r.Servers, with the highest [StabilityLimit], and that limit. It ignores
// r.Replicas. Of equals it takes the fewest.
func MostStableReplicas(r queues.Replication) (replicas int, limit float64, err error) {
	replicas, cost, err := cheapestReplicas(r, func(r queues.Replication) (float64, error) {
		limit, err := StabilityLimit(r)
		return -limit, err
	})
	return replicas, -cost, err
}

// FastestReplicas returns the number of replicas, among the divisors of
// r.Servers, with the least bound on the p-quantile of the response time, and
// that bound. It ignores r.Replicas. Of equals it takes the fewest.
func FastestReplicas(ctx context.Context, r queues.Replication, p float64, o Options) (replicas int, quantile float64, err error) {
	if !(p > 0 && p < 1) {
		return 0, 0, field.Errorf("p", "must be between 0 and 1, not %v", p)
	}
	return cheapestReplicas(r, func(r queues.Replication) (float64, error) {
		b, err := Analyze(ctx, r, queues.Measure{Metric: queues.Response}, o)
		if err != nil {
			return 0, err
		}
		if quantile := b.Quantile(p); !math.IsInf(quantile, 1) {
			return quantile, nil
		}
		return 0, &NoBoundError{Reason: "the quantile has no finite bound"}
	})
}

// cheapestReplicas skips the numbers that are not valid, are unstable or have
// no bound, and returns the last such error if that leaves none.
func cheapestReplicas(r queues.Replication, cost func(queues.Replication) (float64, error)) (best int, least float64, err error) {
	r.Replicas = r.Servers
	if r.HedgeAfter > 0 {
		r.Replicas = 2
	}
	if err := r.Validate(); err != nil {
		return 0, 0, err
	}
	for r.Replicas = 1; r.Replicas <= r.Servers; r.Replicas++ {
		if r.Servers%r.Replicas != 0 || r.Validate() != nil {
			continue
		}
		var c float64
		c, err = cost(r)
		switch {
		case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
			return 0, 0, err
		case err == nil && (best == 0 || c < least-walk.Rounding*math.Abs(least)):
			best, least = r.Replicas, c
		}
	}
	if best == 0 {
		return 0, 0, err
	}
	return best, least, nil
}
