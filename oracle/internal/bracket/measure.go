package bracket

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

// A measure is a law as the solvers take it: atoms, which are exact, and the
// rest spread over the nodes of a mesh. Each independent term of the rest is
// rounded at random to one of the two nodes next to it, so that its mean stays.
type measure struct {
	atoms     []atom
	spread    nodes
	roundings int     // the most terms that were rounded
	doubt     float64 // bounds the mass that was dropped as negligible, or misplaced
}

// nodes are the masses at consecutive multiples of a step.
type nodes struct {
	first int
	mass  []float64
}

func (n nodes) end() int { return n.first + len(n.mass) }

// plus returns n + weight * other.
func (n nodes) plus(weight float64, other nodes) nodes {
	if len(other.mass) == 0 {
		return n
	}
	if len(n.mass) == 0 {
		n.first = other.first
	}
	sum := nodes{first: min(n.first, other.first)}
	sum.mass = make([]float64, max(n.end(), other.end())-sum.first)
	copy(sum.mass[n.first-sum.first:], n.mass)
	floats.AddScaled(sum.mass[other.first-sum.first:][:len(other.mass)], weight, other.mass)
	return sum
}

// nothing is the law of 0.
func nothing() measure { return measure{atoms: []atom{{0, 1}}} }

// plus returns the mixture m + weight * other.
func (m measure) plus(weight float64, other measure) measure {
	atoms := slices.Clone(m.atoms)
	for _, a := range other.atoms {
		atoms = append(atoms, atom{a.value, weight * a.prob})
	}
	return measure{sorted(atoms), m.spread.plus(weight, other.spread), max(m.roundings, other.roundings), m.doubt + weight*other.doubt}
}

func (m measure) total() float64 {
	total := floats.Sum(m.spread.mass)
	for _, a := range m.atoms {
		total += a.prob
	}
	return total
}

// A mesh makes measures. With a step of 0 it takes only laws that are made of atoms.
type mesh struct {
	work           *meter
	step           float64
	negligible     float64 // the mass that may be dropped at each end of a law
	floor, ceiling float64 // what falls outside is left out, and is the caller's to value
}

func newMesh(work *meter, step, negligible float64) mesh {
	return mesh{work, step, negligible, math.Inf(-1), math.Inf(1)}
}

// of returns the law of factor * X under the tilt exp(t factor X).
func (g mesh) of(l law, factor, t float64) (measure, error) {
	parts, err := partsOf(l)
	if err != nil {
		return measure{}, err
	}
	var m measure
	switch d := l.(type) {
	case dist.Discrete:
		m.atoms = tiltedAtoms(d, factor*t)
	case dist.Poisson:
		m.atoms, err = poissonAtoms(d.Lambda*math.Exp(factor*t), g.negligible)
		m.doubt = 2 * g.negligible
	case dist.Geometric:
		m.atoms, err = geometricAtoms((1-d.P)*math.Exp(factor*t), g.negligible)
		m.doubt = g.negligible
	case dist.Scaled:
		return g.of(parts[0], factor*d.Factor, t)
	case dist.Sum:
		return g.sumOf(parts, factor, t)
	case dist.Mixture:
		return g.mixtureOf(d, parts, factor, t)
	case dist.Compound:
		return g.compoundOf(parts[0], parts[1], factor, t)
	default:
		unit, origin := extremeLattice(l)
		if unit == 0 {
			return g.integrate(l, factor, t)
		}
		m, err = g.byDifferences(l, unit, origin, factor*t)
	}
	for i := range m.atoms {
		m.atoms[i].value *= factor
	}
	m.atoms = sorted(m.atoms)
	return m, err
}

// byDifferences finds the atoms of a law on a lattice from its survival function.
func (g mesh) byDifferences(l law, unit, origin, t float64) (measure, error) {
	survival, _ := survivalOf(l)
	lo, hi := extent(l, 1, t, g.negligible)
	m, norm := measure{doubt: 2 * g.negligible}, l.LogMGF(t)
	if !(hi-lo < maxAtoms*unit) {
		return m, errBudget
	}
	for k := math.Floor((lo - origin) / unit); origin+k*unit < hi+unit; k++ {
		value := origin + k*unit
		if p := survival(value-unit/2) - survival(value+unit/2); p > 0 {
			m.atoms = append(m.atoms, atom{value, math.Exp(math.Log(p) + t*value - norm)})
		}
	}
	m.doubt += math.Abs(m.total() - 1)
	return m, nil
}

func (g mesh) sumOf(terms []law, factor, t float64) (measure, error) {
	wider := g // one term may bring back what another takes outside
	for _, term := range terms {
		lo, hi := extent(term, factor, t, g.negligible)
		wider.floor, wider.ceiling = wider.floor-max(hi, 0), wider.ceiling-min(lo, 0)
	}
	sum := nothing()
	for _, term := range terms {
		m, err := wider.of(term, factor, t)
		if err == nil {
			sum, err = wider.sum(sum, m)
		}
		if err != nil {
			return sum, err
		}
	}
	return g.trimmed(sum), nil
}

func (g mesh) mixtureOf(d dist.Mixture, parts []law, factor, t float64) (mixture measure, err error) {
	norm := d.LogMGF(factor*t) + math.Log(floats.Sum(d.Probs))
	for i, part := range parts {
		if d.Probs[i] == 0 {
			continue
		}
		m, err := g.of(part, factor, t)
		if err != nil {
			return m, err
		}
		mixture = mixture.plus(math.Exp(math.Log(d.Probs[i])+part.LogMGF(factor*t)-norm), m)
	}
	return mixture, nil
}

