package bracket

import "math"

// A scaledTail is what a solver finds: bounds on exp(theta x) P(sup S > x).
type scaledTail struct {
	product
	// at is the share of the paths that start in one group of states.
	at func(group int, x float64) (lower, upper float64)
	// sharp, unless nil, is for all groups, and takes longer to be narrow next to a jump.
	sharp func(x float64) (lower, upper float64)
	// From levelFrom on, the bounds only repeat with the period, which may be 0.
	levelFrom, period float64
	width             float64 // about the largest upper / lower down to 1e-30
}

// levelFor returns from where the bounds are level on the multiples of a unit, or everywhere if that is 0.
func (s scaledTail) levelFor(unit float64) float64 {
	if s.period > 0 {
		if periods, rest := place(unit / s.period); periods == 0 || rest > 0 {
			return math.Inf(1)
		}
	}
	return s.levelFrom
}

// rough is the sum over the groups. Below 0, the tail is 1.
func (s scaledTail) rough(x float64) (lower, upper float64) {
	if x < 0 {
		return math.Exp(s.theta * x), math.Exp(s.theta * x)
	}
	for group := range s.groups {
		lo, hi := s.at(group, x)
		lower, upper = lower+lo, upper+hi
	}
	return lower, upper
}

func (s scaledTail) total(x float64) (lower, upper float64) {
	if lower, upper = s.rough(x); s.sharp != nil && x >= 0 && x < s.levelFrom && upper > s.width*lower {
		lo, hi := s.sharp(x)
		return max(lower, lo), min(upper, hi)
	}
	return lower, upper
}

type bounds = func(x float64) (lower, upper float64)

// curve undoes the scaling. It adds own, which may be nil, and loses about the
// given share by that, up to the given x.
func (s scaledTail) curve(work *meter, own law, share, upTo float64) (Curve, error) {
	c, logScale := Curve{At: s.total, Quick: s.rough, width: s.width}, 0.0
	if own != nil {
		sum, err := s.plus(work, own, share, upTo)
		if err != nil {
			return Curve{}, err
		}
		c.At = func(x float64) (float64, float64) { return sum.at(x, s.total, sum.inCell) }
		c.Quick = func(x float64) (float64, float64) { return sum.at(x, s.rough, sum.tabulated) }
		c.width, logScale = s.width*sum.blurred(), own.LogMGF(s.theta)
	}
	unscaled := func(scaled bounds) bounds {
		return func(x float64) (float64, float64) {
			lower, upper := scaled(x)
			decay := math.Exp(logScale - s.theta*x)
			return lower * decay * (1 - 1e-10), upper * decay * (1 + 1e-10)
		}
	}
	c.At, c.Quick = unscaled(c.At), unscaled(c.Quick)
	return c, nil
}
