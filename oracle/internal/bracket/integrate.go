package bracket

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic/dist"
)

// integrate spreads a law that is known by its survival function. The result
// must have the total that the law's transform gives it.
func (g mesh) integrate(l law, factor, t float64) (measure, error) {
	survival, ok := survivalOf(l)
	if !ok || g.step == 0 {
		return measure{}, errNoSurvival
	}
	lo, hi := extent(l, factor, t, g.negligible)
	whole := lo >= g.floor && hi <= g.ceiling
	lo, hi = max(lo, g.floor), min(hi, g.ceiling)
	if lo > hi {
		return measure{}, nil
	}
	if !((hi-lo)/g.step < maxCells/4) {
		return measure{}, errBudget
	}
	// From here on, all is in the units of X.
	width, norm := g.step/math.Abs(factor), l.LogMGF(factor*t)
	t *= factor
	if d, ok := l.(dist.Gamma); ok { // its tilted law is known, so the ends keep their accuracy
		survival = dist.Gamma{Shape: d.Shape, Rate: d.Rate - t}.Survival
		if d.Shape == 1 {
			survival = dist.Exponential{Rate: d.Rate - t}.Survival
		}
		t, norm = 0, 0
	} else if d, ok := l.(dist.Normal); ok {
		survival, t, norm = dist.Normal{Mu: d.Mu + t*d.Variance(), Sigma: d.Sigma}.Survival, 0, 0
	}
	var atoms []atom
	// Bringing nothing is not bringing little, and a shift may take the least value to 0.
	if least, _ := l.Support(); !math.IsInf(least, -1) && survival(least) < 1 {
		stated := survival
		atoms = []atom{{factor * least, (1 - stated(least)) * math.Exp(t*least-norm)}}
		survival = func(x float64) float64 { return stated(max(x, least)) }
	}
	if stated, ok := l.(dist.Law); ok && t < 0 {
		if atMost, ok := walk.Cumulative(stated); ok { // only differences count, and these keep their digits
			survival = func(x float64) float64 { return -atMost(x) }
		}
	}
	if factor < 0 {
		lo, hi = -hi, -lo
	}
	first := int(math.Floor(lo/g.step)) - 1
	m := measure{atoms: atoms, spread: nodes{first, make([]float64, int(math.Ceil(hi/g.step))+1-first)}, roundings: 1, doubt: 2 * g.negligible}
	cost := survivalCost(l)
	if err := g.work.spend(cost * len(m.spread.mass)); err != nil {
		return m, err
	}
	atNodes := make([]float64, len(m.spread.mass)+4)
	for k := range atNodes {
		atNodes[k] = survival(float64(first+k-2) * width)
	}
	c := cell{survival: survival, width: width, tilt: t * width}
	for k := range len(m.spread.mass) - 1 {
		left, right, doubt := c.shares(float64(first+k), [6]float64(atNodes[k:]), math.Exp(t*float64(first+k)*width-norm))
		m.spread.mass[k] += left
		m.spread.mass[k+1] += right
		if m.doubt += doubt; c.evaluations > 256 {
			if err := g.work.spend(cost * c.evaluations); err != nil {
				return m, err
			}
			c.evaluations = 0
		}
	}
	if factor < 0 {
		slices.Reverse(m.spread.mass)
		m.spread.first = 1 - m.spread.end()
	}
	excess := m.total() - 1
	if !whole {
		excess = max(excess, 0)
	}
	if !(math.Abs(excess) < 1e-6) {
		return m, unsupported("a distribution's survival function and its transform disagree")
	}
	m.doubt += math.Abs(excess)
	return m, nil
}

func survivalOf(l law) (func(float64) float64, bool) {
	switch d := l.(type) {
	case dist.PhaseType:
		return statedPhases(d, 1).tail(), true
	case phaseGap:
		return d.survival(), true
	case dist.Law:
		return d.Survival, true
	}
	return nil, false
}

// plainSurvival is the cost of a survival function in closed form.
const plainSurvival = 150

