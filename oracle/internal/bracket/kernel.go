package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

const (
	maxGridStates = 256
	// tailMass is the tilted mass left out at each end of a law.
	tailMass = 1e-9
)

// A factor is a tilted chain with, for each state, a way to cut its law into cells.
type factor struct {
	matrix [][]float64
	uses   int     // consecutive values in one step
	lo, hi float64 // the range of one signed value, but for tailMass
	// cells returns the tilted mass of each cell [k, k+1] * step from first on,
	// too low by at most the factor exp(theta * step).
	cells func(state int, step float64, first, n int) []float64
}

// A gridChain is a product of factors, with the first one's state varying slowest.
type gridChain struct {
	theta             float64
	factors           []factor
	start, logH, tops []float64
	logRoot           float64
}

func newGridChain(work *meter, cs []component, theta float64) (gridChain, error) {
	g := gridChain{theta: theta, start: []float64{1}, logH: []float64{0}, tops: []float64{0}}
	add := func(f factor, start, logH, tops []float64) bool {
		g.factors = append(g.factors, f)
		g.start, g.logH, g.tops = outer(g.start, start, times), outer(g.logH, logH, plus), outer(g.tops, tops, plus)
		return len(g.start) <= maxGridStates && len(g.factors) <= 200
	}
	for _, c := range cs {
		tilt := c.tilt(theta)
		if math.IsInf(tilt.logRoot, 0) {
			return g, unsupported("a transform ends below the decay rate")
		}
		g.logRoot += c.uses() * tilt.logRoot
		if c.finite() && c.Stride == 1 {
			chain, err := c.lumpTilted(work, theta)
			if err != nil {
				return g, err
			}
			if !add(atomFactor(chain), chain.start, chain.logH, chain.tops) {
				return g, errBudget
			}
			continue
		}
		f, tops := c.lawFactor(tilt, theta)
		for range c.Copies {
			if math.IsInf(f.hi, 0) || !add(f, tilt.start, tilt.logH, tops) {
				return g, errBudget
			}
		}
	}
	return g, nil
}

func atomFactor(chain lumped) factor {
	f := factor{matrix: chain.matrix, uses: 1, lo: math.Inf(1), hi: math.Inf(-1)}
	for _, a := range slices.Concat(chain.amounts...) {
		f.lo, f.hi = min(f.lo, a.value), max(f.hi, a.value)
	}
	f.cells = func(state int, step float64, first, n int) []float64 {
		mass := make([]float64, n)
		for _, a := range chain.amounts[state] {
			if k := math.Floor(a.value/step) - float64(first); k >= 0 {
				mass[int(k)] += a.prob
			}
		}
		return mass
	}
	return f
}

func (c component) lawFactor(tilt tilted, theta float64) (f factor, tops []float64) {
	f = factor{matrix: tilt.matrix, uses: c.Stride, lo: math.Inf(1), hi: math.Inf(-1)}
	for j, l := range c.laws {
		tops = append(tops, c.top(j))
		a, b := c.Factor*l.reach(c.Factor*theta, -1, tailMass), c.Factor*l.reach(c.Factor*theta, 1, tailMass)
		f.lo, f.hi = min(f.lo, a, b), max(f.hi, a, b)
	}
	floats.AddConst(float64(c.Stride-1)*f.hi, tops)
	f.cells = func(state int, step float64, first, n int) []float64 {
		from := first
		if c.Factor < 0 {
			from = -first - n
		}
		above := c.laws[state].survival(step, from, n+1)
		mass, norm := make([]float64, n), c.laws[state].logMGF(c.Factor*theta)
		floats.SubTo(mass, above[:n], above[1:])
		if c.Factor < 0 {
			slices.Reverse(mass)
		}
		for k, p := range mass {
			mass[k] = math.Exp(math.Log(max(p, 0)) + theta*step*float64(first+k) - norm)
		}
		return mass
	}
	return f, tops
}

// rise is the largest step, but for the tails left out.
func (g gridChain) rise() (total, upward float64) {
	for _, f := range g.factors {
		total += float64(f.uses) * f.hi
		upward += float64(f.uses) * max(f.hi, 0)
	}
	return total, upward
}

// A kernel takes the mean of a function over one tilted step, on a grid, by FFT.
type kernel struct {
	gridChain
	step    float64
	cells   int // in the window
	before  int // cells below 0 that a step can reach
	blur    int // a step's cell is known but for this many
	slack   float64
	spectra [][][]complex128 // [factor][state]
	fft     *fourier.FFT
	line    []float64
	v, next []complex128
}

