package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/traffic/dist"
)

var errNoTicks = unsupported("the gaps' law has no series in closed form")

// ticksOf returns the chances that a Poisson clock of the given rate ticks 0 to n - 1 times during a draw from l.
func ticksOf(work *meter, l law, rate float64, n int) ([]float64, error) {
	parts, err := partsOf(l)
	if err != nil {
		return nil, err
	}
	ticks := make([]float64, n)
	switch d := l.(type) {
	case dist.Discrete:
		if d.Values[0] < 0 || work.spend(100*n*len(d.Values)) != nil {
			return nil, errNoTicks
		}
		for i, v := range d.Values {
			addRecurrence(ticks, math.Log(d.Probs[i])-rate*v, func(k float64) float64 { return rate * v / (k + 1) })
		}
		floats.Scale(1/floats.Sum(d.Probs), ticks)
	case dist.Gamma:
		addRecurrence(ticks, -d.Shape*math.Log1p(rate/d.Rate), func(k float64) float64 { return (k + d.Shape) / (k + 1) * rate / (rate + d.Rate) })
	case dist.Uniform:
		if d.Min < 0 || d.Max-d.Min < d.Max/100 { // the differences would lose digits
			return nil, errNoTicks
		}
		for k := range ticks {
			shape := float64(k + 1)
			if ticks[k] = mathext.GammaIncReg(shape, rate*d.Max) - mathext.GammaIncReg(shape, rate*d.Min); shape < rate*d.Mean() {
				ticks[k] = mathext.GammaIncRegComp(shape, rate*d.Min) - mathext.GammaIncRegComp(shape, rate*d.Max)
			}
			ticks[k] /= rate * (d.Max - d.Min)
		}
	case dist.PhaseType:
		p := statedPhases(d, 1)
		phaseTicks(ticks, p.initial, p.generator, p.exits, rate)
	case phaseGap:
		phaseTicks(ticks, d.initial(), d.D0, transposed(d.D1)[d.to], rate)
	case dist.Scaled:
		return ticksOf(work, parts[0], rate*d.Factor, n)
	case dist.Mixture:
		for i, part := range parts {
			own, err := ticksOf(work, part, rate, n)
			if err != nil {
				return nil, err
			}
			floats.AddScaled(ticks, d.Probs[i]/floats.Sum(d.Probs), own)
		}
	default:
		return nil, errNoTicks
	}
	return ticks, work.spend(200 * n)
}

// addRecurrence adds the sequence with the given first term and ratios, though its first terms underflow.
func addRecurrence(dst []float64, logFirst float64, ratio func(k float64) float64) {
	exponent := math.Floor(logFirst / math.Ln2)
	term, scale := math.Exp(logFirst-exponent*math.Ln2), int(exponent)
	for k := range dst {
		dst[k] += math.Ldexp(term, scale)
		var shift int
		term, shift = math.Frexp(term * ratio(float64(k)))
		scale += shift
	}
}

// phaseTicks fills in initial (rate R)^k R exits, with R = (rate I - generator)^-1.
func phaseTicks(dst, initial []float64, generator [][]float64, exits []float64, rate float64) {
	resolvent := chain.Resolve(generator, -rate, identity(len(exits)))
	column, next, scale := slices.Clone(exits), make([]float64, len(exits)), 1.0
	for k := range dst {
		for i, row := range resolvent {
			next[i] = scale * dot(row, column)
		}
		column, next, scale = next, column, rate
		if dst[k] = dot(initial, column); floats.Max(column) < 1e-290 {
			return
		}
	}
}
