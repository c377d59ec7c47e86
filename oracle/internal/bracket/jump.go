package bracket

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A crossing is the chance that the spread part of a step exceeds each node, and how far it may
// leave the line between those on each cell. The jump of u at 0 is weighted by it. That is the one
// error of first order in the step, so it is taken from a finer mesh.
type crossing struct{ chance, doubt []float64 }

// newCrossing takes a measure on a mesh with so many parts to a cell. Between the fine nodes i and
// i + 1, the chance lies between those of a rounded step beyond i + r and beyond i - r.
func newCrossing(m measure, parts, cells int) crossing {
	beyond := make([]float64, len(m.spread.mass)+1)
	for i := len(m.spread.mass) - 1; i >= 0; i-- {
		beyond[i] = beyond[i+1] + m.spread.mass[i]
	}
	above := func(node int) float64 { return beyond[min(max(node+1-m.spread.first, 0), len(beyond)-1)] }
	cells = min(cells, max(0, m.spread.end()+m.roundings)/parts+2)
	c := crossing{make([]float64, cells+1), make([]float64, cells+1)}
	for node := range c.chance {
		c.chance[node] = (above(node*parts-1) + above(node*parts)) / 2
	}
	for cell := range cells {
		slope := (c.chance[cell+1] - c.chance[cell]) / float64(parts)
		for part := range parts {
			line, i := c.chance[cell]+slope*float64(part), cell*parts+part
			c.doubt[cell] = max(c.doubt[cell], above(i-m.roundings)-line+math.Abs(slope), line-above(i+m.roundings))
		}
	}
	return c
}

// crossingParts is how much finer that mesh is.
const crossingParts = 8

// takeCrossings takes the measures anew on the finer mesh. It leaves the crossings nil
// if that is beyond the budget: the jump is then bounded like any other bend.
func (k *kernel) takeCrossings(g mesh, coarse []measure) {
	if k.roundings == 0 || k.stride > 1 {
		return
	}
	g.work, g.step = g.work.share(0.3), g.step/crossingParts
	laws, err := k.measures(g)
	if err != nil {
		return
	}
	crossings, doubt := make([]crossing, len(laws)), 0.0
	for j, m := range laws {
		m = k.asStep(g, m)
		if len(m.atoms) != len(coarse[j].atoms) {
			return
		}
		if crossings[j], doubt = newCrossing(m, crossingParts, k.cells), max(doubt, m.doubt); k.open {
			// The two meshes cut the law off at different points, far beyond the window.
			floats.AddConst(coarse[j].total()-m.total(), crossings[j].chance)
		}
	}
	k.crossings, k.doubt = crossings, k.doubt+2*doubt
}
