package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxDirect is the number of a state's atoms that are followed exactly.
	maxDirect = 96
	// tailMass is the tilted mass left out at each end of a law on a grid.
	tailMass = 1e-14
	// farthest is theta times an overshoot whose payoff is below tailMass.
	farthest = 33
	// maxNodes limits the states times the cells of a grid.
	maxNodes = 1 << 20
)

// A kernel takes the mean of a function over one tilted step, at the nodes of a
// grid. Functions are laid out as [state][node], from 0 to the window's end.
type kernel struct {
	product
	step  float64
	cells int
	// open says that the window reaches below every tail of interest, and that jumps from
	// beyond it need not land in it. The mass that is left out then crosses far, and earns
	// nothing. Otherwise it leaves the window by the far end.
	open bool

	atoms     [][]atom       // by state
	spectra   [][]complex128 // of the rest of each state's law, or nil
	crossings []crossing     // of that rest, or nil
	earlier   [][]complex128 // of each earlier value of a chain that takes several in a step
	stride    int
	roundings int
	doubt     float64
	// offGrid says that some atoms lie between nodes. Errors are then linear between the nodes, not level on the cells.
	offGrid bool
	cost    int

	before      int // the nodes below 0 in a line
	fft         *transform
	line, other []float64
	decay       []float64 // exp(theta x) at those nodes
	waves       [][]complex128
	spare       []float64
}

func (p product) kernel(work *meter, window, step float64, open bool) (*kernel, error) {
	if cells := window / step; !(step > 0 && cells >= 1 && float64(len(p.start))*(cells+2) <= maxNodes) {
		return nil, errBudget
	}
	k := &kernel{product: p, step: step, cells: int(window/step) + 1, open: open, stride: 1}
	g := newMesh(work, step, tailMass)
	if upward, downward := p.reach(); open {
		g.ceiling = 1.25*window + farthest/p.theta + downward
	} else {
		g.floor = -1.25*window - upward - 4*step
	}
	laws, err := p.measures(g)
	if err != nil {
		return nil, err
	}
	var earlier []measure
	if at := slices.IndexFunc(p.chains, func(c lumped) bool { return c.Stride > 1 }); at >= 0 {
		if len(p.chains[at].states) != len(p.start) {
			return nil, unsupported("a step takes several values of one chain beside another chain")
		}
		if earlier, err = p.chains[at].measures(g, p.theta); err != nil {
			return nil, err
		}
		k.stride = p.chains[at].Stride
	}
	return k, k.load(g, laws, earlier)
}

// reach returns the most that the components of a step add, and take away, but for negligible tails.
func (w model) reach() (upward, downward float64) {
	for _, c := range w.components {
		var least, greatest float64
		for _, l := range c.laws {
			lo, hi := extent(l, c.Factor, w.theta, tailMass)
			least, greatest = min(least, lo), max(greatest, hi)
		}
		upward, downward = upward+c.uses()*greatest, downward-c.uses()*least
	}
	return upward, downward
}

// A footprint is what a kernel needs to know of some laws before it can hold them.
type footprint struct {
	lowest, highest, roundings int
	doubt                      float64
}

func (g mesh) footprint(laws []measure) (f footprint) {
	for _, m := range laws {
		f.roundings, f.doubt = max(f.roundings, m.roundings), max(f.doubt, m.doubt)
		if len(m.spread.mass) > 0 {
			f.lowest, f.highest = min(f.lowest, m.spread.first), max(f.highest, m.spread.end())
		}
		for _, a := range m.atoms {
			node, _ := place(a.value / g.step)
			f.lowest, f.highest = min(f.lowest, node), max(f.highest, node+1)
		}
	}
	return f
}

// asStep leaves a whole step's law the atoms that are followed exactly.
func (k *kernel) asStep(g mesh, m measure) measure {
	direct := maxDirect
	if k.stride > 1 {
		direct = 0
	}
	if !k.open { // no later term can bring it back into the window
		g.floor = -1.25*float64(k.cells)*k.step - 4*k.step
	}
	return measure{}.plus(math.Exp(k.logGrowth), g.keeping(g.trimmed(m), direct))
}

