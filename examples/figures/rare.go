package main

import (
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
)

// A rareEstimator estimates, by importance sampling, what plain simulation does not reach.
type rareEstimator struct {
	sampler *rare.Sampler
	effort
}

// rareEstimator returns nil for a model that cannot be tilted.
func (e effort) rareEstimator(ctx context.Context, m queues.Model, q queues.Measure) (*rareEstimator, error) {
	sampler, err := rare.New(ctx, m, q)
	if _, unsupported := errors.AsType[*rare.UnsupportedError](err); unsupported {
		return nil, nil
	}
	return &rareEstimator{sampler, e}, err
}

// tail estimates P(X > x). If the budget ends too soon, the interval is [0, 1].
func (r *rareEstimator) tail(ctx context.Context, x float64) (float64, stats.Interval, error) {
	options := rare.Options{Precision: 0.1, Budget: 2e7}
	if r.quick {
		options = rare.Options{Precision: 0.3, Budget: 3e5}
	}
	found, err := r.sampler.Tail(ctx, rng.New(r.seed).Child(math.Float64bits(x)), x, options)
	if !found.Precise {
		return 0, unknown, err
	}
	return found.Tail, found.Interval(0.95), err
}

var unknown = stats.Interval{0, 1}

// quantile finds the x below limit at which the tail falls to level. Its interval runs
// from the last x that is surely too small to the first that is surely large enough.
func (r *rareEstimator) quantile(ctx context.Context, level, limit float64) (*float64, *stats.Interval, error) {
	const halvings = 7
	low, high, sure := 0.0, limit, stats.Interval{0, limit}
	for range halvings {
		x := (low + high) / 2
		tail, interval, err := r.tail(ctx, x)
		if err != nil || interval == unknown {
			return nil, nil, err
		}
		if tail > level {
			low = x
		} else {
			high = x
		}
		if interval[0] > level {
			sure[0] = x
		} else if interval[1] < level {
			sure[1] = x
		}
	}
	return &high, &sure, nil
}
