// Package bracket encloses the tail of a random walk's supremum between two
// proven bounds that nearly meet.
//
// With theta the decay rate and h the Perron vector of the reversed chain,
//
//	u_i(x) = exp(theta x) P(sup S > x | state i) / h_i
//
// is the mean of exp(-theta overshoot) / h(J) at the first passage over x of
// the tilted walk (Ciucu, Mehri and Rizk, "On Ultra-Sharp Queueing Bounds").
// So u is bounded, it flattens out, and it is the fixed point of Lindley's
// operator. It is computed on a window [0, L] only. From further away the tilted
// walk must come through the far end of the window, so what bounds u there
// bounds it beyond, at any depth.
//
// There are three solvers: a matrix fixed point for phase-type work (ladder.go),
// exact steps for amounts with a common unit (lattice.go), and a grid for all
// else (grid.go).
package bracket

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A Curve bounds a tail from both sides.
type Curve struct {
	At func(x float64) (lower, upper float64) // for x >= 0
	// Quick, unless nil, is for searches and sums over many points: it may be wide next to a jump.
	Quick func(x float64) (lower, upper float64)
	// Shortfall is 0 if the goal was met, and otherwise about the largest upper / lower down to 1e-30.
	Shortfall float64
	width     float64
}

func (c Curve) judged(goal float64) Curve {
	if !(c.width <= goal) {
		c.Shortfall = c.width
	}
	return c
}

// A Goal says how narrow a bracket should get, and what that may cost.
type Goal struct {
	Width  float64 // upper / lower; 0 for 1.001 if all amounts are discrete, and 1.01 otherwise
	Budget int64   // multiply-adds
}

// The default widths.
const (
	discreteWidth   = 1.001
	continuousWidth = 1.01
)

// depth is -log(1e-30), the deepest tail that a Goal is about.
const depth = 69.1

// Sought is the variable to bound. The zero value is the walk's supremum.
type Sought struct {
	// Own, unless nil, is independent work that is added to it.
	Own dist.Distribution
	// Slots asks for the slots that the last part, a capacity, takes to serve it.
	Slots bool
}

// A Walk is the sum of independent parts, solved for its decay rate. It is safe for concurrent use.
type Walk struct {
	parts []component // as given
	model
	own law // nil if there is none
	// If the slots are sought, drain is a constant capacity, or else watched picks the random one.
	drain   float64
	watched watch
	kept    seriesMemory
}

// New takes parts whose Factor is positive for work.
func New(ctx context.Context, parts []walk.Part, sought Sought) (_ *Walk, err error) {
	w := &Walk{parts: make([]component, len(parts))}
	for i, p := range parts {
		if w.parts[i], err = newComponent(p); err != nil {
			return nil, err
		}
	}
	if sought.Own != nil {
		if w.own, err = lawOf(sought.Own); err != nil {
			return nil, err
		}
	}
	if step, constant := w.parts[len(parts)-1].constant(); sought.Slots && constant {
		w.drain = -step
	} else if sought.Slots {
		w.watched = serves
	}
	if w.model, err = newModel(ctx, w.parts); err != nil {
		return nil, err
	}
	return w, nil
}

func (w model) width(goal Goal) float64 {
	if w.continuous() {
		return cmp.Or(goal.Width, continuousWidth)
	}
	return cmp.Or(goal.Width, discreteWidth)
}

// Bracket encloses the tail of what is sought.
func (w *Walk) Bracket(ctx context.Context, goal Goal) (Curve, error) {
	work, width := newMeter(ctx, goal.Budget), w.width(goal)
	var exact Curve
	if w.watched == nil {
		var err error
		if exact, err = w.ladder(work.share(0.1), w.own); err == nil && exact.width <= width || ctx.Err() != nil {
			return w.inSlots(exact), ctx.Err()
		}
	}
	share := (width - 1) / 5 // for what is added to the supremum
	if w.own != nil || w.watched != nil {
		width /= 1 + share
	}
	var c Curve
	tail, err := w.solve(work.share(0.9), w.watched, width)
	if err == nil {
		c, err = w.finish(newMeter(ctx, max(work.left, goal.Budget/4, 1e8)), tail, share, math.Inf(1))
	}
	if exact.At != nil && ctx.Err() == nil && (err != nil || exact.width < c.width) {
		c, err = w.inSlots(exact), nil
	}
	return c.judged(w.width(goal)), err
}

// finish turns bounds on the supremum into those on what is sought, up to some x, and loses about a share by that.
func (w *Walk) finish(work *meter, tail scaledTail, share, upTo float64) (Curve, error) {
	if w.watched != nil {
		return tail.delay(work, share, upTo)
	}
	c, err := tail.curve(work, w.own, share, upTo)
	return w.inSlots(c), err
}

// level is the supremum that x stands for, unless a random capacity serves it.
func (w *Walk) level(x float64) float64 {
	if w.drain > 0 {
		return w.drain * wholeSlots(x)
	}
	return x
}

func (w *Walk) inSlots(c Curve) Curve {
	for _, f := range []*bounds{&c.At, &c.Quick} {
		if at := *f; at != nil {
			*f = func(x float64) (float64, float64) { return at(w.level(x)) }
		}
	}
	return c
}

// solve takes the lattice where there is one that is not too fine, and else the grid.
func (w model) solve(work *meter, watched watch, width float64) (scaledTail, error) {
	var best scaledTail
	l, err := w.lattice(work.share(0.5), watched, firstNegligible, nil)
	if err == nil {
		share := l.claim(work.left, width)
		if best, err = l.onLattice(work.share(share), watched, width); err == nil && (best.width <= 1+2*(width-1) || share == 1) {
			return best, nil
		}
	}
	if err != nil && !errors.Is(err, ErrUnsupported) {
		return best, err
	}
	tail, err := w.onGrid(work, watched, width)
	if err != nil || best.at != nil && best.width < tail.width {
		return best, best.orElse(err)
	}
	return tail, nil
}
