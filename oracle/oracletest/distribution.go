package oracletest

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic/dist"
)

// DistributionConforms asserts that a distribution draws what it states, since a bound
// is only as true as the transform it rests on. The draws must be finite and independent,
// come from the given stream alone, and match Mean. Those of a [dist.Transformer] must
// match LogMGF too, and those of a [dist.Law] all its methods.
//
// It takes from 1,000 to 20,000,000 [Samples]. A law that owes its mean or variance to
// values too rare to be drawn among them fails, unless its Support is bounded.
func DistributionConforms(t TestingT, d dist.Distribution, options ...Option) bool {
	t.Helper()
	return assert(t, options, func(s settings) error {
		if err := field.First(field.Validate("distribution", d), field.Between("Samples", s.samples, 1000, 20_000_000)); err != nil {
			return err
		}
		const mostComparisons = 40
		e := examination{d: d, root: rng.New(s.seed), surprise: math.Log(4 * mostComparisons / s.falseAlarmRate)}
		if err := e.run(int(s.samples)); err != nil {
			return fmt.Errorf("the distribution does not conform:\n%w\n%s", err, s.replay())
		}
		return nil
	})
}

type examination struct {
	d        dist.Distribution
	root     *rng.Stream
	surprise float64   // minus the log of the chance that one comparison may fail with
	draws    []float64 // ascending
	lo, hi   float64   // the range of the draws, widened to the support where that is bounded
	faults   []error
}

func (e *examination) fault(format string, args ...any) {
	e.faults = append(e.faults, fmt.Errorf(format, args...))
}

func (e *examination) run(n int) error {
	r := e.root.Child(0)
	inOrder := list(n, func(int) float64 { return e.d.Sample(r) })
	r = e.root.Child(0)
	if slices.ContainsFunc(inOrder, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }) {
		return errors.New("a draw is not finite")
	}
	if slices.ContainsFunc(inOrder[:100], func(v float64) bool { return v != e.d.Sample(r) }) {
		return errors.New("two equal streams gave different draws: Sample must use its stream alone")
	}
	e.draws = slices.Sorted(slices.Values(inOrder))
	e.lo, e.hi = e.draws[0], e.draws[n-1]
	e.independence(inOrder)
	law, isLaw := e.d.(dist.Law)
	if isLaw {
		e.support(law)
		e.survival(law)
		e.sampler(law)
		mean := law.Mean()
		e.average("Variance", law.Variance(), func(v float64) float64 { return (v - mean) * (v - mean) })
	}
	e.average("Mean", e.d.Mean(), func(v float64) float64 { return v })
	if transformer, ok := e.d.(dist.Transformer); ok {
		e.transform(transformer)
	}
	return errors.Join(e.faults...)
}

// tolerance is Bernstein's, for the mean of n values of a variance that lie within a span.
func (e *examination) tolerance(variance, span float64, n int) float64 {
	return math.Sqrt(2*variance*e.surprise/float64(n)) + 3*span*e.surprise/float64(n)
}

// average holds the mean of f over the draws against a stated one. No sample can refute +Inf.
func (e *examination) average(name string, stated float64, f func(float64) float64) {
	values := list(len(e.draws), func(i int) float64 { return f(e.draws[i]) })
	mean, variance := stat.MeanVariance(values, nil)
	span := max(f(e.lo), f(e.hi)) - min(f(e.lo), f(e.hi), slices.Min(values))
	rounding := 1e-6*math.Abs(mean) + math.Abs(f(e.hi*(1+1e-9))-f(e.hi))
	if tolerance := e.tolerance(variance, span, len(values)) + rounding; math.IsNaN(stated) || math.Abs(stated-mean) > tolerance && !math.IsInf(stated, 1) {
		e.fault("%s is %.6g, but the draws give %.6g ± %.2g", name, stated, mean, tolerance)
	}
}

// share holds the share of n draws that are hits against a stated probability.
func (e *examination) share(hits, n int, stated float64) (seen float64, agrees bool) {
	seen = float64(hits) / float64(n)
	return seen, math.Abs(seen-stated) <= e.tolerance(max(0, stated*(1-stated)), 1.0/3, n)
}

// independence counts the pairs of neighbours that lie on one side of the median.
func (e *examination) independence(inOrder []float64) {
	n := len(e.draws)
	high := func(v float64) bool { return v > e.draws[n/2] || v == e.draws[n-1] }
	low, alike := float64(slices.IndexFunc(e.draws, high))/float64(n), 0
	for i := 1; i < n; i += 2 {
		if high(inOrder[i-1]) == high(inOrder[i]) {
			alike++
		}
	}
	expected := 1 - 2*low*(1-low)
	if seen, agrees := e.share(alike, n/2, expected); !agrees {
		e.fault("the draws are not independent: %.4g of the neighbours lie on one side of the median, not %.4g", seen, expected)
	}
}

