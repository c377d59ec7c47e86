package bracket

import "math"

// snap is the relative distance within which a ratio of amounts is taken for a fraction.
const snap = 2e-10

type fraction struct{ num, den int }

func (f fraction) value() float64 { return float64(f.num) / float64(f.den) }

// neighbours returns the nearest fractions below and above x with denominators
// up to limit, or twice the one that equals x but for rounding.
func neighbours(x float64, limit int) (below, above fraction) {
	whole := int(math.Floor(x))
	below, above = fraction{whole, 1}, fraction{whole + 1, 1}
	for {
		for _, f := range [2]fraction{below, above} {
			if math.Abs(f.value()-x) <= snap*max(1, math.Abs(x)) {
				return f, f
			}
		}
		mediant := fraction{below.num + above.num, below.den + above.den}
		switch {
		case mediant.den > limit:
			return below, above
		case mediant.value() < x:
			below = mediant
		default:
			above = mediant
		}
	}
}

// commonUnit returns a unit of at least finest, or 0, that divides as many of
// the values as it can, the first ones first, and whether it divides them all.
func commonUnit(values []float64, finest float64) (unit float64, all bool) {
	all = true
	for _, v := range values {
		switch v = math.Abs(v); {
		case v < finest:
			all = all && v < snap*finest
		case unit == 0:
			unit = v
		case v > 1e9*unit:
			all = false
		default:
			if below, above := neighbours(v/unit, int(min(unit/finest, 1e6))); below == above {
				unit /= float64(below.den)
			} else {
				all = false
			}
		}
	}
	return unit, all
}

// dividing returns a step of at most widest that divides the unit, if there is one.
func dividing(unit, widest float64) float64 {
	if unit == 0 {
		return widest
	}
	return unit / math.Ceil(unit/widest*(1-snap))
}

// place splits x, a position in steps, into the node at or below it and the rest.
// What is within rounding of a node is on it.
func place(x float64) (node int, rest float64) {
	x = max(-1e15, min(x, 1e15))
	if nearest := math.Round(x); math.Abs(x-nearest) <= 5*snap*max(1, math.Abs(x)) {
		return int(nearest), 0
	}
	whole := math.Floor(x)
	return int(whole), x - whole
}
