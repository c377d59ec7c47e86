package oracletest_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic/dist"
)

func TestShippedSchedulersConform(t *testing.T) {
	for _, policy := range []sched.Policy{sched.FIFO{}, sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}, sched.DRR{Quantum: 0.1}, sched.PS{}} {
		assert.True(t, oracletest.SchedulerConforms(t, policy), "%#v", policy)
	}
	for _, policy := range []sched.Policy{sched.LIFO{}, sched.SJF{}, sched.SRPT{}} {
		assert.True(t, oracletest.SchedulerConforms(t, policy, oracletest.AnyOrder()), "%#v", policy)
	}
}

// A tampered policy is FIFO with its Push or its Pop replaced.
type tampered struct {
	push  func(q *tampered, w *sched.Work)
	pop   func(q *tampered, now float64) *sched.Work
	inner sched.Queue
	count int
}

func (q tampered) Start([]sched.Flow) sched.Queue {
	if q.inner == nil {
		q.inner = sched.FIFO{}.Start(nil)
	}
	return &q
}

func (q *tampered) Push(w *sched.Work) {
	if q.count++; q.push != nil {
		q.push(q, w)
	} else {
		q.inner.Push(w)
	}
}

func (q *tampered) Pop(now float64) *sched.Work {
	if q.pop != nil {
		return q.pop(q, now)
	}
	q.count = max(0, q.count-1)
	return q.inner.Pop(now)
}

func TestBrokenSchedulersAreCaught(t *testing.T) {
	keeping := func(keep func(q *tampered, w *sched.Work) bool) tampered {
		return tampered{push: func(q *tampered, w *sched.Work) {
			if keep(q, w) {
				q.inner.Push(w)
			}
		}}
	}
	for name, c := range map[string]struct {
		policy sched.Policy
		want   string
	}{
		"missing":          {nil, "scheduler: is missing"},
		"reorders":         {sched.LIFO{}, "overtake"},
		"has a buffer":     {keeping(func(q *tampered, _ *sched.Work) bool { return q.count < 4096 }), "lost"},
		"forgets resumed":  {keeping(func(_ *tampered, w *sched.Work) bool { return !w.Resumed }), "has lost them"},
		"repeats":          {keeping(func(q *tampered, w *sched.Work) bool { q.inner.Push(w); return true }), "not waiting"},
		"restarts resumed": {keeping(func(_ *tampered, w *sched.Work) bool { w.Remaining = w.Size; return true }), "changed work"},
		"copies":           {tampered{push: func(q *tampered, w *sched.Work) { q.inner.Push(new(*w)) }}, "not waiting"},
		"shares its queue": {tampered{inner: sched.FIFO{}.Start(nil)}, "another queue"},
		"needs some work":  {tampered{pop: func(q *tampered, now float64) *sched.Work { w := q.inner.Pop(now); w.Tag++; return w }}, "panicked"},
		"idles": {tampered{pop: func(q *tampered, now float64) *sched.Work {
			if q.count++; q.count%50 == 0 {
				return nil
			}
			return q.inner.Pop(now)
		}}, "idles"},
	} {
		assert.Contains(t, failureOf(t, func(t oracletest.TestingT) bool { return oracletest.SchedulerConforms(t, c.policy) }), c.want, name)
	}
}

func TestShippedLawsConform(t *testing.T) {
	unit := dist.Exponential{Rate: 1}
	laws := []dist.Distribution{dist.Normal{Mu: -1, Sigma: 2}, dist.Compound{Count: dist.Poisson{Lambda: 2}, Amount: unit}, dist.Bernoulli{P: 1e-9},
		dist.Deterministic{}, dist.Pareto{Shape: 1.1, Scale: 1}, dist.Sum{Terms: []dist.Distribution{unit, dist.Uniform{Max: 1}}}}
	for seed := range cases(120) {
		laws = append(laws, everything.Law().Example(seed))
	}
	for _, d := range laws {
		assert.True(t, oracletest.DistributionConforms(t, d, oracletest.Samples(10_000)), "%#v", d)
	}
}

// Each of these is the exponential law of rate 1, but for one method.
type (
	unit          = dist.Exponential
	wrongMean     struct{ unit }
	wrongVariance struct{ unit }
	wrongMGF      struct{ unit }
	wrongLimit    struct{ unit }
	wrongSurvival struct{ unit }
	wrongQuantile struct{ unit }
	wrongSupport  struct{ unit }
	wrongStart    struct{ unit }
	restarting    struct{ unit }
	globalRandom  struct{ unit }
	weakSurvival  struct{ dist.Bernoulli }
	lightened     struct{ dist.Lognormal }
)

func (wrongMean) Mean() float64                     { return 1.05 }
func (wrongVariance) Variance() float64             { return 2 }
func (wrongMGF) LogMGF(t float64) float64           { return unit{Rate: 1.05}.LogMGF(t) }
func (wrongLimit) MGFLimit() float64                { return 0.5 }
func (wrongSurvival) Survival(x float64) float64    { return unit{Rate: 1.05}.Survival(x) }
func (wrongQuantile) Quantile(p float64) float64    { return unit{Rate: 1}.Quantile(1 - p) }
func (wrongSupport) Support() (lo, hi float64)      { return 0, 5 }
func (wrongStart) Start(r *rng.Stream) dist.Sampler { return unit{Rate: 1.1}.Start(r) }
func (globalRandom) Sample(*rng.Stream) float64     { return rand.ExpFloat64() }
func (d weakSurvival) Survival(x float64) float64 {
	return d.Bernoulli.Survival(math.Nextafter(x, -1))
}
func (lightened) MGFLimit() float64 { return math.Inf(1) }
func (d lightened) LogMGF(t float64) float64 {
	return t*d.Mean() + t*t*d.Variance()/2
}
func (d restarting) Start(r *rng.Stream) dist.Sampler {
	return func(dst []float64) { d.unit.Start(r.Child(r.Uint64()))(dst) }
}

// echo gives every draw twice.
type echo struct{ last *float64 }

func (echo) Mean() float64 { return 1 }

func (d echo) Sample(r *rng.Stream) (v float64) {
	if v, *d.last = *d.last, 0; v == 0 {
		v = r.Exp()
		*d.last = v
	}
	return v
}

func TestBrokenDistributionsAreCaught(t *testing.T) {
	one := unit{Rate: 1}
	for want, d := range map[string]dist.Distribution{
		"Mean is 1.05":            wrongMean{one},
		"Variance is 2":           wrongVariance{one},
		"by LogMGF":               wrongMGF{one},
		"MGFLimit is 0.5":         wrongLimit{one},
		"Survival falls":          wrongSurvival{one},
		"Quantile(0.001)":         wrongQuantile{one},
		"Support is [0, 5]":       wrongSupport{one},
		"from different laws":     wrongStart{one},
		"cut into blocks":         restarting{one},
		"its stream alone":        globalRandom{one},
		"counts the point itself": weakSurvival{dist.Bernoulli{P: 0.5}},
		"too low for Survival":    lightened{dist.Lognormal{Sigma: 0.3}},
		"not independent":         echo{new(float64)},
		"distribution.rate":       unit{},
	} {
		assert.Contains(t, failureOf(t, func(t oracletest.TestingT) bool {
			return oracletest.DistributionConforms(t, d, oracletest.Samples(100_000))
		}), want)
	}
}
