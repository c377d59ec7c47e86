package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// jumps returns, in any order, the points at which the survival function of a
// discrete law may fall, until it has underflowed. Quadrature would have to search for each.
func jumps(d Distribution) (points []float64, ok bool) {
	switch d := d.(type) {
	case Poisson, Geometric:
		end := 16.0
		for lawOf(d).Survival(end) > 0 && end <= maxAtoms {
			end = math.Ceil(1.25 * end)
		}
		if end > maxAtoms {
			return nil, false
		}
		return floats.Span(make([]float64, int(end)+1), 0, end), true
	case Scaled:
		points, ok = jumps(d.Of)
		floats.Scale(d.Factor, points)
		return points, ok
	case Shifted:
		points, ok = jumps(d.Of)
		floats.AddConst(d.Offset, points)
		return points, ok
	case Min:
		return jumps(d.Of)
	case Max:
		return jumps(d.Of)
	case lesser:
		return jumpsOfAny(d.a, d.b)
	case Mixture:
		return jumpsOfAny(d.Components...)
	}
	f, ok := asFinite(d)
	return f.Values, ok
}

func jumpsOfAny(laws ...Distribution) (all []float64, ok bool) {
	for _, d := range laws {
		points, ok := jumps(d)
		if !ok {
			return nil, false
		}
		all = append(all, points...)
	}
	return all, true
}

// truncated tabulates a discrete law as far as its survival function keeps its digits.
func truncated(d Law) (table Discrete, ok bool) {
	points, ok := jumps(d)
	if !ok {
		return Discrete{}, false
	}
	slices.Sort(points)
	points = slices.CompactFunc(points, func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*math.Abs(a) })
	before := 1.0
	for i := 0; before > underflow; i++ {
		var above float64
		if i+1 < len(points) {
			above = min(before, d.Survival((points[i]+points[i+1])/2)) // clear of the rounding at either jump
		}
		table, before = Discrete{append(table.Values, points[i]), append(table.Probs, before-above)}, above
	}
	return table, true
}

// truncatedLogMGF is the transform of a law of which table lacks only what has
// underflowed. It errs upward where that, or the rounding of the lowest values, counts.
func truncatedLogMGF(table Discrete, t float64) float64 {
	logMGF, first, last := table.LogMGF(t), table.Values[0], table.Values[len(table.Values)-1]
	if t > 0 && t*last+math.Log(underflow) > logMGF+math.Log(1e-15) {
		return inf()
	}
	if shifted := logMGF - t*first; shifted < -5 {
		return t*first + math.Log(math.Exp(shifted)+smallTransformMargin)
	}
	return logMGF
}
