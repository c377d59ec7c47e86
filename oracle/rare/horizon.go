package rare

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
)

// A horizon is the tilt that is best for passing the level at one given step.
// The steady tilt is far from those if the passage takes few steps, or if many
// sources must slow down together as it nears.
type horizon struct {
	*outlook
	steps       int
	logMean     float64 // of exp(t * position) after the steps
	logChernoff float64 // bounds the chance of being above the level then
	logShare    float64 // of the paths, before normalising
}

// An outlook holds, for one t and each part, log E[exp(t * sum of the next n values) | state] by n.
type outlook struct {
	*tilted
	series []series
}

// A series is a part's potentials for n = 0, 1, and so on, until only their constant still changes.
type series struct {
	potentials []tilt.Potential
	settled    bool
	growth     float64      // of the constant, once settled
	movers     []tilt.Mover // toward each potential, made when first needed
}

// extend makes the series reach n, and returns the work that took.
func (s *series) extend(p tilt.Tilted, n, most int) (work int) {
	for !s.settled && len(s.potentials) <= n && work <= most {
		last := s.potentials[len(s.potentials)-1]
		next := p.Earlier(last)
		s.settled, s.growth = true, next.Constant-last.Constant
		for i, w := range next.Weights {
			s.settled = s.settled && math.Abs(w-last.Weights[i]) <= 1e-13*math.Abs(w)+1e-16
		}
		if !s.settled {
			s.potentials = append(s.potentials, next)
		}
		work += 4 + len(next.Weights)*len(next.Weights)
	}
	return work
}

func (s *series) at(n int) tilt.Potential {
	known := min(n, len(s.potentials)-1)
	p := s.potentials[known]
	p.Constant += float64(n-known) * s.growth
	return p
}

const (
	// mostHorizonWork limits the search for horizons, and its memory, whatever the budget. The unit is a term of a sum of exponentials.
	mostHorizonWork = 1 << 23
	// logNegligible is how far below the greatest a Chernoff bound no longer counts.
	logNegligible = 10
	// The tilts to choose from are spaced by 1/64 in logs, and as densely toward the end of the transform.
	tiltsPerLog, lowestTilt, highestTilt = 64, -14 * 64, 18 * 64
)

// A horizonSearch finds the horizons at which the passage is likely.
type horizonSearch struct {
	goal        target
	steady      *tilted
	limit       float64   // of the transform's domain
	highest     []float64 // that the walk can be, after each of its first steps
	outlooks    map[int]*outlook
	workLeft    int
	horizons    []horizon
	logGreatest float64 // of their Chernoff bounds
	likeliest   int     // the steps of that one
	complete    bool    // later horizons are negligible
}

func (w *randomWalk) findHorizons(ctx context.Context, steady *tilted, goal target, budget int64) (*horizonSearch, error) {
	s := &horizonSearch{goal: goal, steady: steady, limit: w.transformLimit(steady.t), outlooks: map[int]*outlook{}, logGreatest: math.Inf(-1)}
	s.highest, s.workLeft = w.highest(goal), int(min(budget/4+1e5, mostHorizonWork))
	for steps := 0; !s.complete && s.workLeft >= 0 && steps < longestLead && ctx.Err() == nil; steps += 1 + steps/w.coarseness() {
		h, ok := s.add(steps)
		// A bound that is falling for good has a tilt at which the walk shrinks.
		s.complete = w.neverRises() || ok && steps >= w.coarseness() && h.logChernoff < s.logGreatest-logNegligible && (h.t < steady.t || w.bounded)
	}
	for i := 1; i < len(s.horizons) && s.workLeft >= 0 && ctx.Err() == nil; {
		a, b := s.horizons[i-1], s.horizons[i]
		if b.steps-a.steps <= 1+a.steps/24 || !s.counts(a) && !s.counts(b) {
			i++
		} else if _, ok := s.add((a.steps + b.steps) / 2); !ok {
			break
		}
	}
	for i := range s.horizons {
		span := s.horizons[min(i+1, len(s.horizons)-1)].steps - s.horizons[max(i-1, 0)].steps
		s.horizons[i].logShare = s.horizons[i].logChernoff + math.Log(float64(max(span, 2)))
	}
	s.horizons = slices.DeleteFunc(s.horizons, func(h horizon) bool { return !s.counts(h) })
	return s, ctx.Err()
}

