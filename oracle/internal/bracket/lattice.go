package bracket

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

const (
	maxUnits       = 200_000 // lattice units in the largest amount
	maxDenominator = 1 << 15
	cutMass        = 1e-25 // the tilted mass that is cut off a law of whole numbers
)

// A lattice is a walk whose steps are a base plus a whole number of units.
type lattice struct {
	model
	unit    float64
	origins []float64 // of one copy of each component, signed
}

// newLattice finds the largest unit. With fromZero, arriving amounts are
// multiples of it themselves, and only the capacity has a base.
func newLattice(w model, fromZero bool) (lattice, bool) {
	l := lattice{model: w}
	l.components = slices.Clone(w.components)
	var offsets []float64
	for k, c := range l.components {
		c = c.cut(w.theta)
		if !c.finite() || c.Stride > 1 {
			return l, false
		}
		origin := c.laws[0].atoms[0].value
		if fromZero && c.Factor > 0 {
			origin = 0
		}
		for _, law := range c.laws {
			for _, a := range law.atoms {
				if a.value != origin {
					offsets = append(offsets, math.Abs(a.value-origin))
				}
			}
		}
		l.components[k], l.origins = c, append(l.origins, c.Factor*origin)
	}
	if len(offsets) == 0 {
		return l, false
	}
	largest := slices.Max(offsets)
	l.unit = largest
	for _, offset := range offsets {
		below, above := neighbours(offset/l.unit, maxUnits)
		if l.unit /= float64(below.den); below != above || largest > maxUnits*l.unit {
			return l, false
		}
	}
	return l, true
}

// cut gives the laws of whole numbers a last atom.
func (c component) cut(theta float64) component {
	c.laws = slices.Clone(c.laws)
	for j, l := range c.laws {
		if !l.integer {
			continue
		}
		last := l.reach(max(c.Factor*theta, 1e-3*theta), 1, cutMass)
		if last > maxAtoms {
			continue
		}
		above := l.survival(1, -1, int(last)+3)
		for k := range len(above) - 1 {
			if p := above[k] - above[k+1]; p > 0 {
				c.laws[j].atoms = append(c.laws[j].atoms, atom{float64(k), p})
			}
		}
	}
	return c
}

// base is the step when every component is at its origin.
func (l lattice) base() float64 {
	total := l.constant
	for k, c := range l.components {
		total += float64(c.Copies) * l.origins[k]
	}
	return total
}

type fraction struct{ num, den int }

func (f fraction) value() float64 { return float64(f.num) / float64(f.den) }

// neighbours returns the nearest fractions below and above x with denominators
// up to limit, or twice the one that equals x but for rounding.
func neighbours(x float64, limit int) (below, above fraction) {
	whole := int(math.Floor(x))
	below, above = fraction{whole, 1}, fraction{whole + 1, 1}
	for {
		for _, f := range [2]fraction{below, above} {
			if math.Abs(f.value()-x) <= 2e-14*max(1, math.Abs(x)) {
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

// enclose solves the walk, or, if its base is no simple fraction of the unit,
// the two walks with the nearest ones: a tail grows with the step. curve makes
// the wanted bracket of a solution.
func (l lattice) enclose(work *meter, width float64, watch bool, curve func(*solution, *meter) (Curve, error)) (Curve, error) {
	width = cmp.Or(width, latticeWidth)
	base := l.base() / l.unit
	if math.Abs(base) > 1e9 {
		return Curve{}, errBudget
	}
	// Changing the step by d changes the exponent by the share d / drift.
	drift := l.drift()
	allowed := (width - 1) / 4 / depth * drift / l.unit
	below, above := neighbours(base, 1024)
	for limit := 16; below != above && limit <= maxDenominator; limit *= 2 {
		if below, above = neighbours(base, limit); above.value()-below.value() <= allowed {
			break
		}
	}
	side := func(f fraction, work *meter, width float64) (Curve, error) {
		near := l
		near.constant += (f.value() - base) * l.unit
		var err error
		if near.model, err = near.solved(); err != nil {
			return Curve{}, err
		}
		s, err := near.solve(work, f, width, watch)
		if err != nil {
			return Curve{}, err
		}
		return curve(s, work)
	}
	if below == above {
		c, err := side(below, work, width)
		return c.judged(width), err
	}
	each := 1 + (width-1)/3
	upper, err := side(above, &meter{work.ctx, work.left / 2}, each)
	if err != nil {
		return Curve{}, err
	}
	lower, err := side(below, &meter{work.ctx, work.left / 2}, each)
	if errors.Is(err, ErrUnsupported) {
		lower = Curve{At: func(float64) (float64, float64) { return 0, 1 }, width: math.Inf(1)}
	} else if err != nil {
		return Curve{}, err
	}
	return Curve{
		At: func(x float64) (lo, hi float64) {
			lo, _ = lower.At(x)
			_, hi = upper.At(x)
			return lo, hi
		},
		width: upper.width * lower.width * math.Exp(depth*(above.value()-below.value())*l.unit/drift),
	}.judged(width), nil
}

func (l lattice) supremum(work *meter, own []component, width float64) (Curve, error) {
	added := []atom{{0, 1}}
	for _, c := range own {
		for range c.Copies {
			var ok bool
			if added, ok = convolve(added, c.laws[0].atoms); !ok {
				return Curve{}, errBudget
			}
		}
	}
	return l.enclose(work, width, false, func(s *solution, _ *meter) (Curve, error) {
		return Curve{width: s.width, At: func(x float64) (lower, upper float64) {
			for _, a := range added {
				lo, hi := s.tail(math.Floor((x*(1+1e-10)-a.value)/s.spacing+1e-9), 0)
				lower, upper = lower+a.prob*lo, upper+a.prob*hi
			}
			return lower, upper
		}}, nil
	})
}
