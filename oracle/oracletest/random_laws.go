package oracletest

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/tailbound/tailbound/traffic/dist"
)

// A shape is a part that has been drawn but for its unit, so that a model can be given its load afterwards.
type shape[Part interface{ Mean() float64 }] func(unit float64) Part

func (s shape[Part]) withMean(mean float64) Part { return s(mean / s(1).Mean()) }

// whole draws a whole number, which shrinks towards lo.
func whole(t *rapid.T, label string, lo, hi int) float64 {
	return float64(rapid.IntRange(lo, hi).Draw(t, label))
}

// chance draws a multiple of 0.05 between 0 and 1, which shrinks towards a half.
func chance(t *rapid.T, label string) float64 { return (10 + whole(t, label, -9, 9)) / 20 }

func pick[V any](t *rapid.T, label string, values ...V) V {
	return rapid.SampledFrom(values).Draw(t, label)
}

func list[V any](n int, draw func(i int) V) []V {
	values := make([]V, n)
	for i := range values {
		values[i] = draw(i)
	}
	return values
}

func wholes(t *rapid.T, label string, n, lo, hi int) []float64 {
	return list(n, func(int) float64 { return whole(t, label, lo, hi) })
}

func times(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

func rowsTimes(factor float64, rows [][]float64) [][]float64 {
	return list(len(rows), func(i int) []float64 { return times(factor, rows[i]) })
}

func normalized(weights []float64) []float64 { return times(1/floats.Sum(weights), weights) }

// amounts draws n small whole numbers, the last of them positive.
func amounts(t *rapid.T, n int) []float64 {
	return append(wholes(t, "amount", n-1, 0, 6), whole(t, "amount", 1, 6))
}

type lawShape = shape[dist.Law]

func scaled(d dist.Law) lawShape {
	return func(unit float64) dist.Law {
		if unit == 1 {
			return d
		}
		return dist.Scaled{Of: d, Factor: unit}
	}
}

// plainLaw draws a law that is cheap enough to build others from.
func plainLaw(t *rapid.T) lawShape {
	switch pick(t, "law", "exponential", "deterministic", "discrete", "erlang", "uniform", "hyperexponential") {
	case "exponential":
		return func(unit float64) dist.Law { return dist.Exponential{Rate: 1 / unit} }
	case "deterministic":
		return func(unit float64) dist.Law { return dist.Deterministic{Value: unit} }
	case "discrete":
		n := int(whole(t, "values", 2, 4))
		values, probs := amounts(t, n), normalized(wholes(t, "weight", n, 1, 9))
		return func(unit float64) dist.Law { return dist.Discrete{Values: times(unit, values), Probs: probs} }
	case "erlang":
		stages := int(whole(t, "stages", 2, 6))
		return func(unit float64) dist.Law { return dist.Erlang{Shape: stages, Rate: 1 / unit} }
	case "uniform":
		least := whole(t, "min", 0, 3)
		return func(unit float64) dist.Law { return dist.Uniform{Min: least * unit, Max: (least + 1) * unit} }
	}
	n := int(whole(t, "branches", 2, 3))
	rates, probs := wholes(t, "rate", n, 1, 10), normalized(wholes(t, "weight", n, 1, 9))
	return func(unit float64) dist.Law { return dist.Hyperexponential{Probs: probs, Rates: times(1/unit, rates)} }
}

// count draws a law of whole numbers.
func count(t *rapid.T) dist.Law {
	return pick(t, "count",
		func(p float64) dist.Law { return dist.Bernoulli{P: p} },
		func(p float64) dist.Law { return dist.Binomial{N: int(whole(t, "n", 2, 8)), P: p} },
		func(p float64) dist.Law { return dist.Poisson{Lambda: 4 * p} },
		func(p float64) dist.Law { return dist.Geometric{P: 0.2 + 0.6*p} },
	)(chance(t, "p"))
}

// law draws any law that is never negative, and has a positive mean.
func (r Random) law(t *rapid.T) lawShape {
	families := []func(*rapid.T) lawShape{plainLaw, plainLaw, func(t *rapid.T) lawShape { return scaled(count(t)) }, lightLaw, combinedLaw}
	if r.HeavyTails {
		families = append(families, heavyLaw)
	}
	return pick(t, "family", families...)(t)
}

func lightLaw(t *rapid.T) lawShape {
	switch pick(t, "law", "gamma", "empirical", "weibull", "phase type") {
	case "gamma":
		form := whole(t, "shape", 2, 15) / 4
		return func(unit float64) dist.Law { return dist.Gamma{Shape: form, Rate: 1 / unit} }
	case "empirical":
		values := amounts(t, int(whole(t, "values", 2, 8)))
		return func(unit float64) dist.Law { return dist.Empirical{Values: times(unit, values)} }
	case "weibull":
		form := whole(t, "shape", 4, 12) / 4
		return func(unit float64) dist.Law { return dist.Weibull{Shape: form, Scale: unit} }
	}
	n := int(whole(t, "phases", 2, 3))
	rates, initial := generator(moves(t, n), amounts(t, n)), normalized(amounts(t, n))
	return func(unit float64) dist.Law {
		return dist.PhaseType{Initial: initial, Generator: rowsTimes(1/unit, rates)}
	}
}

func combinedLaw(t *rapid.T) lawShape {
	kind, first := pick(t, "law", "shifted", "min", "max", "mixture", "sum"), plainLaw(t)
	switch kind {
	case "shifted":
		return func(unit float64) dist.Law { return dist.Shifted{Of: first(unit), Offset: unit} }
	case "min":
		return func(unit float64) dist.Law { return dist.Min{Of: first(unit), N: 2} }
	case "max":
		n := int(whole(t, "n", 2, 4))
		return func(unit float64) dist.Law { return dist.Max{Of: first(unit), N: n} }
	}
	p := chance(t, "p")
	probs := []float64{p, 1 - p}
	if kind == "sum" { // with one term finite, it needs no quadrature
		return func(unit float64) dist.Law {
			return dist.Sum{Terms: []dist.Distribution{dist.Discrete{Values: []float64{0, unit}, Probs: probs}, first(unit)}}
		}
	}
	second := plainLaw(t)
	return func(unit float64) dist.Law {
		return dist.Mixture{Probs: probs, Components: []dist.Distribution{first(unit), second(unit)}}
	}
}

// heavyLaw draws a law with no transform, but a finite variance.
func heavyLaw(t *rapid.T) lawShape {
	kind, weight := pick(t, "law", "lognormal", "pareto", "weibull"), chance(t, "weight of the tail")
	return func(unit float64) dist.Law {
		switch kind {
		case "lognormal":
			return dist.Lognormal{Mu: math.Log(unit), Sigma: weight}
		case "pareto":
			return dist.Pareto{Shape: 6 - 3*weight, Scale: unit}
		}
		return dist.Weibull{Shape: 1 - weight/2, Scale: unit}
	}
}
