package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

// A renewal is the equation of the M/G/1 waiting time's tail, with S the service's:
//
//	tail(x) = rate * integral over y > 0 of S(y) tail(x - y),    tail = 1 below 0
//
// (Pollaczek and Khinchine). If a guess misses it by a defect d, the guess is wrong by
// at most E[|d|(x - wait)] / (1 - load).
type renewal struct {
	rate, load float64
	survival   func(float64) float64
	first      float64   // the end of the first octave
	beyond     []float64 // rate times the integral of S from the end of each octave on
}

// quadratureError bounds the relative error of the integrals of S.
const quadratureError = 1e-10

func newRenewal(rate float64, service dist.Law) (renewal, error) {
	r := renewal{rate: rate, load: rate * service.Mean(), survival: service.Survival, first: 16 * service.Mean()}
	const cells = 32
	for end := r.first; end < 1e290 && (len(r.beyond) == 0 || r.beyond[len(r.beyond)-1] > 1e-130); end *= 2 {
		masses, _ := r.integrals(end/cells, cells, 2*cells)
		r.beyond = append(r.beyond, floats.Sum(masses))
	}
	if n := len(r.beyond); n > 2 && r.beyond[n-1] > 1e-130 { // only a power lasts so long
		r.beyond[n-1] /= 1 - r.beyond[n-1]/r.beyond[n-2]
	}
	for octave := len(r.beyond) - 2; octave >= 0; octave-- {
		r.beyond[octave] += r.beyond[octave+1]
	}
	masses, _ := r.integrals(r.first/1024, 0, 1024)
	if !(math.Abs(floats.Sum(masses)+r.beyond[0]-r.load) < 1e-8*r.load) {
		return r, unsupported("a distribution's survival function and its mean disagree")
	}
	return r, nil
}

// integrals returns, for a range of cells, rate times the integrals of S and of s S, where s runs from 0 to 1 in each.
func (r renewal) integrals(step float64, from, to int) (masses, moments []float64) {
	c := cell{survival: r.survival, width: step}
	for k := from; k < to; k++ {
		c.node = float64(k)
		left := c.at(0)
		c.tolerance = 1e-11 * left
		plain, moment, _ := c.simpson(0, 1, left, c.at(0.5), c.at(1), 50)
		masses, moments = append(masses, r.rate*step*plain), append(moments, r.rate*step*moment)
	}
	return masses, moments
}

// octaves hold a guess that is linear between nodes, and its error. The first octave has all
// the cells. Each later one merges them in pairs, and adds as many again.
type octaves struct {
	renewal
	cells, most int
	solved      []octave
	relative    float64 // the largest error so far, over the guess
	relevant    float64 // the same, down to 1e-30

	// These are on the latest mesh, from 0 on.
	masses, moments, survivals []float64
	guess, areas, defects      []float64
}

type octave struct {
	step         float64
	guess, doubt []float64 // from the node that it begins at
}

// at returns the bounds of the last node that it can reach, if x lies beyond.
func (o *octaves) at(x float64) (lower, upper float64) {
	_, index := math.Frexp(x / o.first)
	index = max(index, 0)
	for len(o.solved) <= index && o.canExtend() {
		o.extend()
	}
	s := o.solved[min(index, len(o.solved)-1)]
	position := x/s.step - float64(o.cells+1-len(s.guess))
	value, doubt := lookUp(s.guess, s.doubt, s.doubt[len(s.doubt)-1], position)
	if index >= len(o.solved) {
		return 0, min(1, value+doubt)
	}
	return max(0, value-doubt), min(1, value+doubt)
}

func (o *octaves) canExtend() bool {
	return len(o.solved) == 0 || len(o.solved) < min(o.most, len(o.beyond)) && o.guess[o.cells] > 1e-100
}

// worst returns about the largest relative error down to 1e-30, or to where it has long been falling.
func (o *octaves) worst() float64 {
	for calm := 0; o.canExtend() && calm < 6 && (o.guess == nil || o.guess[o.cells] > 1e-30); calm++ {
		before := o.relevant
		if o.extend(); o.relevant > 1.01*before {
			calm = 0
		}
	}
	return o.relevant
}

func (o *octaves) extend() {
	n, index := o.cells, len(o.solved)
	step := math.Ldexp(o.first, index) / float64(n)
	// The guess is known up to the node known, and linear on this mesh from near on.
	known, near, lost := 0, 0, make([]float64, n+1)
	if index == 0 {
		o.guess = []float64{o.load}
	} else {
		known, near = n/2, n/4
		o.coarsen(lost)
	}
	masses, moments := o.integrals(step, known, n)
	o.masses, o.moments = append(o.masses, masses...), append(o.moments, moments...)
	for k := len(o.survivals); k <= n; k++ {
		o.survivals = append(o.survivals, o.rate*o.survival(float64(k)*step))
	}
	o.march(step, known, near, lost)
	for k := known; k < n; k++ {
		o.areas = append(o.areas, step*(o.guess[k]+o.guess[k+1])/2)
	}
	o.solved = append(o.solved, octave{step, slices.Clone(o.guess[known:]), o.errors(known)})
}