func (g gridChain) kernel(work *meter, step float64, cells int) (*kernel, error) {
	k := &kernel{gridChain: g, step: step, cells: cells}
	_, upward := g.rise()
	// A fall beyond this leaves the window whatever the other factors add.
	floor := -float64(cells+2)*step - upward
	firsts, counts := make([]int, len(g.factors)), make([]int, len(g.factors))
	lowest, highest := 0, 0
	for i, f := range g.factors {
		if (f.hi-max(f.lo, floor))/step > maxCells {
			return nil, errBudget
		}
		firsts[i] = int(math.Floor(max(f.lo, floor)/step)) - 1
		counts[i] = max(1, int(math.Floor(max(f.hi, floor)/step))+2-firsts[i])
		lowest, highest, k.blur = lowest+f.uses*firsts[i], highest+f.uses*(firsts[i]+counts[i]), k.blur+f.uses
	}
	k.before = max(highest, 0) + 1
	size := smoothSize(max(k.before+cells+k.blur+max(0, -lowest)+1, slices.Max(counts)))
	if len(g.start)*size > maxCells/4 {
		return nil, errBudget
	}
	k.fft, k.line = fourier.NewFFT(size), make([]float64, size)
	k.v, k.next = make([]complex128, len(g.start)*(size/2+1)), make([]complex128, len(g.start)*(size/2+1))
	k.slack = float64(k.blur) * 3 * tailMass // both tails, and as much again for rounding
	for i, f := range g.factors {
		var spectra [][]complex128
		for state := range f.matrix {
			if err := work.spend(400*counts[i] + fftCost(size)); err != nil {
				return nil, err
			}
			mass := f.cells(state, step, firsts[i], counts[i])
			total := floats.Sum(mass)
			if !(total <= 1+tailMass) || f.lo > floor && total*math.Exp(g.theta*step) < 1-3*tailMass {
				return nil, unsupported("a distribution's survival function and its transform disagree")
			}
			clear(k.line)
			for c, p := range mass {
				k.line[((firsts[i]+c)%size+size)%size] = p
			}
			spectra = append(spectra, k.fft.Coefficients(nil, k.line))
		}
		k.spectra = append(k.spectra, spectra)
	}
	return k, nil
}

// smoothSize returns the least even number from n on with no prime factor above 5.
func smoothSize(n int) int {
	best := math.MaxInt
	for a := 16; a < 16*n; a *= 3 {
		for b := a; b < 16*n; b *= 5 {
			size := b
			for size < n {
				size *= 2
			}
			best = min(best, size)
		}
	}
	return best
}

func fftCost(size int) int { return int(4 * float64(size) * math.Log2(float64(size))) }

func (k *kernel) cost() int {
	size := len(k.line)
	perState := 2*fftCost(size) + (20+k.blur)*size
	for _, f := range k.factors {
		perState += 2 * f.uses * (len(f.matrix) + 1) * size
	}
	return perState * len(k.start)
}

// above bounds from above the mean, over one step X from any point of each
// cell, of a function at x - X. value bounds the function on the cells from
// -before up to the window's end, far bounds it beyond, and spread bounds its
// distance from far. Only that distance is convolved, so the cells' masses
// need not sum to 1, and where the function is flat nothing is lost.
func (k *kernel) above(dst [][]float64, value func(state int, cells []float64), far, spread float64) {
	size := len(k.line)
	half, span := size/2+1, k.before+k.cells
	heavier := math.Exp(k.theta * k.step * float64(k.blur))
	for j := range k.start {
		clear(k.line)
		value(j, k.line[:span])
		floats.AddConst(-far, k.line[:span])
		for c := span + k.blur - 1; c >= 0; c-- {
			v := k.line[c]
			for _, other := range k.line[max(0, c-k.blur):c] {
				if other > v {
					v = other
				}
			}
			if v > 0 {
				v *= heavier
			}
			k.line[c] = v / float64(size)
		}
		k.fft.Coefficients(k.v[j*half:][:half], k.line)
	}
	inner := len(k.start)
	for i, f := range k.factors {
		inner /= len(f.matrix)
		for range f.uses {
			for j := range k.start {
				cmplxs.Mul(k.v[j*half:][:half], k.spectra[i][j/inner%len(f.matrix)])
			}
			if len(f.matrix) > 1 {
				mix(k.next, k.v, f.matrix, inner*half, func(dst []complex128, p float64, src []complex128) {
					cmplxs.AddScaled(dst, complex(p, 0), src)
				})
				k.v, k.next = k.next, k.v
			}
		}
	}
	for j := range k.start {
		k.fft.Sequence(k.line, k.v[j*half:][:half])
		copy(dst[j], k.line[k.before:span])
		floats.AddConst(far+k.slack*spread, dst[j])
	}
}
