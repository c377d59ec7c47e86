package bracket

import (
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

// firstNegligible is the chance of a passage that a lattice first tries to leave out.
const firstNegligible = 1e-8

// A solution brackets u at every point of the lattice.
type solution struct {
	*lattice
	fraction         // the base
	spacing  float64 // of the points
	levels   int     // whole units in the window
	// table is [1 + point][group][case], weighted by the starting law. It begins with
	// the point -1, from which the walk must take a step before it can cross.
	table        []float64
	weights      []float64 // of each group
	farLo, farHi float64   // u beyond the window
	rounding     float64   // relative
}

func (s *solution) points() int { return s.den * s.levels }

// scaled brackets a group's share of u at a point, but for the leak.
func (s *solution) scaled(point, group int) (lower, upper float64) {
	lower, upper = s.weights[group]*s.farLo, s.weights[group]*s.farHi
	if point < s.points() {
		v := s.table[((1+point)*len(s.weights)+group)*cases:]
		lower = v[earned] + v[escaped]*s.farLo
		upper = v[earned] + v[escaped]*s.farHi + v[pending]*s.payoff
	}
	return lower / (1 + s.rounding), upper * (1 + s.rounding)
}

// widest returns, over every so many points at which the tail is of interest, the
// largest upper / lower without the leak, and the least lower.
func (s *solution) widest(first, stride int) (width, least float64) {
	width, least = 1, math.Inf(1)
	for point := first; point < s.points()+stride; point += stride {
		var lower, upper float64
		for group := range s.weights {
			lo, hi := s.scaled(point, group)
			lower, upper = lower+lo, upper+hi
		}
		if upper <= math.Exp(s.theta*s.spacing*float64(point)-depth) {
			break
		}
		width, least = max(width, upper/lower), min(least, upper)
	}
	return width, least
}

func (s *solution) tail() scaledTail {
	width, least := s.widest(0, 1)
	return scaledTail{
		product: s.product, levelFrom: s.unit * float64(s.levels), period: s.spacing, width: width * ratio(least, s.leak),
		at: func(group int, x float64) (lower, upper float64) {
			point, _ := place(x / s.spacing)
			lower, upper = s.scaled(min(point, s.points()), group)
			growth := math.Exp(s.theta * min(x-s.spacing*float64(point), s.spacing)) // the tail is level between the points
			leak := s.weights[group] * s.leak
			return max(0, lower-leak) * growth, (upper + leak) * growth
		},
	}
}

// solve widens the window, and leaves out less, until the bracket is narrow enough or the budget ends.
func (l *lattice) solve(work *meter, watched watch, base fraction, goal float64) (best scaledTail, err error) {
	negligible, before := firstNegligible, trial{}
	for levels := max(3*l.rise(), 16); ; {
		perStep := l.inexact + 2e-16*float64(l.cost/len(l.start)) + l.theta*(l.misfit+math.Abs(base.value()-l.base())*l.unit)
		s := &solution{lattice: l, fraction: base, spacing: l.unit / float64(base.den), levels: levels, weights: l.weights()}
		s.rounding = math.Expm1(l.slow.passage(deepest, negligible)*perStep) + 1e-12
		last := l.theta*l.unit*float64(levels) > 2*depth || s.rounding > (goal-1)/2 && best.at != nil
		left := work.left
		width, least, err := s.iterate(work, goal, last)
		if err != nil {
			return best, best.orElse(err)
		}
		if s.table != nil {
			if tail := s.tail(); best.at == nil || tail.width <= best.width {
				best = tail
			}
		}
		switch leaky := l.leak > least*(goal-1)/16 && negligible > 1e-100; {
		case best.at != nil && best.width <= goal:
			return best, nil
		case leaky:
			negligible = max(1e-100, negligible*least/l.leak*(goal-1)/1000)
			if l, err = l.lattice(work, watched, negligible, l); err != nil {
				return best, best.orElse(err)
			}
			levels = max(levels, 3*l.rise())
		case last:
			return best, nil
		default:
			// A window that reaches below every tail of interest is as good as any.
			enough := (depth+math.Log(least/(goal-1)))/(l.theta*l.unit) + float64(l.rise())
			spent := float64(left-work.left) + float64(l.cost*cases*levels*base.den)
			next := min(longer(before, trial{levels, width}, goal), max(enough, 1.2*float64(levels)), float64(levels)*math.Sqrt(1.1*float64(work.left)/spent))
			if next < 1.1*float64(levels) && best.at != nil {
				return best, nil
			}
			levels, before = max(int(next), levels+1), trial{levels, width}
		}
	}
}

// A trial is the width that a window of so many levels gave.
type trial struct {
	levels int
	width  float64
}

// longer returns the levels to try next. The excess width falls about exponentially with them.
func longer(before, last trial, goal float64) float64 {
	needed := 1.6 * float64(last.levels)
	if rate := math.Log(math.Log(before.width)/math.Log(last.width)) / float64(last.levels-before.levels); rate > 0 && before.levels > 0 && before.width < 100 {
		needed = float64(last.levels) + math.Log(2*math.Log(last.width)/math.Log(goal))/rate
	}
	return min(max(needed, 1.2*float64(last.levels)), 3*float64(last.levels))
}

// iterate applies Lindley's operator on the window. A step takes the points of one
// residue, modulo the unit, to those of another. So one residue at a time is held,
// and the last steps visit them all. If the first few show that the window is too
// short, and a longer one is within the budget, it leaves no table.
func (s *solution) iterate(work *meter, goal float64, last bool) (width, least float64, err error) {
	states, row := len(s.start), s.levels*cases
	if states*row > maxCells || s.den*s.groups*row > maxCells {
		return 0, 0, errBudget
	}
	s.table = make([]float64, s.den*s.groups*row+s.groups*cases)
	u, spare := make([]float64, states*row), make([]float64, states*row)
	for i := pending; i < len(u); i += cases {
		u[i] = 1
	}
	s.farLo = s.payoff
	cost := s.cost * row
	for residue, recorded, n := 0, 0, 0; recorded < s.den; n++ {
		if err := work.spend(cost); err != nil {
			return 0, 0, err
		}
		lastChance := work.left < int64(cost)*int64(s.den+2)
		recording := recorded > 0 || lastChance || n%8 == 7 && s.settled(u, goal)
		next := ((residue+s.num)%s.den + s.den) % s.den
		carry := (residue + s.num - next) / s.den
		if recording && next == s.den-1 {
			s.recordFirst(u, spare, residue, carry)
		}
		s.emit(spare, u, residue, carry)
		u, spare = mixAll(spare, u, s.matrices)
		if residue = next; !recording {
			continue
		}
		s.record(u, residue)
		if recorded++; recorded == 16 && s.den > 32 && !last && work.left > int64(cost)*int64(8*n+3*s.den) && 3*len(s.table) < maxCells {
			if width, least = s.widest(residue, s.den); width > goal {
				s.table = nil
				return width, least, nil
			}
		}
	}
	width, least = s.widest(0, 1)
	return width, least, nil
}

// emit averages u over each state's moves. Level l of dst reads level l - carry - move of u.
func (s *solution) emit(dst, u []float64, residue, carry int) {
	clear(dst)
	row := len(u) / len(s.moves)
	levels := row / cases
	growth := math.Exp(-s.theta * s.unit)
	for j, moves := range s.moves {
		to, from := dst[j*row:][:row], u[j*row:][:row]
		for _, m := range moves {
			shift := m.units + carry
			first, end := min(max(shift, 0), levels), max(min(levels+shift, levels), 0)
			if first < end {
				floats.AddScaled(to[first*cases:end*cases], m.prob, from[(first-shift)*cases:(end-shift)*cases])
			}
			if first > 0 {
				overshoot := float64((shift-first+1)*s.den-residue) * s.spacing
				payoff := m.prob * math.Exp(-s.theta*overshoot-s.logH[j])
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
func (s *solution) settled(u []float64, goal float64) bool {
	share, landing := (goal-1)/16/s.payoff, s.levels-s.rise()
	for level := range s.levels {
		var left, gained float64
		trifle := math.Exp(min(s.theta*s.unit*float64(level), depth)-depth) * share / 16
		for i, p := range s.start {
			v := u[(i*s.levels+level)*cases:]
			left, gained = left+p*v[pending], gained+p*v[earned]
			if level >= landing && s.rises[i] && v[pending] > share*v[earned]+trifle {
				return false
			}
		}
		if left > share*gained+trifle {
			return false
		}
	}
	return true
}

// recordFirst stores the point -1.
func (s *solution) recordFirst(u, spare []float64, residue, carry int) {
	s.emit(spare, u, residue, carry+1)
	first := make([]float64, len(s.start)*cases)
	for i, row := range rowsOf(spare, len(s.start)) {
		copy(first[i*cases:][:cases], row)
	}
	first, _ = mixAll(first, make([]float64, len(first)), s.matrices)
	for i, p := range s.start {
		floats.AddScaled(s.table[s.group(i)*cases:][:cases], p, first[i*cases:][:cases])
	}
}

// record stores one residue. A walk from beyond the window lands on its last levels,
// in a state that rises. So u's extremes beyond the window are among those there, where
// the greatest, M, obeys M <= earned + pending / H + escaped * M, and the least likewise.
func (s *solution) record(u []float64, residue int) {
	landing := s.levels - s.rise()
	for i, p := range s.start {
		group := s.group(i)
		for level := range s.levels {
			v := u[(i*s.levels+level)*cases:][:cases]
			to := s.table[((1+level*s.den+residue)*s.groups+group)*cases:]
			for k, value := range v {
				to[k] += p * value
			}
			if level < landing || !s.rises[i] {
				continue
			}
			stays := 1 - v[escaped]
			s.farLo = min(s.farLo, v[earned]/(stays+s.rounding))
			s.farHi = max(s.farHi, min(s.payoff, (v[earned]+v[pending]*s.payoff+1e-300)/max(0, stays-s.rounding)))
		}
	}
	if s.logGrowth < 0 {
		s.farLo = 0 // the walk may die on its way
	}
}
