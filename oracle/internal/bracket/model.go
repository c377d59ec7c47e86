package bracket

import (
	"context"
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// A model is a walk's step, made of components and a constant, with its decay rate.
type model struct {
	components []component // like parts merged
	constant   float64
	scale      float64 // of a step
	theta      float64
	// logGrowth is L(theta). It is 0, unless L has no root: then theta is any
	// point at which L is negative, and the tilted walk dies at that rate.
	logGrowth float64
	drift     float64 // about the size of the mean step, tilted or not
	inexact   float64 // how far a tilted step's total probability may be from its due
	slow      slowness
}

// newModel gives each part its kind.
func newModel(ctx context.Context, parts []component) (model, error) {
	var w model
	var given []walk.Part
	for i := range parts {
		c := &parts[i]
		if c.kind = slices.IndexFunc(w.components, c.equal); c.kind >= 0 {
			w.components[c.kind].Copies += c.Copies
		} else {
			c.kind = len(w.components)
			w.components = append(w.components, *c)
		}
		given = append(given, c.Part)
	}
	w.scale = walk.Scale(given)
	return w.solved(ctx)
}

// cumulant is L(t).
func (w model) cumulant(t float64) float64 {
	total := t * w.constant
	for _, c := range w.components {
		total += c.uses() * c.tilt(t).logRoot
	}
	return total
}

// peak is the largest step.
func (w model) peak() float64 {
	total := w.constant
	for _, c := range w.components {
		total += float64(c.Copies) * slices.Max(c.tops())
	}
	return total
}

// margin is the largest step that counts as 0.
func (w model) margin() float64 { return snap * w.scale }

func (w model) continuous() bool { return slices.ContainsFunc(w.components, component.continuous) }

// solved finds theta.
func (w model) solved(ctx context.Context) (model, error) {
	if w.peak() <= w.margin() {
		return w, ErrNeverRises
	}
	var final bool
	w.theta, final = walk.LargestTilt(ctx, w.cumulant, w.scale, w.peak())
	if w.logGrowth = 0; ctx.Err() != nil {
		return w, ctx.Err()
	}
	// Bounded steps have a transform everywhere, so one that ends early has only overflowed.
	if !final || w.theta > 0 && !math.IsInf(w.peak(), 1) && w.cumulant(w.theta) < -1e-6 {
		w.theta = min(w.theta, 4/w.peak())
	}
	if w.theta > 0 && w.cumulant(w.theta) < -1e-6 {
		w.theta *= 0.99 // off the end of the transform's domain
		w.logGrowth = w.cumulant(w.theta)
	}
	if w.drift = -4 * w.cumulant(w.theta/2) / w.theta; !(w.drift*w.theta > 4e-11) {
		return w, unsupported("the walk is too near saturation")
	}
	w.inexact, w.slow = w.residual(), w.slowness()
	return w, nil
}

// ErrNeverRises says that the supremum is 0.
var ErrNeverRises = unsupported("no step of the walk is positive")

func (w model) residual() float64 {
	total := math.Abs(w.cumulant(w.theta) - w.logGrowth)
	for _, c := range w.components {
		total += c.uses() * (c.tilt(w.theta).residual + 1e-15)
	}
	return total
}

// A slowness bounds how long the tilted walk takes to rise: from any state,
// P(S(n) <= x) <= exp(lag + theta x / 2 + n rate). That is Chernoff's bound at theta / 2.
type slowness struct{ lag, rate float64 }

func (w model) slowness() slowness {
	if w.logGrowth < 0 {
		return slowness{0, w.logGrowth}
	}
	s := slowness{rate: w.cumulant(w.theta / 2)}
	for _, c := range w.components {
		full, half := c.tilt(w.theta).logH, c.tilt(w.theta/2).logH
		for i := range full {
			full[i] -= half[i]
		}
		s.lag += float64(c.Copies) * (slices.Max(full) - slices.Min(full))
	}
	return s
}

// passage is a number of steps within which the tilted walk crosses the level
// exponent / theta, but for the given chance.
func (s slowness) passage(exponent, chance float64) float64 {
	return 1 + (s.lag+exponent/2-math.Log(chance))/-s.rate
}

// deepest is the exponent beyond which a float64 holds no tail.
const deepest = 750

// extent returns the range of a tilted step, but for tailMass at each end.
func (w model) extent() (lo, hi float64) {
	lo, hi = w.constant, w.constant
	for _, c := range w.components {
		least, greatest := math.Inf(1), math.Inf(-1)
		for _, l := range c.laws {
			a, b := extent(repeated{l, c.uses()}, c.Factor, w.theta, tailMass)
			least, greatest = min(least, a), max(greatest, b)
		}
		lo, hi = lo+least, hi+greatest
	}
	return lo, hi
}

// repeated is the sum of independent draws from a law.
type repeated struct {
	of    law
	times float64
}

func (r repeated) LogMGF(t float64) float64 { return r.times * r.of.LogMGF(t) }

func (r repeated) Support() (lo, hi float64) {
	lo, hi = r.of.Support()
	return r.times * lo, r.times * hi
}
