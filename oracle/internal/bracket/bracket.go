// Package bracket encloses the tail of a random walk's supremum between two
// proven bounds that nearly meet.
//
// With theta the decay rate and h the Perron vector of the reversed chain,
//
//	u_i(x) = exp(theta x) P(sup S > x | state i) / h_i
//
// is the mean of exp(-theta overshoot) / h(J) at the first passage over x of
// the tilted walk (Ciucu, Mehri and Rizk, "On Ultra-Sharp Queueing Bounds").
// So u is bounded, it flattens out, and one step of Lindley's operator turns
// an enclosure of u into a narrower one. It is computed on a window [0, L]
// only. From further away the tilted walk must come through the far end of the
// window, so what bounds u there bounds it beyond, at any depth.
//
// Walks with finitely many amounts are solved on their lattice, and the others
// enclosed cell by cell on a grid.
package bracket

import (
	"context"
	"errors"
	"fmt"

	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// A Curve bounds a tail from both sides.
type Curve struct {
	At func(x float64) (lower, upper float64) // for x >= 0
	// Shortfall is 0 if the goal was met, and otherwise about the largest upper / lower down to 1e-30.
	Shortfall float64
	width     float64
}

func (c Curve) judged(goal float64) Curve {
	if c.width > goal {
		c.Shortfall = c.width
	}
	return c
}

// A Goal says how narrow a bracket should get, and what that may cost.
type Goal struct {
	Width  float64 // upper / lower; 0 for 1.001 on a lattice and 1.01 otherwise
	Budget int64   // multiply-adds
}

// The default widths.
const (
	latticeWidth = 1.001
	gridWidth    = 1.01
)

// depth is -log(1e-30), the deepest tail that a Goal is about.
const depth = 69.1

// ErrUnsupported is wrapped by the errors that say why a walk gets no bracket.
var ErrUnsupported = errors.New("no refined bracket")

func unsupported(reason string) error { return fmt.Errorf("%w: %s", ErrUnsupported, reason) }

var errBudget = unsupported("the model is too large for the work budget")

// A meter counts work, not time, so that results are the same on every machine.
type meter struct {
	ctx  context.Context
	left int64
}

func (m *meter) spend(operations int) error {
	if m.left -= int64(operations); m.left < 0 {
		return errBudget
	}
	return m.ctx.Err()
}

// Supremum brackets P(sup S + own > x), where own, which may be empty, is
// independent work that is added once. Each part's Factor is 1 or -1.
func Supremum(ctx context.Context, parts, own []walk.Part, goal Goal) (Curve, error) {
	w, err := newModel(parts, nil)
	if err != nil {
		return Curve{}, err
	}
	extra, err := components(own, nil)
	if err != nil {
		return Curve{}, err
	}
	work := &meter{ctx, goal.Budget}
	if l, ok := newLattice(w, false); ok && allFinite(extra) {
		return l.supremum(work, extra, goal.Width)
	}
	return gridSupremum(work, w, extra, goal.Width)
}

// Series returns the telescoping bounds U(0) to U(terms) on P(sup S + own > x).
func Series(ctx context.Context, parts, own []walk.Part, x float64, terms int, budget int64) ([]float64, error) {
	w, err := newModel(parts, nil)
	if err != nil {
		return nil, err
	}
	extra, err := components(own, nil)
	if err != nil {
		return nil, err
	}
	work := &meter{ctx, budget}
	if l, ok := newLattice(w, false); ok && len(extra) == 0 {
		return l.series(work, x, terms)
	}
	return gridSeries(work, w, extra, x, terms)
}
