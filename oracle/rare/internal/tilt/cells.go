package tilt

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A cell is a piece of a law. Across its width, the density falls by the
// factor exp(-decay). A cell of no width is an atom.
type cell struct{ from, width, logMass, decay float64 }

// cells make a law that stays in the family when it is tilted.
type cells []cell

func atoms(values, probs []float64) (all cells) {
	for i, v := range values {
		if probs[i] > 0 {
			all = append(all, cell{from: v, logMass: math.Log(probs[i])})
		}
	}
	return all
}

// law ends the transform at limit, where that of the law which the cells stand for ends.
func (all cells) law(limit float64) law {
	if len(all) == 0 {
		return law{}
	}
	logHeights := make([]float64, len(all))
	for i, c := range all {
		logHeights[i] = c.logMass - logMeanExp(-c.decay)
	}
	logMasses := func(t float64) []float64 {
		logs := make([]float64, len(all))
		for i, c := range all {
			logs[i] = logHeights[i] + t*c.from + logMeanExp(t*c.width-c.decay)
		}
		return logs
	}
	logTotal := floats.LogSumExp(logMasses(0))
	logMGF := func(t float64) float64 {
		if t > limit {
			return math.Inf(1)
		}
		return floats.LogSumExp(logMasses(t)) - logTotal
	}
	return law{logMGF, func(t float64) sampler {
		which := newChoice(logMasses(t))
		return func(src *Source, n int) (total float64) {
			which.split(src, n, func(i, count int) { total += all[i].draw(src, t, count) })
			return total
		}
	}}
}

// logMeanExp is log E[exp(z U)] for U uniform on [0, 1].
func logMeanExp(z float64) float64 {
	size := math.Abs(z)
	if size < 0.03 {
		return z/2 + z*z/24*(1-z*z/120*(1-z*z/63))
	}
	return max(z, 0) + math.Log(-math.Expm1(-size)/size)
}

func (c cell) draw(src *Source, t float64, n int) float64 {
	total := float64(n) * c.from
	if c.width == 0 {
		return total
	}
	src.Draws += 2 * int64(n)
	slope := t*c.width - c.decay
	for range n {
		total += c.width * sloped(src, slope)
	}
	return total
}

// sloped draws from the density on [0, 1] that is proportional to exp(slope u).
func sloped(src *Source, slope float64) float64 {
	size := math.Abs(slope)
	var u float64
	switch {
	case size < 1e-12:
		u = src.Float64()
	case size < 1e-5:
		u = -math.Log1p(src.Float64()*math.Expm1(-size)) / size
	default:
		_, u = math.Modf(src.Exp() / size) // by lack of memory, and quicker
	}
	if slope > 0 {
		return 1 - u
	}
	return u
}
