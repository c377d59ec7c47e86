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
	atMost, _ := cumulative(d)
	before, below := 1.0, 0.0
	for i := 0; before > underflow; i++ {
		above, prob := 0.0, before
		if i+1 < len(points) {
			between := (points[i] + points[i+1]) / 2 // clear of the rounding at either jump
			above = min(before, d.Survival(between))
			if prob = before - above; above > 0.5 {
				prob = max(0, atMost(between)-below)
			}
		}
		table, before, below = Discrete{append(table.Values, points[i]), append(table.Probs, prob)}, above, below+prob
	}
	return table, true
}

// truncatedLogMGF is the transform of a law of which table lacks only what has
// underflowed. It is +Inf where that counts, or where the lowest values give less than least.
func truncatedLogMGF(table Discrete, t, least float64) float64 {
	logMGF, first, last := table.LogMGF(t), table.Values[0], table.Values[len(table.Values)-1]
	if t > 0 && t*last+math.Log(underflow) > logMGF+math.Log(1e-15) || logMGF-t*first < math.Log(least) {
		return inf()
	}
	return logMGF
}
