package bracket

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// A response is the mean of a scaled tail at x less the job's own work, which is tilted.
// For the spread part of that work, it uses only that a tail falls.
type response struct {
	scaledTail
	own         measure
	step, reach float64
	cells       int
	weight, cut float64 // of the spread part, and of what lies beyond the mesh
	backward    []float64
	sides       [2][]float64 // cell k of x reads these from k on, against backward
	tables      func() [2][]float64
}

func (s scaledTail) plus(work *meter, own law, share, upTo float64) (*response, error) {
	if math.IsInf(own.LogMGF(s.theta), 1) {
		return nil, unsupported("the transform of the job's own work ends below the decay rate")
	}
	lo, hi := extent(own, 1, s.theta, tailMass)
	end := min(s.levelFor(0)+max(hi, 0), upTo, s.openWindow()+max(0, own.LogMGF(s.theta))/s.theta)
	g := newMesh(work, 0, tailMass)
	g.ceiling = end + farthest/s.theta
	// The step is as fine as the share needs, if the budget allows, and never coarse for the law.
	span := end + min(hi, g.ceiling) - min(lo, 0)
	g.step = span / 64
	m, err := g.of(own, 1, s.theta)
	if err == nil {
		blur := float64(2*g.keeping(m, 4*maxDirect).roundings + 1)
		g.step = max(min(share/2.2/blur/s.theta, g.step), span/min(1<<19, float64(work.left)/800))
		m, err = g.of(own, 1, s.theta)
	}
	if err != nil {
		return nil, err
	}
	m = g.keeping(m, 4*maxDirect)
	r := &response{scaledTail: s, own: m, step: g.step, reach: hi, cells: int(end/g.step) + 1, weight: floats.Sum(m.spread.mass)}
	if hi > g.ceiling {
		r.cut = max(0, 1-m.total())
	}
	if r.weight == 0 {
		return r, nil
	}
	r.tables = sync.OnceValue(r.tabulate)
	return r, r.sample(work)
}

// sample reads the tail at the nodes. From cell k, a step to node i lands between the nodes k - i - r and k - i + r + 1.
func (r *response) sample(work *meter) error {
	blur, first := 2*r.own.roundings+1, 1-r.own.spread.end()-r.own.roundings
	count := r.cells + len(r.own.spread.mass) - 1
	if err := work.spend(100 * count); err != nil {
		return err
	}
	lower, upper := make([]float64, count+blur), make([]float64, count+blur)
	for i := range lower {
		lower[i], upper[i] = r.rough(max(float64(first+i)*r.step, -300/r.theta))
	}
	growth := math.Sqrt(r.blurred())
	floats.Scale(1/growth, lower)
	floats.Scale(growth, upper)
	r.sides, r.backward = [2][]float64{lower[blur:], upper[:count]}, slices.Clone(r.own.spread.mass)
	slices.Reverse(r.backward)
	return nil
}

// blurred is the factor that the mesh costs.
func (r *response) blurred() float64 {
	if r.weight == 0 {
		return 1
	}
	return math.Exp(2 * r.theta * r.step * float64(2*r.own.roundings+1))
}

func (r *response) inCell(side, cell int) float64 {
	return dot(r.backward, r.sides[side][cell:][:len(r.backward)])
}

// tabulated is inCell from a table, if the sums are long.
func (r *response) tabulated(side, cell int) float64 {
	if len(r.backward) > 2000 && r.tables()[side] != nil {
		return r.tables()[side][cell]
	}
	return r.inCell(side, cell)
}

func (r *response) tabulate() (tables [2][]float64) {
	for side, values := range r.sides {
		sum, doubt, err := convolve(newMeter(context.Background(), math.MaxInt64), r.own.spread, nodes{mass: values})
		if err == nil {
			tables[side] = sum.mass[len(r.backward)-1:][:r.cells]
			floats.AddConst(float64(2*side-1)*doubt/float64(len(sum.mass)), tables[side])
		}
	}
	return tables
}

// at takes the tail to read for the atoms, and the way to sum over the spread part.
func (r *response) at(x float64, tail bounds, inCell func(side, cell int) float64) (lower, upper float64) {
	greatest := max(r.payoff, 1)
	switch cell := x / r.step; {
	case r.weight == 0:
	case cell < float64(r.cells):
		lower, upper = inCell(lowerSide, int(cell)), inCell(upperSide, int(cell))
	case x-r.reach >= r.levelFor(0):
		lower, upper = r.rough(x)
		lower, upper = r.weight*lower, r.weight*upper
	default:
		upper = r.weight * greatest
	}
	for _, a := range r.own.atoms {
		rest := x - a.value
		if math.Abs(rest) <= 5*snap*x {
			rest = 0
		}
		lo, hi := tail(rest)
		lower, upper = lower+a.prob*lo, upper+a.prob*hi
	}
	if x > r.step*float64(r.cells) {
		upper += r.cut * greatest
	}
	slack := (2*r.own.doubt + 3*tailMass + 10*fourierError) * greatest
	return max(0, lower-slack), upper + slack
}
