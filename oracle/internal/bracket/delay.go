package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

func wholeSlots(x float64) float64 { return math.Floor(x * (1 + snap)) }

func serves(c component) bool { return c.Factor < 0 }

// constant returns the signed total of a component that has only one value.
func (c component) constant() (float64, bool) {
	d, finite := c.laws[0].(dist.Discrete)
	if len(c.laws) > 1 || !finite || len(d.Values) > 1 {
		return 0, false
	}
	return c.uses() * c.Factor * d.Values[0], true
}

// A supply is the tilted law of the capacity of some slots, by the state of the
// first of them, as far as it is inside the window.
type supply struct {
	mesh
	chain     lumped
	slot      []measure
	totals    []nodes
	roundings int
	doubt     float64
}

// newSupply puts the capacity on its own lattice if it has one, and else on a mesh of the given step.
func newSupply(work *meter, chain lumped, theta, step float64) (*supply, error) {
	chain.Factor = -chain.Factor
	s := &supply{mesh: newMesh(work, step, tailMass), chain: chain}
	var err error
	if s.slot, err = chain.measures(s.mesh, -theta); err != nil {
		return nil, err
	}
	var amounts []float64
	for _, m := range s.slot {
		amounts = append(amounts, valuesOf(m.atoms)...)
	}
	if unit, all := commonUnit(amounts, step/4); all && unit > 0 && !chain.continuous() {
		s.step = unit
	}
	for j, m := range s.slot {
		s.slot[j], s.totals = s.keeping(m, 0), append(s.totals, nodes{0, []float64{chain.start[j]}})
	}
	return s, nil
}

// lengthen puts one more slot in front.
func (s *supply) lengthen() error {
	slot := s.footprint(s.slot)
	s.roundings, s.doubt = s.roundings+slot.roundings, s.doubt+slot.doubt
	totals := make([]nodes, len(s.totals))
	for j := range totals {
		for i, row := range s.chain.matrix {
			if row[j] > 0 {
				totals[j] = totals[j].plus(row[j], s.totals[i])
			}
		}
		if len(totals[j].mass) == 0 || len(s.slot[j].spread.mass) == 0 {
			totals[j] = nodes{}
			continue
		}
		sum, doubt, err := convolve(s.work, totals[j], s.slot[j].spread)
		if err == nil {
			err = s.work.spend((4*len(totals)+10)*len(sum.mass) + 2000)
		}
		if err != nil {
			return err
		}
		m := s.trimmed(measure{spread: sum, doubt: doubt})
		totals[j], s.doubt = m.spread, s.doubt+m.doubt
	}
	s.totals = totals
	return nil
}

// blur is the nodes that the roundings stay within, but for a chance below tailMass (Hoeffding).
func blur(roundings int) int {
	return min(roundings, int(math.Ceil(math.Sqrt(17*float64(roundings)))))
}

// delay uses that, with B the capacity's share of L(theta), the tail at k is
// exp(k B) times the mean of u at the tilted capacity of k slots. Once that has
// left the window, u is level.
func (s scaledTail) delay(work *meter, share, upTo float64) (Curve, error) {
	if lo, _ := slices.MinFunc(s.chains[0].laws, byLeast).Support(); lo < 0 {
		return Curve{}, unsupported("the capacity can be negative")
	}
	supply, err := newSupply(work, s.chains[0], s.theta, max(share/6/s.theta, min(s.levelFrom, s.openWindow())/(1<<16)))
	if err != nil {
		return Curve{}, err
	}
	rounded := supply.footprint(supply.slot).roundings > 0
	window, far := s.levelFor(supply.step), [2]float64{0, s.payoff}
	if rounded {
		window = s.levelFor(0)
	}
	if window < s.openWindow() {
		far[0], far[1] = s.rough(window * math.Ceil(deepest/s.theta/window))
	}
	cells, mostBlur := int(min(window, s.openWindow())/supply.step)+2, 0
	if rounded {
		mostBlur = cells / 4
	}
	supply.ceiling = float64(cells+mostBlur) * supply.step
	tables := s.excessTables(supply.step, cells+mostBlur+2, mostBlur, rounded, far)

	rate := supply.chain.uses() * s.chains[0].tilt(s.theta).logRoot
	var known [][2]float64
	inside, blurred, width := 1.0, 0, 1.0
	for k := 0.0; k <= upTo && inside > 1e-9*far[0]/s.payoff && s.payoff*math.Exp(k*rate) > 1e-31; k++ {
		for ; blurred < blur(supply.roundings); blurred++ {
			for _, table := range slices.Concat(tables[0], tables[1]) {
				widen(table, 2)
			}
		}
		slack := (2*supply.doubt + 4*tailMass) * s.payoff
		sides := [2]float64{far[0] - slack, far[1] + slack}
		inside = supply.doubt
		for j, total := range supply.totals {
			for side := range sides {
				excess := tables[side][j][min(max(0, total.first+mostBlur-blurred), len(tables[side][j])):]
				n := min(len(excess), len(total.mass))
				sides[side] += float64(2*side-1) * dot(total.mass[:n], excess[:n])
			}
			inside += floats.Sum(total.mass)
		}
		if known = append(known, sides); sides[1]*math.Exp(k*rate) > 1e-30 {
			width = max(width, sides[1]/max(sides[0], 0))
		}
		if inside < 2*supply.doubt {
			break
		}
		if err := supply.lengthen(); err != nil || blur(supply.roundings) > mostBlur {
			if width = math.Inf(1); s.orElse(err) != nil {
				return Curve{}, err
			}
			break
		}
	}
	inside += 2*supply.doubt + 4*tailMass
	if far[1]*math.Exp(float64(len(known))*rate) > 1e-30 && far[0] > 0 {
		width = max(width, far[1]/far[0])
	}
	known = append(known, [2]float64{far[0] * (1 - inside), far[1] + inside*s.payoff})
	return Curve{width: width, At: func(x float64) (lower, upper float64) {
		k := wholeSlots(x)
		sides, rounding := known[int(min(k, float64(len(known)-1)))], 1e-10+k*(s.inexact+transformError)
		return max(0, sides[0]) * math.Exp(k*rate-rounding), sides[1] * math.Exp(k*rate+rounding)
	}}, nil
}

func byLeast(a, b law) int {
	loA, _ := a.Support()
	loB, _ := b.Support()
	return int(math.Copysign(1, loA-loB))
}

// excessTables returns, by side and group, how far u may lie below far[0] and above
// far[1] at each node from -before on. If rounded, it is anywhere in the cell from there.
func (s scaledTail) excessTables(step float64, nodes, before int, rounded bool, far [2]float64) (tables [2][][]float64) {
	for group, weight := range s.weights() {
		below, above := make([]float64, before+nodes), make([]float64, before+nodes)
		for i := range below {
			x := float64(max(0, i-before)) * step
			lower, upper := s.at(group, x)
			if rounded {
				lower, _ = s.at(group, x+step)
				lower, upper = lower*math.Exp(-s.theta*step), upper*math.Exp(s.theta*step)
			}
			below[i], above[i] = far[0]-lower/weight, min(upper/weight, s.payoff)-far[1]
		}
		tables[0], tables[1] = append(tables[0], below), append(tables[1], above)
	}
	return tables
}
