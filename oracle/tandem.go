package oracle

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// tandemBound bounds two or more stages. A response time is the longest path
// that runs back from the job through n_i + 1 services of each stage i, less the
// gaps between them. With r_i = M_i(t) times the gaps' Perron root, Chernoff's
// bound summed over the paths gives
//
//	P(response > x) <= E[h] / min h * prod M_i(t) / (1 - r_i) * exp(-t x)
//
// The first stage lies furthest back, so a martingale covers all its n at once
// and its 1 - r drops out. The waiting time lacks the last stage's own service.
func tandemBound(ctx context.Context, t queues.Tandem, metric queues.Metric) (*Bound, error) {
	var services []dist.Transformer
	var rates []float64 // of the exponential stages
	var bottleneck *walk.Walk
	var first walk.Jobs
	for i, service := range t.Services {
		j, err := walk.OfJobs(queues.Queue{Arrivals: t.Arrivals, Service: service})
		if err != nil {
			return nil, err
		}
		w, err := walk.New(ctx, j.Parts()...)
		if err != nil {
			return nil, err
		}
		law, ok := j.Work.(dist.Transformer)
		if !ok {
			return nil, walk.Unknown("a service law does not state its transform")
		}
		if services = append(services, law); i == 0 {
			first = j
		}
		if exponential, ok := law.(dist.Exponential); ok {
			rates = append(rates, exponential.Rate)
		}
		if !w.NeverRises() && (bottleneck == nil || largestTilt(w) < largestTilt(bottleneck)) {
			bottleneck = w
		}
	}
	if bottleneck == nil {
		return unqueuedTandem(services, metric), nil
	}

	var stopped, summed exponentials
	for _, tilt := range bottleneck.Tilts {
		logConstant, firstDeficit := tilt.LogRatio, 0.0
		for i, service := range services {
			logMGF := service.LogMGF(tilt.T)
			deficit := math.Log(-math.Expm1(logMGF + tilt.Growth[1]))
			if logConstant -= deficit; i == 0 {
				firstDeficit = deficit
			}
			if metric == queues.Response || i < len(services)-1 {
				logConstant += logMGF
			}
		}
		summed.add(logConstant, tilt.T)
		if _, gaussian := t.Arrivals.(traffic.AR); !gaussian {
			stopped.add(logConstant+firstDeficit, tilt.T)
		}
	}
	b := &Bound{martingale: stopped.least, union: summed.least, decayRate: bottleneck.DecayRate}
	if len(rates) == len(services) {
		addExponentialTandem(b, first, rates, metric)
	}
	return b, nil
}

func largestTilt(w *walk.Walk) float64 { return w.Tilts[len(w.Tilts)-1].T }

// unqueuedTandem bounds stages that each finish a job within the shortest gap.
// Slowing every service to its longest then makes no job wait, and none leave sooner.
func unqueuedTandem(services []dist.Transformer, metric queues.Metric) *Bound {
	var longest float64
	for _, service := range services {
		lo, hi := walk.Support(service)
		if longest += hi; metric == queues.Waiting {
			longest -= max(0, lo)
		}
	}
	return &Bound{upper: []curve{func(x float64) float64 {
		if x*(1+walk.Rounding) < longest {
			return 1
		}
		return 0
	}}}
}

func addExponentialTandem(b *Bound, first walk.Jobs, rates []float64, metric queues.Metric) {
	gaps, renewal := first.Gaps.(dist.Transformer)
	if iid, ok := traffic.AsIID(first.Gaps); ok {
		gaps, renewal = iid.(dist.Transformer)
	}
	twins := len(rates) == 2 && rates[0] == rates[1]
	if twins && renewal && b.decayRate > 0 {
		if tail := polyExponential(gaps, rates[0], b.decayRate, metric); tail != nil {
			b.martingale = leastOf([]curve{b.martingale, tail})
		}
	}
	if !isPoisson(first) {
		return
	}
	// By Burke's theorem each stage is M/M/1, and a job's times at them are independent.
	arrival := 1 / first.Gaps.Mean()
	spare := slices.Clone(rates)
	floats.AddConst(-arrival, spare)
	var mean float64
	for i, rate := range rates {
		if mean += 1 / spare[i]; metric == queues.Waiting {
			mean -= 1 / rate
		}
	}
	if b.mean = exactly(mean); metric == queues.Waiting && twins {
		b.addExact(oneWalk, func(x float64) float64 { return twinWaiting(arrival/rates[0], rates[0], spare[0], x) })
	} else {
		b.addHypoexponential(spare, metric == queues.Response)
	}
}

// twinWaiting is the exact tail of the total wait at two M/M/1 stages of one rate.
func twinWaiting(load, rate, decay, x float64) float64 {
	return load * rate / (rate + decay) * (1 + 2*decay/rate + decay*x) * math.Exp(-decay*x)
}

// polyExponential returns the bounds for GI/M/1 -> ./M/1 with equal rates from
// Ciucu, "On Some Ultra-Sharp Bounds in Queueing Systems", part 2, or nil if
// the gaps' transform cannot be differentiated.
func polyExponential(gaps dist.Transformer, rate, decay float64, metric queues.Metric) curve {
	// Richardson's extrapolation of two central differences gives E[X exp(-decay X)].
	slope := func(h float64) float64 { return (gaps.LogMGF(h-decay) - gaps.LogMGF(-h-decay)) / (2 * h) }
	load := math.Exp(gaps.LogMGF(-decay)) // 1 - decay / rate, which would cancel when it is small
	weighted := (4*slope(decay/2000) - slope(decay/1000)) / 3 * load
	spare, share := 1-weighted*rate, decay/rate
	if !(spare > 1e-4 && weighted >= 0 && math.Abs(load+share-1) < exactMargin && load > 0 && gaps.LogMGF(-rate) <= 0) {
		return nil
	}
	// The two forms meet where weighted = (rate - decay) / rate^2, as it does for Poisson arrivals.
	regular := weighted <= load/rate
	excess := decay * (weighted/load - 1/rate)
	idle, sum := math.Exp(gaps.LogMGF(-rate)), rate+decay
	return func(x float64) float64 {
		slow, fast := math.Exp(-decay*x), math.Exp(-rate*x)
		var tail float64
		switch {
		case metric == queues.Response && regular:
			tail = (1+decay*x)*slow - excess*(slow-fast)
		case metric == queues.Response:
			tail = (1 + decay*decay/(rate*spare)*x) * slow
		case regular:
			tail = twinWaiting(load, rate, decay, x) + idle*excess/2*fast
		default:
			tail = ((load*(1+share+2*share*share)+2*share*share*weighted*rate/spare)/((1+share)*(1+share)) + decay*decay*load/(sum*spare)*x) * slow
		}
		return tail * (1 + 1e-7) // covers the numerical derivative
	}
}

// maxExactStages limits the matrix of a sum of exponentials.
const maxExactStages = 128

// addHypoexponential adds the tail of a sum of independent exponentials, as exact or only as an upper bound.
func (b *Bound) addHypoexponential(rates []float64, exact bool) {
	if len(rates) > maxExactStages {
		return
	}
	tail, rounding := bracket.Hypoexponential(rates)
	b.upper = append(b.upper, func(x float64) float64 { return tail(x) * math.Exp(exactMargin+rounding(x)) })
	if b.exact = exact; exact {
		b.lower = append(b.lower, func(x float64) float64 { return tail(x) / math.Exp(exactMargin+rounding(x)) })
	}
}