func (e *examination) support(law dist.Law) {
	lo, hi := law.Support()
	if rounding := 1e-9 * max(math.Abs(e.lo), math.Abs(e.hi)); !(lo <= e.lo+rounding && e.hi-rounding <= hi) {
		e.fault("Support is [%v, %v], but the draws go from %v to %v", lo, hi, e.lo, e.hi)
	} else if !math.IsInf(hi-lo, 0) {
		e.lo, e.hi = lo, hi
	}
}

func (e *examination) survival(law dist.Law) {
	for _, p := range []float64{0.001, 0.013, 0.11, 0.27, 0.43, 0.59, 0.73, 0.89, 0.987, 0.999, 0.9999} {
		x := law.Quantile(p)
		// Stepping just past x keeps an atom there on one side, whatever the rounding.
		step := 1e-7*math.Abs(x) + math.SmallestNonzeroFloat64
		after, before := law.Survival(x+step), law.Survival(x-step-1e-9*(e.hi-e.lo))
		if !(after <= 1-p+1e-7 && before >= 1-p-1e-7) {
			e.fault("Quantile(%v) is %.6g, but Survival falls from %.6g to %.6g there", p, x, before, after)
			return
		}
		above := len(e.draws) - sort.Search(len(e.draws), func(i int) bool { return e.draws[i] > x+step })
		if seen, agrees := e.share(above, len(e.draws), after); !agrees {
			e.fault("Survival(%.6g) is %.6g, but %.6g of the draws are above it", x, after, seen)
			return
		}
		if at := law.Survival(x); at > after+1e-3 && at > 1-p+1e-7 {
			e.fault("Survival(%.6g) is %.6g, which counts the point itself: it must be P(X > x)", x, at)
			return
		}
	}
}

// sampler holds what Start draws against what Sample does.
func (e *examination) sampler(law dist.Law) {
	n := len(e.draws)
	whole, pieces := make([]float64, n), make([]float64, 1000)
	law.Start(e.root.Child(1))(whole)
	fill := law.Start(e.root.Child(1))
	for piece := range slices.Chunk(pieces, 7) {
		fill(piece)
	}
	if !slices.Equal(pieces, whole[:len(pieces)]) {
		e.fault("the sequence of Start depends on how it is cut into blocks")
	}
	// The Dvoretzky-Kiefer-Wolfowitz inequality limits how far apart the two sorted samples are.
	slices.Sort(whole)
	reach := int(2*math.Sqrt(e.surprise*float64(n)/2)) + 1
	for i := range n - reach {
		if rounding := 1e-9 * math.Abs(whole[i]); !(whole[i] <= e.draws[i+reach]+rounding && e.draws[i] <= whole[i+reach]+1e-9*math.Abs(e.draws[i])) {
			e.fault("Start and Sample draw from different laws: their %.2g quantiles are %.6g and %.6g", float64(i)/float64(n), whole[i], e.draws[i])
			return
		}
	}
}

func (e *examination) transform(d dist.Transformer) {
	if at0 := d.LogMGF(0); !(math.Abs(at0) <= 1e-9) && !math.IsInf(at0, 1) {
		e.fault("LogMGF(0) is %v, not 0", at0)
	}
	mean, deviation := stat.MeanStdDev(e.draws, nil)
	unit := max(deviation, (e.hi-e.lo)/20, 1e-3*math.Abs(mean))
	if unit == 0 {
		return
	}
	for _, t := range []float64{-1 / unit, -0.1 / unit, 0.03 / unit, 0.1 / unit, 0.3 / unit, 1 / unit} {
		// The draws can only confirm a transform whose terms have a variance.
		if !math.IsInf(d.LogMGF(3*t), 1) {
			e.average(fmt.Sprintf("by LogMGF(%.4g), E[exp(t(X - %.4g))]", t, mean), math.Exp(d.LogMGF(t)-t*mean),
				func(v float64) float64 { return math.Exp(t * (v - mean)) })
		}
	}
	if law, ok := d.(dist.Law); ok {
		e.farTail(law, unit)
	}
}

// farTail holds the transform against Survival where no draw reaches, by Chernoff's bound.
func (e *examination) farTail(law dist.Law, unit float64) {
	limit := law.MGFLimit()
	if past := 1.01*limit + 1e-3/unit; !(limit >= 0) || !math.IsInf(limit, 1) && !math.IsInf(law.LogMGF(past), 1) {
		e.fault("MGFLimit is %v, but LogMGF(%.6g) is %v, not +Inf", limit, past, law.LogMGF(past))
		return
	}
	t := min(0.9*limit, 3/unit)
	logMGF := law.LogMGF(t)
	for depth := 4.0; t > 0 && depth < 500 && !math.IsInf(logMGF, 1); depth *= 2 {
		x := (logMGF + depth) / t
		if tail := law.Survival(x); !(tail <= math.Exp(-depth)*1.001) {
			e.fault("LogMGF(%.4g) is %.6g, too low for Survival(%.4g) = %.4g", t, logMGF, x, tail)
			return
		}
	}
}