// survivalCost is far higher if it takes quadrature, as for a sum of continuous terms.
func survivalCost[T any](d T) int {
	cost := plainSurvival
	switch d := any(d).(type) {
	case dist.Sum:
		finite := func(term dist.Distribution) bool { _, _, ok := dist.Atoms(term); return ok }
		if len(slices.DeleteFunc(slices.Clone(d.Terms), finite)) > 1 {
			return 2000 * plainSurvival
		}
		return 10 * plainSurvival
	case dist.Mixture:
		for _, part := range d.Components {
			cost = max(cost, survivalCost(part))
		}
	case dist.Scaled:
		return survivalCost(d.Of)
	case dist.Shifted:
		return survivalCost(d.Of)
	case dist.Min:
		return survivalCost(d.Of)
	case dist.Max:
		return survivalCost(d.Of)
	}
	return cost
}

// A cell moves along a mesh. In it, s runs from 0 to 1, and G(s) is the chance
// of lying between s and its right end.
type cell struct {
	survival    func(float64) float64
	width, tilt float64
	node, right float64 // its left node, and the survival at its right one
	tolerance   float64
	evaluations int
}

// shares returns the tilted mass that a cell gives to each of its nodes. It takes the survival at
// the six nodes around it, and the tilt's weight at its left one. By parts, both are integrals of G.
func (c *cell) shares(node float64, around [6]float64, weight float64) (left, right, doubt float64) {
	c.node, c.right = node, around[3]
	mass := around[2] - c.right
	if !(mass > 0) {
		return 0, 0, 0
	}
	c.tolerance = 1e-12*math.Abs(around[2]) + 1e-16/weight
	fourth := func(s []float64) float64 { return math.Abs(s[0] - 4*s[1] + 6*s[2] - 4*s[3] + s[4]) }
	before, after, z := around[1]-c.right, around[4]-c.right, c.tilt
	// Where the survival is smooth, a cubic through four nodes stands for G.
	plain, moment := (13*mass-before-after)/24, (66*mass-7*before-8*after)/360
	second := (33*mass - 4*before - 5*after) / 360
	doubt = max(fourth(around[:]), fourth(around[1:]))/30 + mass*math.Abs(z*z*z)
	plain, moment = plain+z*moment+z*z*second/2, moment+z*second+z*z*mass/40
	if doubt > c.tolerance {
		plain, moment, doubt = c.simpson(0, 1, mass, c.at(0.5), 0, 40)
	}
	total, right := mass+z*plain, plain+z*moment
	return weight * max(0, total-right), weight * max(0, right), weight * doubt
}

// at is exp(tilt s) G(s).
func (c *cell) at(s float64) float64 {
	c.evaluations++
	g := c.survival((c.node+s)*c.width) - c.right
	if c.tilt != 0 {
		g *= math.Exp(c.tilt * s)
	}
	return g
}

// simpson integrates at(s) and s at(s) from a to b, halving until two rules agree.
// They cannot agree across a jump. doubt is what they still differ by.
func (c *cell) simpson(a, b, atA, atMiddle, atB float64, depth int) (plain, moment, doubt float64) {
	middle, quarter := (a+b)/2, (b-a)/4
	atLeft, atRight := c.at(a+quarter), c.at(b-quarter)
	doubt = math.Abs(atA-4*atLeft+6*atMiddle-4*atRight+atB) * quarter / 3
	if doubt > c.tolerance && depth > 0 {
		p1, m1, d1 := c.simpson(a, middle, atA, atLeft, atMiddle, depth-1)
		p2, m2, d2 := c.simpson(middle, b, atMiddle, atRight, atB, depth-1)
		return p1 + p2, m1 + m2, d1 + d2
	}
	plain = (atA + 4*atLeft + 2*atMiddle + 4*atRight + atB) * quarter / 3
	return plain, middle*plain + (2*(atB-atA)+4*(atRight-atLeft))*quarter*quarter/3, doubt
}
