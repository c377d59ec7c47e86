// Package walk bounds the supremum of a Markov-modulated random walk, and
// describes the job models as such walks.
//
// A backlog or a waiting time is the supremum of S(n) = X(1) + ... + X(n), read
// backwards in time. With L(t) the log of the Perron root of the reversed
// chain's transform, and h its eigenvector, h(J(n)) exp(t S(n)) is a
// supermartingale wherever L(t) <= 0. Stopping it at the first passage gives
//
//	P(sup S > x) <= E[h] / H * exp(-t x)
//
// where H is the least h over the states in which a step can be positive
// (Poloczek, "Stochastic Network Calculus with Martingales", chapter 3).
// Independent parts add their L and multiply their h.
package walk

import (
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/tailbound/tailbound/traffic"
)

const (
	epsilon = 0x1p-52
	// Rounding is the relative difference within which two amounts are equal.
	Rounding = 1e-9
)

// Unknown is the error for a model on which no bound is known. It holds the reason.
type Unknown string

func (u Unknown) Error() string { return string(u) }

// The reasons that callers act on.
const (
	ErrHeavyTail = Unknown("the work is heavy-tailed, so no exponential bound exists")
	ErrDrift     = Unknown("the walk that would bound this model is overloaded, or within rounding of it")
)

// A Part is one independent summand of the step.
type Part struct {
	Process traffic.Process
	Factor  float64 // on each value: positive for work, negative for capacity and gaps
	Copies  int     // independent copies, added up
	Stride  int     // consecutive values that one step takes
}

func (p Part) values() float64 { return float64(p.Copies) * float64(p.Stride) }
func (p Part) mean() float64   { return p.values() * p.Factor * p.Process.Mean() }

// A Tilt holds the constants of the bounds at one t with L(t) <= 0.
type Tilt struct {
	T           float64
	Growth      []float64 // each part's share of L(T)
	LogConstant float64   // log(E[h] / H), +Inf where H is not known
	LogRatio    float64   // log(E[h] / min h)
	logUnion    float64
}

func (t *Tilt) exponent(x float64, lead []float64) float64 {
	exponent := -t.T * x
	for part, steps := range lead {
		exponent += steps * t.Growth[part]
	}
	return exponent
}

// A Walk is solved and immutable.
type Walk struct {
	// Tilts ascend to the largest t. Each gives a bound, so a fixed family makes
	// their minimum monotone and cheap. It is empty if the walk never rises.
	Tilts []Tilt
	// DecayRate is the largest t with L(t) <= 0, or 0 if the supremum is bounded.
	DecayRate float64
	// Obstacle says why there is no martingale bound, or is empty.
	Obstacle string

	parts       []Part
	components  []component // like parts merged
	componentOf []int
	drift       float64   // the mean step
	peak        float64   // the largest step
	scale       float64   // see Scale
	phi         []float64 // shared by the autoregressions, if their threshold is known
	gaussian    bool      // every part is an autoregression or a constant
	logFloor    float64   // log(E[h] / max h), or -Inf if there is no lower bound
}

// New solves the walk whose step is the sum of the parts.
func New(ctx context.Context, parts ...Part) (*Walk, error) {
	w := &Walk{parts: parts, logFloor: math.Inf(-1)}
	if err := w.merge(); err != nil {
		return nil, err
	}
	if w.NeverRises() {
		return w, nil
	}
	if !(w.drift < 0) {
		return nil, ErrDrift
	}
	w.phi, w.Obstacle = w.sharedCoefficients()
	w.gaussian = !slices.ContainsFunc(w.components, func(c component) bool { return c.Stride > 1 || c.gaussian == nil && !IsConstant(c.Process) })
	largest, final := LargestTilt(ctx, func(t float64) float64 { l, _ := w.cumulant(t); return l }, w.scale, w.peak)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case largest == 0:
		return nil, w.whyNoTilt()
	case final:
		w.DecayRate = largest
	}
	for _, share := range tiltShares() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		w.addTilt(share*largest, share == 1)
	}
	return w, nil
}

