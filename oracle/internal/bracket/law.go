package bracket

import (
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/traffic/dist"
)

// A law is what every bracket needs to know of a distribution.
type law interface {
	LogMGF(t float64) float64
	Support() (lo, hi float64)
}

var errNoSurvival = unsupported("a distribution does not state its survival function")

// lawOf states d in its simplest form: every finite law as a sorted [dist.Discrete].
func lawOf(d dist.Distribution) (law, error) {
	if values, probs, finite := dist.Atoms(d); finite {
		return dist.Discrete{Values: values, Probs: probs}, nil
	}
	switch d := d.(type) {
	case dist.Exponential:
		return dist.Gamma{Shape: 1, Rate: d.Rate}, nil
	case dist.Erlang:
		return dist.Gamma{Shape: float64(d.Shape), Rate: d.Rate}, nil
	case dist.Hyperexponential:
		mixture := dist.Mixture{Probs: d.Probs}
		for _, rate := range d.Rates {
			mixture.Components = append(mixture.Components, dist.Exponential{Rate: rate})
		}
		return mixture, nil
	case dist.Shifted:
		return dist.Sum{Terms: []dist.Distribution{d.Of, dist.Deterministic{Value: d.Offset}}}, nil
	case dist.Weibull:
		if d.Shape == 1 {
			return dist.Gamma{Shape: 1, Rate: 1 / d.Scale}, nil
		}
	}
	if l, ok := d.(law); ok {
		return l, nil
	}
	return nil, errNoSurvival
}

// partsOf returns the laws that l is a sum, a mixture or a multiple of.
func partsOf(l law) (parts []law, err error) {
	var inner []dist.Distribution
	switch d := l.(type) {
	case dist.Sum:
		inner = d.Terms
	case dist.Mixture:
		inner = d.Components
	case dist.Scaled:
		inner = []dist.Distribution{d.Of}
	case dist.Compound:
		inner = []dist.Distribution{d.Count, d.Amount}
	}
	parts = make([]law, len(inner))
	for i, d := range inner {
		if parts[i], err = lawOf(d); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

// continuous reports whether a part of l is not made of atoms.
func continuous(l law) bool {
	switch l.(type) {
	case dist.Discrete, dist.Poisson, dist.Geometric:
		return false
	case dist.Min, dist.Max:
		unit, _ := extremeLattice(l)
		return unit == 0
	}
	parts, _ := partsOf(l)
	return len(parts) == 0 || slices.ContainsFunc(parts, continuous)
}

// extremeLattice returns the unit and the origin of the least or greatest of draws from a law on a lattice, or 0.
func extremeLattice(l law) (unit, origin float64) {
	var of dist.Distribution
	switch d := l.(type) {
	case dist.Min:
		of = d.Of
	case dist.Max:
		of = d.Of
	}
	one, err := lawOf(of)
	if err != nil || continuous(one) {
		return 0, 0
	}
	m, err := newMesh(newMeter(context.Background(), 1e7), 0, tailMass).of(one, 1, 0)
	if err != nil {
		return 0, 0
	}
	return unitOf([]measure{m})
}

// logConcave reports whether d is known to have a log-concave density. Such a
// law only wears out with age, and tilting keeps it so.
func logConcave[T any](d T) bool {
	switch d := any(d).(type) {
	case dist.Exponential, dist.Erlang, dist.Uniform:
		return true
	case dist.Gamma:
		return d.Shape >= 1
	case dist.Weibull:
		return d.Shape >= 1
	case dist.Max:
		return logConcave(d.Of)
	case dist.Min:
		return logConcave(d.Of)
	}
	return false
}

// logRemainder bounds log E exp(s R) under the tilt t, where R is what remains of
// a draw from l once it has passed any age. It is +Inf where no bound is known.
func logRemainder(l law, t, s float64) float64 {
	lo, hi := l.Support()
	parts, _ := partsOf(l)
	bound := math.Inf(1)
	switch d := l.(type) {
	case dist.Gamma:
		d.Shape = max(d.Shape, 1) // a smaller shape ages towards the exponential
		bound = d.LogMGF(t+s) - d.LogMGF(t)
	case dist.Poisson, dist.Geometric:
		bound = s + l.LogMGF(t+s) - l.LogMGF(t)
	case dist.Scaled:
		bound = logRemainder(parts[0], t*d.Factor, s*d.Factor)
	case dist.Sum:
		bound = 0
		for _, part := range parts {
			bound += logRemainder(part, t, s)
		}
	case dist.Mixture:
		bound = 0
		for _, part := range parts {
			bound = max(bound, logRemainder(part, t, s))
		}
	default:
		if logConcave(l) {
			bound = l.LogMGF(t+s) - l.LogMGF(t)
		}
	}
	if lo < 0 || math.IsNaN(bound) {
		return math.Inf(1)
	}
	return min(bound, s*hi)
}

// chernoff returns an x that a variable exceeds with a chance of at most mass,
// given its cumulant and the size of the useful arguments.
func chernoff(cumulant func(s float64) float64, size, mass float64) float64 {
	at := func(s float64) float64 {
		if x := (cumulant(s) - math.Log(mass)) / s; !math.IsNaN(x) {
			return x
		}
		return math.Inf(1)
	}
	s, best := size, at(size)
	for halvings := 0; math.IsInf(best, 1) && halvings < 40; halvings++ {
		s /= 2
		best = at(s)
	}
	for _, factor := range []float64{2, 0.5, 1.3, 1 / 1.3} {
		for x := at(s * factor); x < best && s < 1e7*size; x = at(s * factor) {
			s, best = s*factor, x
		}
	}
	return best
}

// extent returns the range of factor * X under the tilt exp(t factor X), but for mass at each end.
func extent(l law, factor, t, mass float64) (lo, hi float64) {
	least, greatest := l.Support()
	base := l.LogMGF(factor * t)
	size := math.Abs(t)
	if size == 0 {
		size = 1 / max(math.Abs(factor*slope(l)), 1e-100)
	}
	end := func(direction float64) float64 {
		bound := max(direction*factor*least, direction*factor*greatest)
		if _, finite := l.(dist.Discrete); finite {
			return bound
		}
		return min(bound, chernoff(func(s float64) float64 { return l.LogMGF(factor*(t+direction*s)) - base }, size, mass))
	}
	return -end(-1), end(1)
}

// slope is the mean of l, or 1 if it does not state one.
func slope(l law) float64 {
	if d, ok := l.(dist.Distribution); ok {
		return d.Mean()
	}
	return 1
}
