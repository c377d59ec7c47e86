package bracket

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
)

// shortestSweep is the least shift, in nodes, that a sweep follows.
const shortestSweep = 4

// A sweeper speeds up a kernel's iterations by Gauss and Seidel's method. One sweep from 0 to
// the window's end follows the atoms that rise for any number of steps, and one back
// those that fall. Like any acceleration, it proves nothing.
type sweeper struct {
	*kernel
	staying [][]float64 // the expected visits to each state before the walk moves
	moving  [][]float64 // the same, a step later
	shifts  [2][][]move // rising and falling, by state
	block   int         // no shift is shorter
	cost    int
}

// sweeper returns nil if the atoms matter little, or if the chain is too large.
func (k *kernel) sweeper() *sweeper {
	n := len(k.start)
	if n > 128 {
		return nil
	}
	s := &sweeper{kernel: k, shifts: [2][][]move{make([][]move, n), make([][]move, n)}, block: 512}
	matrix, stays, followed := k.matrix(), square(n), 0.0
	for j, atoms := range k.atoms {
		for _, a := range atoms {
			node, rest := place(a.value / k.step)
			for _, m := range []move{{node, a.prob * (1 - rest)}, {node + 1, a.prob * rest}} {
				switch length := max(m.units, -m.units); {
				case m.prob == 0 || length > k.cells:
				case length == 0:
					for i := range stays {
						stays[i][j] += matrix[i][j] * m.prob
					}
				case length >= shortestSweep:
					direction := (length - m.units) / (2 * length)
					s.shifts[direction][j], s.block = append(s.shifts[direction][j], m), min(s.block, length)
					followed, s.cost = followed+m.prob, s.cost+k.cells
				}
			}
		}
	}
	if s.staying = chain.Resolve(stays, -1, identity(n)); s.staying == nil || followed < 0.1*float64(n) {
		return nil
	}
	s.moving = chain.Resolve(stays, -1, matrix)
	s.cost += k.cells * n * (mixCost(s.staying) + 2*mixCost(s.moving) + 8)
	s.cost += s.cost * 16 / s.block
	return s
}

// matrix is the whole chain's.
func (p product) matrix() [][]float64 {
	matrix := identity(1)
	for _, m := range p.matrices {
		matrix = outer(matrix, m, func(a, b []float64) []float64 { return outer(a, b, times) })
	}
	return matrix
}

// sweep turns a residual into about what it adds up to, in place.
func (s *sweeper) sweep(residual []float64) {
	mix(s.spare, residual, s.staying, s.cells+1)
	rows, reached := rowsOf(s.spare, len(s.start)), make([]float64, s.block)
	var starts []int
	for from := 0; from < s.cells; from += s.block {
		starts = append(starts, from)
	}
	for _, shifts := range s.shifts {
		for _, from := range starts {
			to := min(from+s.block, s.cells)
			for j, moves := range shifts {
				if len(moves) == 0 {
					continue
				}
				clear(reached)
				for _, m := range moves {
					if first, end := max(from, m.units), min(to, s.cells+m.units); first < end {
						floats.AddScaled(reached[first-from:end-from], m.prob, rows[j][first-m.units:end-m.units])
					}
				}
				for i, row := range rows {
					if p := s.moving[i][j]; p != 0 {
						floats.AddScaled(row[from:to], p, reached[:to-from])
					}
				}
			}
		}
		slices.Reverse(starts)
	}
	for j, row := range rows {
		copy(s.row(residual, j), row[:s.cells])
	}
}

// iteration returns one on the kernel's functions.
func (e *enclosure) iteration(step func(image, x []float64), done func(x []float64, least, greatest float64) bool) iteration {
	it := iteration{step: step, done: done, cost: e.cost}
	if e.sweeper != nil {
		it.improve, it.cost = e.sweeper.sweep, e.cost+e.sweeper.cost
	}
	return it
}