func (w *Walk) merge() error {
	for _, p := range w.parts {
		at := slices.IndexFunc(w.components, func(c component) bool {
			return c.Factor == p.Factor && c.Stride == p.Stride && reflect.DeepEqual(c.Process, p.Process)
		})
		if at >= 0 {
			w.components[at].Copies += p.Copies
		} else {
			c, err := newComponent(p)
			if err != nil {
				return err
			}
			at, w.components = len(w.components), append(w.components, c)
		}
		w.componentOf = append(w.componentOf, at)
		w.drift += p.mean()
		w.peak += float64(p.Copies) * slices.Max(w.components[at].reach)
	}
	w.scale = Scale(w.parts)
	return nil
}

// Scale is the size of a step, against which rounding is judged: the mean flow of work
// and capacity, but no more than the work can be, however long the gaps are.
func Scale(parts []Part) float64 {
	var flow, work float64
	for _, p := range parts {
		flow += math.Abs(p.mean()) / 2
		if _, hi := Range(p.Process); p.Factor > 0 && !math.IsInf(hi, 1) {
			work += p.values() * p.Factor * math.Abs(hi)
		} else if p.Factor > 0 {
			work += math.Abs(p.mean())
		}
	}
	if work > 0 {
		return min(flow, work)
	}
	return flow
}

// NeverRises reports whether no step can be positive, so that the supremum is 0.
func (w *Walk) NeverRises() bool { return w.peak <= Rounding*w.scale }

// cumulant returns L(t), rounded up, and each component's eigenpair.
func (w *Walk) cumulant(t float64) (float64, []eigenpair) {
	var total float64
	pairs := make([]eigenpair, len(w.components))
	for i, c := range w.components {
		pairs[i] = c.tilt(t)
		total += c.values() * pairs[i].growth
	}
	return total, pairs
}

func (w *Walk) whyNoTilt() error {
	if l, _ := w.cumulant(1e-30 / w.scale); math.IsInf(l, 1) || math.IsNaN(l) {
		return ErrHeavyTail
	}
	return ErrDrift
}

// tiltShares are fractions of the largest t, ascending: dense near 1, where the
// union bound has its optimum, and reaching down to where a bounded walk has its.
func tiltShares() []float64 {
	var shares []float64
	for i := 20; i > 5; i-- {
		shares = append(shares, math.Exp2(-float64(i)))
	}
	for i := 1; i < 28; i++ {
		shares = append(shares, float64(i)/32)
	}
	for i := 9; i <= 42; i++ {
		shares = append(shares, 1-math.Exp2(-float64(i)/3))
	}
	return append(shares, 1)
}

func (w *Walk) addTilt(t float64, largest bool) {
	l, pairs := w.cumulant(t)
	if !(l < 0) {
		return
	}
	tilt := Tilt{T: t, LogConstant: math.Inf(1)}
	for i, p := range w.parts {
		tilt.Growth = append(tilt.Growth, p.values()*pairs[w.componentOf[i]].growth)
	}
	for i, c := range w.components {
		tilt.LogRatio += float64(c.Copies) * pairs[i].logRatio
	}
	tilt.logUnion = tilt.LogRatio + l - math.Log(-math.Expm1(l))
	switch {
	case w.phi != nil:
		tilt.LogConstant = w.gaussianLogConstant(t)
	case w.Obstacle == "" && largest:
		tilt.LogConstant = -w.logThreshold(pairs, 1<<19)
		w.setFloor(l, pairs)
	case w.Obstacle == "":
		tilt.LogConstant = -w.logThreshold(pairs, 1<<9)
	}
	w.Tilts = append(w.Tilts, tilt)
}

