package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

const maxPhases = 128

var errNotPhaseType = unsupported("the work is not of phase type")

// A phaseType is the time until a Markov process leaves its phases, or 0.
type phaseType struct {
	zero      float64
	initial   []float64
	generator [][]float64
	exits     []float64
}

// chainOf passes through exponential phases of the given rates.
func chainOf(rates []float64) phaseType {
	n := len(rates)
	p := phaseType{initial: make([]float64, n), generator: square(n), exits: make([]float64, n)}
	for i, rate := range rates {
		if p.generator[i][i] = -rate; i+1 < n {
			p.generator[i][i+1] = rate
		}
	}
	p.initial[0], p.exits[n-1] = 1, rates[n-1]
	return p
}

// Hypoexponential returns the tail of a sum of independent exponentials, and a bound on its relative error.
func Hypoexponential(rates []float64) (tail, rounding func(x float64) float64) {
	p := chainOf(rates)
	return p.tail(), p.rounding
}

// beside returns a law with the phases of both, weighted, and no moves between them.
func (p phaseType) beside(weight float64, other phaseType) phaseType {
	n := len(p.initial)
	both := phaseType{p.zero + weight*other.zero, slices.Concat(p.initial, other.initial), square(n + len(other.initial)), slices.Concat(p.exits, other.exits)}
	floats.Scale(weight, both.initial[n:])
	for i, row := range p.generator {
		copy(both.generator[i], row)
	}
	for i, row := range other.generator {
		copy(both.generator[n+i][n:], row)
	}
	return both
}

// then returns the law of a sum.
func (p phaseType) then(next phaseType) phaseType {
	sum, n := p.beside(p.zero, next), len(p.initial)
	sum.zero = p.zero * next.zero
	for i, rate := range p.exits {
		floats.ScaleTo(sum.generator[i][n:], rate, next.initial)
		sum.exits[i] = rate * next.zero
	}
	return sum
}

// phaseTypeOf returns the law of factor * X, for a positive factor.
func phaseTypeOf(l law, factor float64) (p phaseType, err error) {
	parts, err := partsOf(l)
	if err != nil {
		return p, err
	}
	var rates []float64
	switch d := l.(type) {
	case dist.Discrete:
		if len(d.Values) == 1 && d.Values[0] == 0 {
			return phaseType{zero: 1}, nil
		}
	case dist.Gamma:
		if d.Shape == math.Floor(d.Shape) && d.Shape <= maxPhases {
			rates = slices.Repeat([]float64{d.Rate / factor}, int(d.Shape))
		}
	case dist.Max:
		if e, ok := d.Of.(dist.Exponential); ok && d.N <= maxPhases {
			for running := d.N; running > 0; running-- {
				rates = append(rates, float64(running)*e.Rate/factor)
			}
		}
	case dist.PhaseType:
		return statedPhases(d, factor), nil
	case dist.Scaled:
		return phaseTypeOf(parts[0], factor*d.Factor)
	case dist.Sum:
		return combined(parts, factor, phaseType{zero: 1}, func(sum, term phaseType, _ int) phaseType { return sum.then(term) })
	case dist.Mixture:
		return combined(parts, factor, phaseType{}, func(mixture, part phaseType, i int) phaseType {
			if d.Probs[i] == 0 {
				return mixture
			}
			return mixture.beside(d.Probs[i]/floats.Sum(d.Probs), part)
		})
	}
	if rates == nil {
		return p, errNotPhaseType
	}
	return chainOf(rates), nil
}

func statedPhases(d dist.PhaseType, factor float64) phaseType {
	p := phaseType{initial: slices.Clone(d.Initial), generator: square(len(d.Initial))}
	floats.Scale(1/floats.Sum(p.initial), p.initial)
	for i, row := range d.Generator {
		p.exits = append(p.exits, max(0, -floats.Sum(floats.ScaleTo(p.generator[i], 1/factor, row))))
	}
	return p
}

func combined(parts []law, factor float64, all phaseType, combine func(all, part phaseType, i int) phaseType) (phaseType, error) {
	for i, l := range parts {
		part, err := phaseTypeOf(l, factor)
		if err != nil || len(all.initial)+len(part.initial) > maxPhases {
			return all, errNotPhaseType
		}
		all = combine(all, part, i)
	}
	return all, nil
}
