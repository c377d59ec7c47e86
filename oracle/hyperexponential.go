package oracle

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// hyperexponentialWalk returns the tail of a GI/H/1 walk, or nil. By the
// Wiener-Hopf factorisation the wait is a mixture of exponentials, whose rates
// are the roots of M_work(t) M_gaps(-t) = 1. One lies below each rate of the work.
func hyperexponentialWalk(j walk.Jobs, metric queues.Metric) curve {
	work, mixed := j.Work.(dist.Hyperexponential)
	own, ownMixed := j.Own.(dist.Hyperexponential)
	law, _ := traffic.AsIID(j.Gaps)
	gaps, stated := law.(dist.Transformer)
	if !mixed || !ownMixed || !stated || slices.Contains(work.Probs, 0) {
		return nil
	}
	rates := slices.Compact(slices.Sorted(slices.Values(work.Rates)))
	transform := func(t float64) (sum float64) {
		for k, p := range work.Probs {
			sum += p * work.Rates[k] / (work.Rates[k] - t)
		}
		return sum * math.Exp(float64(j.GapsPerStep)*gaps.LogMGF(-t))
	}
	roots, below := make([]float64, len(rates)), 0.0
	for i, rate := range rates {
		lo := walk.Bisect(below, rate, func(t float64) bool { return transform(t) < 1 })
		if min(lo-below, rate-lo) < 1e-4*rate || lo < 0.02*rates[0] || !(math.Abs(transform(lo)-1) < exactMargin) {
			return nil // the weights would not be good to exactMargin
		}
		roots[i], below = lo, rate
	}
	weights, idle := make([]float64, len(roots)), 1.0
	for i, root := range roots {
		weights[i], idle = 1, idle*root/rates[i]
		for k, rate := range rates {
			if weights[i] *= 1 - root/rate; k != i {
				weights[i] *= roots[k] / (roots[k] - root)
			}
		}
	}
	return func(x float64) (tail float64) {
		if metric == queues.Response {
			tail = idle * own.Survival(x)
		}
		for i, root := range roots {
			if metric == queues.Waiting {
				tail += weights[i] * math.Exp(-root*x)
				continue
			}
			for k, p := range own.Probs {
				tail += weights[i] * p * exponentialResponse(1, root, own.Rates[k], x)
			}
		}
		return tail
	}
}
