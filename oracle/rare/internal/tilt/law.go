package tilt

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/variate"
	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A sampler returns the sum of n independent draws.
type sampler func(src *Source, n int) float64

// A law is a distribution that can be tilted: its density times exp(t x - logMGF(t)).
type law struct {
	logMGF func(t float64) float64
	tilt   func(t float64) sampler
}

// newLaw tilts d in closed form if it can, and otherwise by a table. Unless
// upward is set, t is never positive, so a heavy tail does no harm.
func newLaw(d dist.Distribution, upward bool) (law, error) {
	if l, ok := closedForm(d); ok {
		return l, nil
	}
	switch d := d.(type) {
	case dist.Hyperexponential:
		laws := make([]law, len(d.Rates))
		for i, rate := range d.Rates {
			laws[i] = gamma(1, rate)
		}
		return mixture(d.Probs, laws), nil
	case dist.Mixture:
		laws := make([]law, len(d.Probs))
		for i, component := range d.Components {
			var err error
			if laws[i], err = newLaw(component, upward); err != nil && d.Probs[i] > 0 {
				return law{}, err
			}
		}
		return mixture(d.Probs, laws), nil
	case dist.Scaled:
		l, err := newLaw(d.Of, upward)
		return scaled(l, d.Factor), err
	case dist.Shifted:
		return newLaw(dist.Sum{Terms: []dist.Distribution{d.Of, dist.Deterministic{Value: d.Offset}}}, upward)
	case dist.Sum:
		laws, err := newLaws(d.Terms, upward)
		return sum(laws), err
	case dist.Compound:
		laws, err := newLaws([]dist.Distribution{d.Count, d.Amount}, upward)
		if err != nil {
			return law{}, err
		}
		return compound(laws[0], laws[1]), nil
	}
	if values, probs, ok := dist.Atoms(d); ok {
		return atoms(values, probs).law(math.Inf(1)), nil
	}
	stated, ok := d.(dist.Law)
	if !ok {
		return law{}, walk.Unknown(fmt.Sprintf("%T is no dist.Law, so it does not state the survival function that tilting needs", d))
	}
	if upward && stated.MGFLimit() == 0 {
		return law{}, walk.Unknown("the work is heavy-tailed, and only a light tail can be tilted")
	}
	table, err := tabulate(stated, upward)
	if err != nil {
		return law{}, err
	}
	return table.tiltable(), nil
}

func newLaws(ds []dist.Distribution, upward bool) ([]law, error) {
	laws := make([]law, len(ds))
	for i, d := range ds {
		var err error
		if laws[i], err = newLaw(d, upward); err != nil {
			return nil, err
		}
	}
	return laws, nil
}

// closedForm knows the families that tilting and adding up do not leave.
func closedForm(d dist.Distribution) (law, bool) {
	switch d := d.(type) {
	case dist.Deterministic:
		return law{d.LogMGF, func(float64) sampler {
			return func(_ *Source, n int) float64 { return float64(n) * d.Value }
		}}, true
	case dist.Exponential:
		return gamma(1, d.Rate), true
	case dist.Erlang:
		return gamma(float64(d.Shape), d.Rate), true
	case dist.Gamma:
		return gamma(d.Shape, d.Rate), true
	case dist.Normal:
		return law{d.LogMGF, func(t float64) sampler {
			return func(src *Source, n int) float64 {
				src.Draws++
				return float64(n)*(d.Mu+t*d.Variance()) + math.Sqrt(float64(n))*d.Sigma*src.Normal()
			}
		}}, true
	case dist.Poisson:
		return law{d.LogMGF, func(t float64) sampler {
			mean := d.Lambda * math.Exp(t)
			return func(src *Source, n int) float64 {
				src.Draws += 2
				return variate.Poisson(src.Stream, float64(n)*mean)
			}
		}}, true
	case dist.Geometric:
		return law{d.LogMGF, func(t float64) sampler {
			mean := 1 / math.Expm1(d.MGFLimit()-t) // the law is Poisson's with an exponential mean
			return func(src *Source, n int) float64 {
				src.Draws += 3
				return variate.Poisson(src.Stream, mean*variate.Gamma(src.Stream, float64(n)))
			}
		}}, true
	case dist.Binomial:
		trial := atoms([]float64{0, 1}, []float64{1 - d.P, d.P}).law(math.Inf(1))
		trials, _ := closedForm(dist.Deterministic{Value: float64(d.N)})
		return compound(trials, trial), true
	case dist.Uniform:
		return cells{{from: d.Min, width: d.Max - d.Min}}.law(math.Inf(1)), true
	case dist.PhaseType:
		return phaseType(d), true
	}
	return law{}, false
}

func gamma(shape, rate float64) law {
	return law{dist.Gamma{Shape: shape, Rate: rate}.LogMGF, func(t float64) sampler {
		scale := 1 / (rate - t)
		return func(src *Source, n int) float64 {
			src.Draws++
			return scale * variate.Gamma(src.Stream, float64(n)*shape)
		}
	}}
}

func scaled(l law, factor float64) law {
	return law{func(t float64) float64 { return l.logMGF(t * factor) }, func(t float64) sampler {
		draw := l.tilt(t * factor)
		return func(src *Source, n int) float64 { return factor * draw(src, n) }
	}}
}

func sum(terms []law) law {
	logMGF := func(t float64) (total float64) {
		for _, term := range terms {
			total += term.logMGF(t)
		}
		return total
	}
	return law{logMGF, func(t float64) sampler {
		draws := make([]sampler, len(terms))
		for i, term := range terms {
			draws[i] = term.tilt(t)
		}
		return func(src *Source, n int) (total float64) {
			for _, draw := range draws {
				total += draw(src, n)
			}
			return total
		}
	}}
}

// mixture never touches a law whose probability is 0.
func mixture(probs []float64, laws []law) law {
	logWeights := func(t float64) []float64 {
		logs, total := make([]float64, len(probs)), floats.Sum(probs)
		for i, p := range probs {
			if logs[i] = math.Log(p / total); p > 0 {
				logs[i] += laws[i].logMGF(t)
			}
		}
		return logs
	}
	return law{func(t float64) float64 { return floats.LogSumExp(logWeights(t)) }, func(t float64) sampler {
		which, draws := newChoice(logWeights(t)), make([]sampler, len(laws))
		for i, p := range probs {
			if p > 0 {
				draws[i] = laws[i].tilt(t)
			}
		}
		return func(src *Source, n int) (total float64) {
			which.split(src, n, func(i, count int) { total += draws[i](src, count) })
			return total
		}
	}}
}

func compound(count, amount law) law {
	logMGF := func(t float64) float64 {
		one := amount.logMGF(t)
		if math.IsInf(one, 1) {
			return one
		}
		return count.logMGF(one)
	}
	return law{logMGF, func(t float64) sampler {
		drawCount, drawAmounts := count.tilt(amount.logMGF(t)), amount.tilt(t)
		return func(src *Source, n int) float64 {
			return drawAmounts(src, int(min(math.Round(drawCount(src, n)), 1<<53)))
		}
	}}
}