// load sizes the lines, and takes the spectra.
func (k *kernel) load(g mesh, laws, earlier []measure) error {
	for j, m := range laws {
		laws[j] = k.asStep(g, m)
	}
	for j, m := range earlier {
		earlier[j] = g.keeping(m, 0)
	}
	last, others := g.footprint(laws), g.footprint(earlier)
	k.roundings = last.roundings + (k.stride-1)*others.roundings
	k.doubt = last.doubt + float64(k.stride)*(others.doubt+3*tailMass+10*fourierError)
	k.before = last.highest + (k.stride-1)*others.highest + 2*k.roundings + 5
	size := k.before + k.cells + 2*k.roundings + 5 - last.lowest - (k.stride-1)*others.lowest
	if float64(len(laws))*float64(size) > maxCells/2 {
		return errBudget
	}
	size = transformSize(size)
	k.line, k.other, k.spare = make([]float64, size), make([]float64, size), k.function()
	for node := range k.before {
		k.decay = append(k.decay, math.Exp(max(k.theta*k.step*float64(node-k.before), -300)))
	}
	k.cost = len(k.spare) * (k.mixCost() + 12)
	for j, m := range laws {
		k.atoms, k.spectra = append(k.atoms, m.atoms), append(k.spectra, k.spectrum(m.spread, 2/float64(size)))
		k.offGrid = k.offGrid || misalignment(m.atoms, k.step) > 0
		if k.cost += 4*size + 2*len(m.atoms)*k.cells; k.spectra[j] != nil {
			k.cost += 2 * transformCost(size)
		}
	}
	for _, m := range earlier {
		k.earlier = append(k.earlier, k.spectrum(m.spread, 1))
		k.cost += 2 * k.stride * (len(earlier) + 2) * size
	}
	for range max(1, 2*len(earlier)) {
		k.waves = append(k.waves, make([]complex128, size/2))
	}
	k.takeCrossings(g, laws)
	return g.work.spend(k.cost)
}

func (k *kernel) spectrum(n nodes, scale float64) []complex128 {
	if len(n.mass) == 0 && k.stride == 1 {
		return nil
	}
	size := len(k.line)
	if k.fft == nil {
		k.fft = newTransform(size)
	}
	clear(k.line)
	for i, p := range n.mass {
		if node := n.first + i; node < 0 {
			k.line[node+size] = -p * scale
		} else {
			k.line[node] = p * scale
		}
	}
	return k.fft.forward(make([]complex128, size/2), k.line)
}

func (k *kernel) function() []float64 { return make([]float64, len(k.start)*(k.cells+1)) }

func (k *kernel) row(f []float64, state int) []float64 { return f[state*(k.cells+1):][:k.cells+1] }

// shifted is the stretch of a line that the window reads over a step of so many nodes.
func (k *kernel) shifted(line []float64, nodes int) []float64 {
	return line[k.before-nodes:][:k.cells+1]
}

// addSpread adds to dst, for each state that a step may lead to, the mean of a
// function over that step's spread part. fill puts the function into k.line.
func (k *kernel) addSpread(dst []float64, fill func(state int)) {
	finish := func(state int, wave []complex128) {
		floats.Add(k.row(dst, state), k.shifted(k.fft.backward(k.line, wave), 0))
	}
	for j, spectrum := range k.spectra {
		if spectrum == nil {
			continue
		}
		fill(j)
		wave := k.fft.forward(k.waves[j%len(k.waves)], k.line)
		if cmplxs.Mul(wave, spectrum); k.stride == 1 {
			finish(j, wave)
		}
	}
	if k.stride == 1 {
		return
	}
	matrix := k.matrices[slices.IndexFunc(k.chains, func(c lumped) bool { return c.Stride > 1 })]
	waves, mixed := k.waves[:len(matrix)], k.waves[len(matrix):]
	for range k.stride - 1 {
		for i, row := range matrix {
			clear(mixed[i])
			for j, p := range row {
				cmplxs.AddScaled(mixed[i], complex(p, 0), waves[j])
			}
			cmplxs.Mul(mixed[i], k.earlier[i])
		}
		waves, mixed = mixed, waves
	}
	for j, wave := range waves {
		finish(j, wave)
	}
}

// mix turns a function of the state that a step leads to into one of the state that it leaves.
func (k *kernel) mix(f []float64) {
	if mixed, _ := mixAll(f, k.spare, k.matrices); &mixed[0] != &f[0] {
		copy(f, mixed)
	}
}

// outside is the value that the mass left out of the laws finds, if a function is far beyond the window.
func (k *kernel) outside(far float64) float64 {
	if k.open {
		return 0
	}
	return far
}

// extend puts into k.line a function that is 0 below 0 and far from the window's end on, less outside.
func (k *kernel) extend(f []float64, far float64) {
	clear(k.line[:k.before])
	copy(k.line[k.before:], f[:k.cells])
	floats.AddConst(-k.outside(far), k.line[:k.before+k.cells])
	for i := k.before + k.cells; i < len(k.line); i++ {
		k.line[i] = far - k.outside(far)
	}
}

// misalignment is the mean variance, in steps squared, of rounding atoms to the nodes.
func misalignment(atoms []atom, step float64) (variance float64) {
	for _, a := range atoms {
		_, rest := place(a.value / step)
		variance += a.prob * rest * (1 - rest)
	}
	return variance
}