// coarsen merges the cells in pairs, and adds to lost how far the guess leaves its chord next to each node.
func (o *octaves) coarsen(lost []float64) {
	half := o.cells / 2
	for k := range half {
		a, b := 2*k, 2*k+1
		off := math.Abs(o.guess[b] - (o.guess[a]+o.guess[b+1])/2)
		lost[k], lost[k+1] = lost[k]+off, off
		o.moments[k] = (o.moments[a] + o.masses[b] + o.moments[b]) / 2
		o.masses[k], o.areas[k], o.defects[k] = o.masses[a]+o.masses[b], o.areas[a]+o.areas[b], max(o.defects[a], o.defects[b])
		o.guess[k], o.survivals[k] = o.guess[a], o.survivals[a]
	}
	o.guess[half], o.survivals[half] = o.guess[o.cells], o.survivals[o.cells]
	o.masses, o.moments, o.areas, o.defects = o.masses[:half], o.moments[:half], o.areas[:half], o.defects[:half]
	o.guess, o.survivals = o.guess[:half+1], o.survivals[:half+1]
}

// march solves the equation at each new node, and bounds the defect in each new cell.
// The integral over the guess before near uses only its areas, and that S falls.
func (o *octaves) march(step float64, known, near int, bends []float64) {
	n := o.cells
	rest, hats := make([]float64, n+1), make([]float64, n+1)
	rest[n] = o.beyond[len(o.solved)]
	for k := n - 1; k >= 0; k-- {
		rest[k], hats[k], hats[k+1] = rest[k+1]+o.masses[k], o.masses[k]-o.moments[k], hats[k+1]+o.moments[k]
	}
	own, weights, survivals := hats[0], slices.Clone(o.masses), slices.Clone(o.survivals)
	weights[0] = min(weights[0], 4*o.moments[0]) // a short step sees little of a bend
	slices.Reverse(hats)
	slices.Reverse(weights)
	slices.Reverse(survivals)
	far := make([]float64, n+1)
	for k := max(known-1, 0); k <= n; k++ {
		far[k] = dot(o.areas[:near], survivals[n-k:][:near])
	}
	image := func(k int) float64 { // less the node's own share
		return rest[k] + (far[k-1]+far[k])/2 + o.moments[k-near-1]*o.guess[near] + dot(o.guess[near+1:k], hats[n-k+near+1:n])
	}
	for k := known + 1; k <= n; k++ {
		o.guess = append(o.guess, image(k)/(1-own))
	}
	bends[near] += math.Abs(o.guess[near+1]-o.guess[near]) / 4
	for k := near + 1; k < n; k++ {
		bends[k] += math.Abs(o.guess[k-1]-2*o.guess[k]+o.guess[k+1]) / 4
	}
	sag := func(k int) float64 { return step * (o.survivals[k] - o.survivals[k+1]) / 4 } // of rest below its chord
	for k := known; k < n; k++ {
		defect := dot(bends[near:k+1], weights[n-1-k+near:]) + quadratureError*o.guess[k]
		if near == 0 {
			defect += (1 - o.load) * sag(k)
		} else {
			defect += max(sag(k), o.guess[near]*sag(k-near)) + max(far[k-1]-(far[k]+far[k+1])/2, (far[k-1]+far[k])/2-far[k+1])
		}
		if k == known && k > 0 {
			defect += math.Abs(image(k) - (1-own)*o.guess[k])
		}
		o.defects = append(o.defects, defect)
	}
}

// errors bounds the error in each new cell, by parts: it takes a falling function above
// the defect, and the guess for the wait's tail, which is short by at most the error itself.
func (o *octaves) errors(known int) []float64 {
	n := o.cells
	falling, drops := make([]float64, n+1), make([]float64, n)
	for k := n - 1; k >= 0; k-- {
		falling[k] = max(falling[k+1], o.defects[k])
		drops[n-1-k] = falling[k] - falling[k+1]
	}
	doubt, raw := make([]float64, n+1-known), 0.0
	for i := range doubt {
		k := min(known+i, n-1)
		if i%4 == 0 {
			raw = (falling[k] + dot(o.guess[:k], drops[n-k:])) / (1 - o.load)
		}
		if o.relative = max(o.relative, raw/min(o.guess[k], o.guess[k+1])); o.guess[k+1] > 1e-30 {
			o.relevant = o.relative
		}
		if doubt[i] = 1; o.relative < 1 {
			doubt[i] = raw/(1-o.relative) + 1e-280
		}
	}
	return doubt
}