// compoundOf tilts the count by the amount's cumulant.
func (g mesh) compoundOf(count, amount law, factor, t float64) (measure, error) {
	counts, err := newMesh(g.work, 0, g.negligible).of(count, 1, amount.LogMGF(factor*t))
	if err != nil {
		return counts, err
	}
	wider := g
	if lo, _ := amount.Support(); lo < 0 { // one draw may bring back what another takes outside
		wider = newMesh(g.work, g.step, g.negligible)
	}
	mixture, copies := measure{doubt: counts.doubt}, wider.copies(amount, factor, t)
	for _, n := range counts.atoms {
		m, err := copies(int(n.value))
		if err == nil {
			err = g.work.spend(100*(len(mixture.atoms)+len(m.atoms)) + 4*len(mixture.spread.mass))
		}
		if err != nil {
			return m, err
		}
		mixture = mixture.plus(n.prob, m)
	}
	return g.trimmed(mixture), nil
}

// copies returns a function that gives the law of the sum of n draws, and remembers them.
func (g mesh) copies(l law, factor, t float64) func(n int) (measure, error) {
	known := map[int]measure{0: nothing()}
	var copies func(n int) (measure, error)
	copies = func(n int) (m measure, err error) {
		if m, ok := known[n]; ok {
			return m, nil
		}
		_, next := known[n-1]
		switch d, gamma := l.(dist.Gamma); {
		case gamma:
			m, err = g.of(dist.Gamma{Shape: float64(n) * d.Shape, Rate: d.Rate}, factor, t)
		case n == 1:
			m, err = g.of(l, factor, t)
		case next:
			m, err = g.sum(known[n-1], known[1])
		default:
			var half measure
			if half, err = copies(n / 2); err == nil {
				m, err = copies(n - n/2)
			}
			if err == nil {
				m, err = g.sum(half, m)
			}
		}
		if err == nil && len(m.spread.mass)*len(known) < maxCells/4 || n == 1 {
			known[n] = m
		}
		return m, err
	}
	return copies
}

// sum returns the law of the sum of two independent variables.
func (g mesh) sum(a, b measure) (measure, error) {
	atoms, err := addAtoms(g.work, a.atoms, b.atoms)
	if g.step > 0 && errors.Is(err, errBudget) && max(len(a.atoms), len(b.atoms)) > maxDirect {
		return g.sum(g.keeping(a, maxDirect), g.keeping(b, maxDirect))
	}
	sum := measure{atoms: atoms, doubt: a.doubt + b.doubt}
	if err != nil || len(a.spread.mass)+len(b.spread.mass) == 0 {
		return g.trimmed(sum), err
	}
	// Where either term is spread, so is the other.
	wholeA, onlyAtomsB := g.keeping(a, 0), g.keeping(measure{atoms: b.atoms}, 0)
	for _, pair := range [][2]measure{{wholeA, b}, {a, onlyAtomsB}} {
		if len(pair[0].spread.mass) == 0 || len(pair[1].spread.mass) == 0 {
			continue
		}
		spread, doubt, err := convolve(g.work, pair[0].spread, pair[1].spread)
		if err != nil {
			return sum, err
		}
		sum.spread, sum.doubt = sum.spread.plus(1, spread), sum.doubt+doubt
		sum.roundings = max(sum.roundings, pair[0].roundings+pair[1].roundings)
	}
	return g.trimmed(sum), nil
}

// keeping spreads all but the n likeliest atoms.
func (g mesh) keeping(m measure, n int) measure {
	kept, others := likeliest(m.atoms, n)
	m.atoms = sorted(kept)
	others = slices.DeleteFunc(others, g.outside)
	if len(others) == 0 {
		return m
	}
	first, _ := place(others[0].value / g.step)
	last, _ := place(others[len(others)-1].value / g.step)
	spread := nodes{first, make([]float64, last-first+2)}
	for _, a := range others {
		node, rest := place(a.value / g.step)
		spread.mass[node-first] += a.prob * (1 - rest)
		if spread.mass[node-first+1] += a.prob * rest; rest > 0 {
			m.roundings = max(m.roundings, 1)
		}
	}
	m.spread = m.spread.plus(1, spread)
	return m
}

func (g mesh) outside(a atom) bool { return a.value < g.floor || a.value > g.ceiling }

// trimmed drops the negligible ends, and what lies outside the mesh.
func (g mesh) trimmed(m measure) measure {
	m.atoms = slices.DeleteFunc(slices.Clone(m.atoms), g.outside)
	from, to, dropped := significant(len(m.atoms), func(i int) float64 { return m.atoms[i].prob }, g.negligible)
	m.atoms, m.doubt = m.atoms[from:to], m.doubt+dropped
	if size := float64(len(m.spread.mass)); size > 0 {
		from := int(min(max(math.Floor(g.floor/g.step)-float64(m.spread.first), 0), size))
		to := int(min(max(math.Ceil(g.ceiling/g.step)+1-float64(m.spread.first), float64(from)), size))
		mass := m.spread.mass[from:to]
		lo, hi, dropped := significant(len(mass), func(i int) float64 { return math.Abs(mass[i]) }, g.negligible)
		m.spread, m.doubt = nodes{m.spread.first + from + lo, mass[lo:hi]}, m.doubt+dropped
	}
	return m
}

// significant returns the range of n masses that is left when at most negligible is dropped at each end.
func significant(n int, mass func(int) float64, negligible float64) (from, to int, dropped float64) {
	var below, above float64
	for ; from < n && below+mass(from) <= negligible; from++ {
		below += mass(from)
	}
	for to = n; to > from && above+mass(to-1) <= negligible; to-- {
		above += mass(to - 1)
	}
	return from, to, below + above
}
