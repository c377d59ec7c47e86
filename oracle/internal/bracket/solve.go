package bracket

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// At each point of the window, the tilted walk's future falls into three
// cases. They are kept apart so that each can be valued afterwards.
const (
	earned  = iota // the mean payoff of the paths that have crossed
	pending        // the chance of being still in the window
	escaped        // the chance of having left by the far end
	cases
)

// A solution brackets P(sup S > x, the watched parts are in a given state) at
// every point of the lattice.
type solution struct {
	lattice
	chain        tiltedProduct
	base         fraction
	spacing      float64
	points       int       // in the window
	table        []float64 // [point][group][case], weighted by the starting law
	weights      []float64 // of each group
	farLo, farHi float64   // u beyond the window
	rounding     float64   // relative
	width        float64
}

// tail brackets the tail at the given multiple of the spacing.
func (s *solution) tail(point float64, group int) (lower, upper float64) {
	if point < 0 {
		return 1, 1
	}
	lower, upper = s.scaled(int(min(point, float64(s.points))), group)
	decay := math.Exp(-s.theta * s.spacing * point)
	return lower * decay, upper * decay
}

func (s *solution) scaled(point, group int) (lower, upper float64) {
	lower, upper = s.weights[group]*s.farLo, s.weights[group]*s.farHi
	if point < s.points {
		v := s.table[(point*len(s.weights)+group)*cases:]
		lower = v[earned] + v[escaped]*s.farLo
		upper = v[earned] + v[escaped]*s.farHi + v[pending]*s.chain.payoff
	}
	leak := s.chain.leak * s.chain.payoff
	return max(0, lower/(1+s.rounding)-leak), upper*(1+s.rounding) + leak
}

// solve widens the window until the bracket is narrow enough or the budget ends.
func (l lattice) solve(work *meter, base fraction, width float64, watch bool) (*solution, error) {
	chain, err := l.tiltedProduct(work, watch)
	if err != nil {
		return nil, err
	}
	_, greatest := chain.span()
	rise := greatest + int(math.Ceil(base.value()))
	rounding := math.Expm1(l.longestPassage()*(l.residual()+2e-16*float64(chain.cost/len(chain.start)))) + 1e-10
	var best *solution
	for levels := max(4*rise, 16); ; levels += levels * 3 / 4 {
		s := &solution{lattice: l, chain: chain, base: base, spacing: l.unit / float64(base.den), rounding: rounding}
		err := s.iterate(work, levels, rise, width)
		if best != nil && errors.Is(err, errBudget) {
			return best, nil
		}
		if err != nil {
			return nil, err
		}
		if best == nil || s.width <= best.width {
			best = s
		}
		if best.width <= width || l.theta*l.unit*float64(levels) > 4*depth {
			return best, nil
		}
	}
}

// iterate applies Lindley's operator on a window of the given number of units.
// A step takes the points of one residue, modulo the unit, to those of another.
// So one residue at a time is held, and the last steps visit them all.
func (s *solution) iterate(work *meter, levels, rise int, width float64) error {
	c, den := s.chain, s.base.den
	states, row := len(c.start), levels*cases
	if states*row > maxCells || den*c.groups*row > maxCells {
		return errBudget
	}
	s.points, s.table = den*levels, make([]float64, den*c.groups*row)
	s.weights = make([]float64, c.groups)
	for i, p := range c.start {
		s.weights[i*c.groups/states] += p
	}
	u, spare := make([]float64, states*row), make([]float64, states*row)
	for i := pending; i < len(u); i += cases {
		u[i] = 1
	}
	s.farLo = c.payoff
	cost := (c.cost + 4*states) * row
	for residue, recorded, n := 0, 0, 0; recorded < den; n++ {
		if err := work.spend(cost); err != nil {
			return err
		}
		next := ((residue+s.base.num)%den + den) % den
		s.emit(spare, u, residue, (residue+s.base.num-next)/den)
		u, spare = mixAll(spare, u, c.matrices)
		residue = next
		lastChance := work.left < int64(cost)*int64(den+1)
		if recorded > 0 || lastChance || n%8 == 7 && s.settled(u, levels, rise, width) {
			s.record(u, residue, levels, rise)
			recorded++
		}
	}
	s.farHi = min(s.farHi, c.payoff)
	s.width = 1
	for point := 0; point <= s.points && s.theta*s.spacing*float64(point) <= depth+max(0, math.Log(c.payoff)); point++ {
		var lower, upper float64
		for group := range s.weights {
			lo, hi := s.scaled(point, group)
			lower, upper = lower+lo, upper+hi
		}
		s.width = max(s.width, upper/lower)
	}
	return nil
}

// emit averages u over each state's moves. Level l of dst reads level l - carry - move of u.
func (s *solution) emit(dst, u []float64, residue, carry int) {
	clear(dst)
	row := len(u) / len(s.chain.moves)
	levels := row / cases
	growth := math.Exp(-s.theta * s.unit)
	for j, moves := range s.chain.moves {
		to, from := dst[j*row:][:row], u[j*row:][:row]
		for _, m := range moves {
			shift := m.units + carry
			first, end := min(max(shift, 0), levels), max(min(levels+shift, levels), 0)
			if first < end {
				floats.AddScaled(to[first*cases:end*cases], m.prob, from[(first-shift)*cases:(end-shift)*cases])
			}
			if first > 0 {
				overshoot := float64((shift-first+1)*s.base.den-residue) * s.spacing
				payoff := m.prob * math.Exp(-s.theta*overshoot-s.chain.logH[j])
				for level := first - 1; level >= 0; level-- {
					to[level*cases+earned] += payoff
					payoff *= growth
				}
			}
			for level := end; level < levels; level++ {
				to[level*cases+escaped] += m.prob
			}
		}
	}
}

// settled reports whether the pending paths no longer matter.
func (s *solution) settled(u []float64, levels, rise int, width float64) bool {
	share := (width - 1) / 16 / s.chain.payoff
	for level := range levels {
		var left, gained float64
		for i, p := range s.chain.start {
			v := u[(i*levels+level)*cases:]
			left, gained = left+p*v[pending], gained+p*v[earned]
			if level >= levels-rise && v[pending] > share*v[earned]+1e-200 {
				return false
			}
		}
		if left > share*gained+1e-200 {
			return false
		}
	}
	return true
}

// record stores one residue. No step jumps over the last rise levels, so u's
// extremes beyond the window are those on these levels, where the greatest, M,
// obeys M <= earned + pending / H + escaped * M, and the least likewise.
func (s *solution) record(u []float64, residue, levels, rise int) {
	c := s.chain
	for i, p := range c.start {
		group := i * c.groups / len(c.start)
		for level := range levels {
			v := u[(i*levels+level)*cases:][:cases]
			to := s.table[((level*s.base.den+residue)*c.groups+group)*cases:]
			for k, value := range v {
				to[k] += p * value
			}
			if level < levels-rise {
				continue
			}
			if stays := 1 - v[escaped]; stays > 1e-5 {
				s.farLo = min(s.farLo, v[earned]/(stays+s.rounding))
				s.farHi = max(s.farHi, (v[earned]+v[pending]*c.payoff)/max(0, stays-s.rounding))
			} else {
				s.farLo, s.farHi = 0, c.payoff
			}
		}
	}
}
