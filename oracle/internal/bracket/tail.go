package bracket

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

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

// curve undoes the scaling. It adds own, which may be nil, and loses about the
// given share by that, up to the given x.
func (s scaledTail) curve(work *meter, own law, share, upTo float64) (Curve, error) {
	scaled, logScale, width := s.total, 0.0, s.width
	if own != nil {
		var err error
		if scaled, share, err = s.plus(work, own, share, upTo); err != nil {
			return Curve{}, err
		}
		logScale, width = own.LogMGF(s.theta), width*(1+share)
	}
	return Curve{width: width, At: func(x float64) (float64, float64) {
		lower, upper := scaled(x)
		decay := math.Exp(logScale - s.theta*x)
		return lower * decay * (1 - 1e-10), upper * decay * (1 + 1e-10)
	}}, nil
}

// plus returns the mean of the scaled tail at x - own, with own tilted, and the share that it lost.
// For the spread part it uses only that a tail falls.
func (s scaledTail) plus(work *meter, own law, share, upTo float64) (func(x float64) (lower, upper float64), float64, error) {
	if math.IsInf(own.LogMGF(s.theta), 1) {
		return nil, 0, unsupported("the transform of the job's own work ends below the decay rate")
	}
	lo, hi := extent(own, 1, s.theta, tailMass)
	end := min(s.levelFor(0)+max(hi, 0), upTo, s.openWindow()+max(0, own.LogMGF(s.theta))/s.theta)
	g := newMesh(work, max(share/8/s.theta, (end-min(lo, 0))/(1<<19)), tailMass)
	g.step = min(g.step, max(hi-lo, end)/16+share/1e6/s.theta)
	g.ceiling = end + farthest/s.theta
	m, err := g.of(own, 1, s.theta)
	if err != nil {
		return nil, 0, err
	}
	m = g.keeping(m, 4*maxDirect)
	tables, err := s.spreadTables(g, m, int(end/g.step)+1)
	greatest, weight := max(s.payoff, 1), floats.Sum(m.spread.mass)
	lost := 0.0
	if weight > 0 {
		lost = math.Expm1(2 * s.theta * g.step * float64(2*m.roundings+1))
	}
	return func(x float64) (lower, upper float64) {
		switch cell := x / g.step; {
		case weight == 0:
		case cell < float64(len(tables[0])):
			lower, upper = tables[0][int(cell)], tables[1][int(cell)]
		case x-hi >= s.levelFor(0) && hi <= g.ceiling:
			lower, upper = s.rough(x)
			lower, upper = weight*lower, weight*upper
		default:
			upper = weight * greatest
		}
		for _, a := range m.atoms {
			rest := x - a.value
			if math.Abs(rest) <= 5*snap*x {
				rest = 0
			}
			lo, hi := s.total(rest)
			lower, upper = lower+a.prob*lo, upper+a.prob*hi
		}
		if hi > g.ceiling && x > end {
			upper += max(0, 1-m.total()) * greatest
		}
		slack := (2*m.doubt + 3*tailMass + 10*fourierError) * greatest
		return max(0, lower-slack), upper + slack
	}, lost, err
}

// spreadTables bounds the share of the spread part, from below and above, on each of so many cells.
func (s scaledTail) spreadTables(g mesh, m measure, cells int) (tables [2][]float64, err error) {
	if len(m.spread.mass) == 0 {
		return tables, nil
	}
	// From cell k, a step to node i lands between the nodes k - i - r and k - i + r + 1.
	r, first := m.roundings, 1-m.spread.end()
	count := cells - m.spread.first - first
	if err := g.work.spend(100 * count); err != nil {
		return tables, err
	}
	lower, upper := make([]float64, count+2*r+1), make([]float64, count+2*r+1)
	for i := range lower {
		lower[i], upper[i] = s.rough(max(float64(first+i-r)*g.step, -300/s.theta))
	}
	growth := math.Exp(s.theta * g.step * float64(2*r+1))
	floats.Scale(1/growth, lower)
	floats.Scale(growth, upper)
	for side, values := range [2][]float64{lower[2*r+1:], upper[:count]} {
		sum, _, err := convolve(g.work, m.spread, nodes{first, values})
		if err != nil {
			return tables, err
		}
		noise := fourierError * floats.Norm(m.spread.mass, 2) * floats.Norm(values, 2)
		tables[side] = sum.mass[-sum.first:][:cells]
		floats.AddConst(float64(2*side-1)*noise, tables[side])
	}
	return tables, nil
}