// logThreshold is log H. An unbounded amount stands in the knapsack as one that
// makes the step positive whatever the other parts do.
func (w *Walk) logThreshold(pairs []eigenpair, budget int) float64 {
	enough := w.scale
	for _, c := range w.components {
		enough -= float64(c.Copies) * min(0, slices.Min(c.reach))
	}
	choices := make([]choice, len(w.components))
	for i, c := range w.components {
		choices[i].copies = c.Copies
		for state, amount := range c.reach {
			choices[i].options = append(choices[i].options, option{min(amount, enough), pairs[i].logH[state]})
		}
	}
	return leastCost(choices, Rounding*w.scale, budget)
}

// setFloor enables the lower bound, which needs a true martingale: L must have
// a root, found to within rounding.
func (w *Walk) setFloor(l float64, pairs []eigenpair) {
	var logFloor float64
	for i, c := range w.components {
		l -= c.values() * pairs[i].slack
		logFloor -= float64(c.Copies) * slices.Max(pairs[i].logH)
	}
	if inner, _ := w.cumulant(w.DecayRate / 2); w.DecayRate > 0 && l > 1e-7*inner {
		w.logFloor = logFloor - 8*math.Abs(l/inner)*(1-logFloor) // h is that of a t just short of the root
	}
}

// Martingale bounds the chance that the supremum is positive and, with the lead,
// above x >= 0. Part i takes lead[i] steps before the walk starts; lead may be nil.
func (w *Walk) Martingale(x float64, lead []float64) float64 {
	return w.least(x, lead, func(t *Tilt) float64 { return t.LogConstant }) + w.earlyCrossings(x, lead)
}

// Kingman is Martingale at the decay rate alone.
func (w *Walk) Kingman(x float64, lead []float64) float64 {
	if w.NeverRises() {
		return 0
	}
	last := &w.Tilts[len(w.Tilts)-1]
	return math.Exp(last.LogConstant+last.exponent(x, lead)) + w.earlyCrossings(x, lead)
}

// Union bounds the same chance by a sum of Chernoff bounds, one for each n:
// E[h] / min h * r / (1 - r) * exp(-t x) with r = exp(L(t)).
func (w *Walk) Union(x float64, lead []float64) float64 {
	return w.least(x, lead, func(t *Tilt) float64 { return t.logUnion })
}

func (w *Walk) least(x float64, lead []float64, logConstant func(*Tilt) float64) float64 {
	if w.NeverRises() {
		return 0
	}
	least := math.Inf(1)
	for i := range w.Tilts {
		t := &w.Tilts[i]
		if exponent := logConstant(t) + t.exponent(x, lead); exponent < least {
			least = exponent
		}
	}
	return math.Exp(least)
}

// Lower is at most the chance that the supremum exceeds x and what the last part takes
// away in so many slots. If no step is above b, and B is that part's share of L, it is
// E[h] / max h * exp(slots B - theta (x + b)). It is 0 for other steps, unless they are Gaussian.
func (w *Walk) Lower(x, slots float64) float64 {
	if math.IsInf(w.logFloor, -1) {
		return w.gaussianLower(x - slots*w.parts[len(w.parts)-1].mean())
	}
	// DecayRate is rounded down. By convexity, setFloor's test puts the root within this factor.
	growth := w.Tilts[len(w.Tilts)-1].Growth
	return math.Exp(w.logFloor + (1+1e-7)*(slots*(growth[len(growth)-1]-1e-14*w.parts[len(w.parts)-1].values())-w.DecayRate*(x+w.peak)))
}

// Range returns the least and the greatest value of p, or the whole line if p does not state them.
func Range(p traffic.Process) (lo, hi float64) {
	m, ok := traffic.AsMarkov(p)
	if !ok {
		return math.Inf(-1), math.Inf(1)
	}
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, d := range m.States {
		least, greatest := Support(d)
		lo, hi = min(lo, least), max(hi, greatest)
	}
	return lo, hi
}

// IsConstant reports whether p has only one value.
func IsConstant(p traffic.Process) bool {
	lo, hi := Range(p)
	return lo == hi
}
