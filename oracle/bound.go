package oracle

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/bracket"
)

// A curve is a function of x >= 0 that bounds P(X > x) from one side.
type curve func(x float64) float64

// A refinement is a walk's bracket, with what turns its sides into the measure's. Either may be nil.
type refinement struct {
	bracket.Curve
	upper, lower func(tail float64) float64
}

func (r refinement) at(x float64, quick bool) (lower, upper float64) {
	if quick && r.Quick != nil {
		return r.Quick(x)
	}
	return r.At(x)
}

// A Bound holds what is proven about the stationary law of one measure X.
// Every tail is strict: P(X > x). A Bound is immutable and safe for concurrent use.
type Bound struct {
	upper, lower      []curve // besides the named ones
	brackets          []refinement
	martingale, union curve         // nil where there is none
	decayRate         float64       // 0 if unknown
	wholeSlots        bool          // X is an integer
	exact             bool          // upper and lower meet, so there is nothing to refine
	kingman           curve         // nil where there is none; never below martingale
	mean              *interval     // nil unless a formula gives it
	series            series        // nil where there is none
	ross              func() *Bound // nil, or returns nil, where there is none
	notes             []string
}

// at evaluates a curve, capped at 1. A NaN, in or out, gives otherwise.
func (b *Bound) at(c curve, x, otherwise float64) float64 {
	switch {
	case math.IsNaN(x):
		return otherwise
	case x < 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	case b.wholeSlots:
		x = math.Floor(x)
	}
	if p := c(x); !math.IsNaN(p) {
		return min(1, max(0, p))
	}
	return otherwise
}

// Tail returns the least proven upper bound on P(X > x). It is at most 1.
func (b *Bound) Tail(x float64) float64 { return b.above(x, false) }

func (b *Bound) above(x float64, quick bool) float64 {
	least := 1.0
	for _, r := range b.brackets {
		if r.upper != nil {
			least = min(least, b.at(func(x float64) float64 { _, upper := r.at(x, quick); return r.upper(upper) }, x, 1))
		}
	}
	for _, curves := range [][]curve{b.upper, {b.martingale, b.union}} {
		for _, c := range curves {
			if c != nil {
				least = min(least, b.at(c, x, 1))
			}
		}
	}
	return least
}

// Lower returns the greatest proven lower bound on P(X > x), or 0 if there is none.
func (b *Bound) Lower(x float64) float64 { return b.below(x, false) }

func (b *Bound) below(x float64, quick bool) float64 {
	var greatest float64
	if x < 0 {
		return 1
	}
	for _, r := range b.brackets {
		if r.lower != nil {
			greatest = max(greatest, b.at(func(x float64) float64 { lower, _ := r.at(x, quick); return r.lower(lower) }, x, 0))
		}
	}
	for _, c := range b.lower {
		greatest = max(greatest, b.at(c, x, 0))
	}
	return greatest
}

// Martingale returns the martingale bound on P(X > x), and whether the model has one.
func (b *Bound) Martingale(x float64) (float64, bool) { return b.named(b.martingale, x) }

// Kingman returns Kingman's bound on P(X > x), E[h] / H * exp(-theta x), and whether the model
// has one. It is the martingale bound at the decay rate itself, where Martingale takes the best rate.
func (b *Bound) Kingman(x float64) (float64, bool) { return b.named(b.kingman, x) }

// Union returns the classical union bound on P(X > x), and whether the model has one.
func (b *Bound) Union(x float64) (float64, bool) { return b.named(b.union, x) }

func (b *Bound) named(c curve, x float64) (float64, bool) {
	if c == nil {
		return 1, false
	}
	return b.at(c, x, 1), true
}

// DecayRate returns the rate theta at which the tail of the model's walk falls,
// as exp(-theta x), and whether there is one. It is per unit of work or of time:
// for a link's delay it is that of the backlog which the flow waits behind.
func (b *Bound) DecayRate() (float64, bool) { return b.decayRate, b.decayRate > 0 }

// Notes says what could not be proven, and why.
func (b *Bound) Notes() []string { return slices.Clone(b.notes) }
