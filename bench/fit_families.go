package bench

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/internal/decimal"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
	"github.com/tailbound/tailbound/traffic/fit"
)

// The series of a recording.
const (
	fitGaps    = "gaps"
	fitWork    = "work"
	fitAmounts = "amounts"
)

const poissonFamily = "poisson"

// A fitStep is the fitting of one series.
type fitStep struct {
	of         string
	values     []float64
	wanted     string // the family to take; "" for the best
	statistics fit.Statistics
	families   []fitFamily
	sorted     []float64 // the values, if they are work
}

// A fitFamily estimates one kind of model. Of several with one name, the best is reported.
type fitFamily struct {
	name     string
	estimate func(context.Context, []float64) (fitEstimate, error)
	slow     bool // it gives regimes, whose pace is tuned to the replay
}

type fitEstimate struct {
	process    traffic.Process
	copies     int
	regimes    fit.Regimes // that the process was made of, if any
	parameters int
	detail     string
}

func (s *fitStep) prepare() (err error) {
	if s.statistics, err = fit.Describe(s.values); err != nil {
		return field.In(s.of, err)
	}
	if s.of != fitAmounts && s.statistics.Min < 0 {
		return field.Errorf(s.of, "must not be negative, as %v is", s.statistics.Min)
	}
	if s.of == fitWork {
		s.sorted = slices.Sorted(slices.Values(s.values))
	}
	s.families = s.allFamilies()
	if s.wanted == "" {
		return nil
	}
	var names []string
	for _, f := range s.families {
		names = append(names, f.name)
	}
	if !slices.Contains(names, s.wanted) {
		return fmt.Errorf("there is no model %q for these %s; choose one of %q", s.wanted, s.of, slices.Compact(names))
	}
	s.families = slices.DeleteFunc(s.families, func(f fitFamily) bool { return f.name != s.wanted && f.name != poissonFamily })
	return nil
}

// ownTailErrors compares the upper quantiles of the work itself. Bursts of arrivals
// can hide them in the waiting time, yet they set the response time of a fast server.
func (s fitStep) ownTailErrors(law dist.Law) (errs []float64) {
	for _, p := range []float64{0.9, 0.99, 0.999, 0.9999} {
		if p == 0.9 || (1-p)*float64(len(s.sorted)) >= 1 {
			recorded := s.sorted[int(p*float64(len(s.sorted)))]
			errs = append(errs, math.Log(max(law.Quantile(p), s.statistics.Mean)/max(recorded, s.statistics.Mean)))
		}
	}
	return errs
}

func (s fitStep) allFamilies() []fitFamily {
	const phases = 3
	simplest := lawFamily(poissonFamily, 1, fit.Exponential)
	switch s.of {
	case fitWork:
		simplest.name = "exponential"
	case fitAmounts:
		simplest = lawFamily(poissonFamily, 1, poissonCounts)
	}
	if s.statistics.SCV < 1e-12 {
		constant := func([]float64) (dist.Deterministic, error) { return dist.Deterministic{Value: s.statistics.Max}, nil }
		return []fitFamily{lawFamily("constant", 1, constant), simplest}
	}
	empirical := fitFamily{name: "empirical", estimate: func(_ context.Context, values []float64) (fitEstimate, error) {
		law, err := fit.Empirical(values)
		return fitEstimate{process: law, parameters: 2*len(law.Values) - 1}, err
	}}
	if s.of == fitAmounts {
		return append([]fitFamily{simplest, empirical, {name: "on-off", estimate: estimateOnOff}, {name: "ar", estimate: estimateAR}},
			chainFamilies(len(s.values), fit.Markov, fit.SlowRegimes)...)
	}
	families := []fitFamily{
		simplest, lawFamily("gamma", 2, fit.Gamma), lawFamily("lognormal", 2, fit.Lognormal),
		lawFamily("hyperexponential", 2*phases-1, func(values []float64) (dist.Hyperexponential, error) { return fit.Hyperexponential(values, phases) }),
		empirical,
	}
	if s.of == fitWork {
		return families // The bounds need independent service times.
	}
	return append(families, chainFamilies(len(s.values), fit.MarkovGaps, fit.SlowGapRegimes)...)
}

func lawFamily[Law traffic.Process](name string, parameters int, estimate func([]float64) (Law, error)) fitFamily {
	return fitFamily{name: name, estimate: func(_ context.Context, values []float64) (fitEstimate, error) {
		law, err := estimate(values)
		return fitEstimate{process: law, parameters: parameters}, err
	}}
}

func poissonCounts(amounts []float64) (dist.Poisson, error) {
	const mostCounted, widestSpread = 1e9, 1000 // Bytes are whole numbers too.
	mean, variance := stat.MeanVariance(amounts, nil)
	if variance > widestSpread*mean || slices.ContainsFunc(amounts, func(v float64) bool { return v != math.Trunc(v) || v < 0 || v > mostCounted }) {
		return dist.Poisson{}, field.Errorf("", "the amounts are not counts")
	}
	return dist.Poisson{Lambda: decimal.Round(mean, 6)}, nil
}

func estimateOnOff(_ context.Context, amounts []float64) (fitEstimate, error) {
	source, count, err := fit.OnOff(amounts)
	if count > 1 {
		return fitEstimate{process: source, copies: count, parameters: 4, detail: fmt.Sprintf("%d sources", count)}, err
	}
	return fitEstimate{process: source, parameters: 3}, err
}

func estimateAR(_ context.Context, amounts []float64) (fitEstimate, error) {
	const maxOrder = 20
	source, err := fit.AR(amounts, maxOrder)
	return fitEstimate{process: source, parameters: len(source.Phi) + 2, detail: fmt.Sprintf("order %d", len(source.Phi))}, err
}

// chainFamilies has the likeliest chains, and the regimes at every time scale that leaves each a few windows.
func chainFamilies(
	length int,
	chain func(context.Context, []float64, int) (traffic.Markov, error),
	regimes func(context.Context, []float64, int, int) (fit.Regimes, error),
) (families []fitFamily) {
	const fewestForEach, longestWindow = 8, 4096
	for _, states := range []int{2, 3, 4, 6} {
		estimate := func(ctx context.Context, values []float64) (fitEstimate, error) {
			m, err := chain(ctx, values, states)
			return fitEstimate{process: m, parameters: states * (states + 1)}, err
		}
		if fewestForEach*states <= length {
			families = append(families, fitFamily{name: fmt.Sprint("markov-", states), estimate: estimate})
		}
	}
	for _, count := range []int{2, 4} {
		for window := 8; window <= longestWindow && fewestForEach*count*window <= length; window *= 8 {
			estimate := func(ctx context.Context, values []float64) (fitEstimate, error) {
				r, err := regimes(ctx, values, count, window)
				return fitEstimate{process: r.Chain(1), regimes: r, parameters: count * (count + 7), detail: fmt.Sprint("window ", window)}, err
			}
			families = append(families, fitFamily{name: fmt.Sprint("regimes-", count), estimate: estimate, slow: true})
		}
	}
	return families
}