func (s *horizonSearch) counts(h horizon) bool { return h.logChernoff > s.logGreatest-logNegligible }

// coarseness is the step up to which the first pass tries every horizon. A
// bounded walk may be able to pass its level at one step only.
func (w *randomWalk) coarseness() int {
	if w.bounded {
		return 64
	}
	return 4
}

// transformLimit returns the end of the transform's domain, or +Inf if it is out of the search's range.
func (w *randomWalk) transformLimit(finite float64) float64 {
	beyond := finite * math.Exp(highestTilt/tiltsPerLog)
	if w.tiltBy(beyond) != nil {
		return math.Inf(1)
	}
	for range 56 {
		if middle := finite * math.Sqrt(beyond/finite); w.tiltBy(middle) != nil {
			finite = middle
		} else {
			beyond = middle
		}
	}
	return finite
}

// add minimises the Chernoff bound at so many steps, which is convex in t.
func (s *horizonSearch) add(steps int) (h horizon, ok bool) {
	best := lowestTilt + sort.Search(highestTilt-lowestTilt, func(i int) bool {
		return !(s.horizonAt(lowestTilt+i+1, steps).logChernoff < s.horizonAt(lowestTilt+i, steps).logChernoff)
	})
	if h = s.horizonAt(best, steps); s.workLeft < 0 || math.IsInf(h.logChernoff, 1) {
		return h, false
	}
	if steps < len(s.highest) && s.highest[steps] <= s.goal.level {
		h.logChernoff = math.Inf(-1) // no finite t shows that
	}
	at, _ := slices.BinarySearchFunc(s.horizons, steps, func(h horizon, steps int) int { return cmp.Compare(h.steps, steps) })
	if s.horizons = slices.Insert(s.horizons, at, h); h.logChernoff > s.logGreatest {
		s.likeliest, s.logGreatest = steps, h.logChernoff
	}
	return h, true
}

func (s *horizonSearch) horizonAt(index, steps int) horizon {
	h := horizon{outlook: s.outlookAt(index), steps: steps, logChernoff: math.Inf(1)}
	if h.outlook == nil || s.workLeft < 0 {
		return h
	}
	for i, p := range h.parts {
		values := h.walk.values(i, steps, s.goal)
		s.workLeft -= 1 + h.series[i].extend(p, values, s.workLeft)
		h.logMean += p.LogMean(h.series[i].at(values))
	}
	if bound := h.logMean - h.t*s.goal.level; !math.IsNaN(bound) {
		h.logChernoff = bound
	}
	return h
}

func (s *horizonSearch) outlookAt(index int) *outlook {
	o, known := s.outlooks[index]
	if known {
		return o
	}
	w := s.steady.walk
	if at := w.tiltBy(1 / (1/s.limit + math.Exp(-float64(index)/tiltsPerLog)/s.steady.t)); at != nil {
		o = &outlook{tilted: at}
		for _, p := range w.parts {
			o.series = append(o.series, series{potentials: []tilt.Potential{{Weights: make([]float64, p.Dimension())}}})
		}
	}
	s.outlooks[index] = o
	return o
}

// move takes values of the part i, after which so many remain.
func (o *outlook) move(src *tilt.Source, i int, state tilt.State, values, remaining int) (total float64) {
	s := &o.series[i]
	last := len(s.potentials) - 1
	if len(s.movers) <= last {
		s.movers = make([]tilt.Mover, last+1)
	}
	for values > 0 {
		toward := min(remaining+values-1, last)
		n := min(values, remaining+values-toward)
		if s.movers[toward] == nil {
			s.movers[toward] = o.parts[i].Mover(s.potentials[toward])
		}
		total, values = total+s.movers[toward](src, state, n), values-n
	}
	return total
}
