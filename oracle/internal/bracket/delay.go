package bracket

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailbound/tailbound/oracle/internal/walk"
)

// Forever is the window of a part whose arrivals always go ahead.
const Forever = math.MaxInt

// Delay takes, for each arriving part, the window of slots for which its later
// arrivals go ahead of waiting work. It brackets the chance that a backlog outlasts x slots in which only the
// parts with a window still feed it. That is P(Q > D), with D the greatest
// lead that the capacity gains over those parts in the x slots. It is the
// delay of all flows together if no part has a window; otherwise it bounds the
// delay of the flow that they overtake from above.
func Delay(ctx context.Context, parts []walk.Part, windows []int, goal Goal) (Curve, error) {
	w, err := newModel(parts, windows)
	if err != nil {
		return Curve{}, err
	}
	work := &meter{ctx, goal.Budget}
	capacity, constant := w.constantLead()
	l, ok := newLattice(w, true)
	switch {
	case ok && constant:
		return l.enclose(work, goal.Width, false, func(s *solution, _ *meter) (Curve, error) {
			return Curve{width: s.width, At: func(x float64) (float64, float64) {
				return s.tail(wholeSlots(x)*float64(-s.base.num), 0)
			}}, nil
		})
	case ok:
		return l.enclose(work, goal.Width, true, (*solution).delay)
	case constant:
		backlog, err := gridSupremum(work, w, nil, goal.Width)
		return Curve{Shortfall: backlog.Shortfall, At: func(x float64) (float64, float64) { return backlog.At(wholeSlots(x) * capacity) }}, err
	}
	return Curve{}, unsupported("this delay is refined only for amounts on a common lattice")
}

func wholeSlots(x float64) float64 { return math.Floor(x * (1 + 1e-10)) }

// constantLead reports whether the capacity gains the same in every slot, and how much.
func (w model) constantLead() (capacity float64, ok bool) {
	for _, c := range w.components {
		if !c.watched() {
			continue
		}
		if c.Factor > 0 || len(c.laws) > 1 || len(c.laws[0].atoms) != 1 {
			return 0, false
		}
		capacity += c.uses() * c.laws[0].atoms[0].value
	}
	return capacity, true
}

// A lead is the law of D given the state in the first slot, as [state][point].
// The last point stands for all that lie beyond.
type lead struct {
	law    []float64
	points int
}

// delay tabulates the tail slot by slot, down to 1e-30 or the end of the budget.
func (s *solution) delay(work *meter) (Curve, error) {
	chains := make([]lumped, len(s.chain.watched))
	longest, overtaken := 0, false // the longest finite window
	for position, k := range s.chain.watched {
		c := s.components[k]
		var err error
		if chains[position], err = c.lump(work, c.forward, c.stationary, make([]float64, len(c.laws)), 0); err != nil {
			return Curve{}, err
		}
		if overtaken = overtaken || c.window > 0; c.window != Forever {
			longest = max(longest, c.window)
		}
	}
	products := map[int]product{} // by the number of parts whose window has closed
	prepend := func(d lead, slot int) (lead, error) {
		silent := func(c component) bool { return c.Factor > 0 && c.window < slot }
		key := len(slices.DeleteFunc(slices.Clone(s.components), silent))
		if _, ok := products[key]; !ok {
			p, err := s.product(chains, s.chain.watched, silent)
			if err != nil {
				return d, err
			}
			products[key] = p
		}
		return s.prepend(work, d, products[key])
	}
	none := lead{slices.Repeat([]float64{1}, s.chain.groups), 1}
	late := none // over the slots after the longest finite window
	var lower, upper []float64
	width := s.width
	for k := 0; k == 0 || upper[k-1] > 1e-30; k++ {
		var err error
		if k > longest {
			late, err = prepend(late, longest+1)
		}
		d := late
		for slot := min(k, longest); slot > 0 && err == nil; slot-- {
			d, err = prepend(d, slot)
		}
		if err == nil && k > 0 {
			err = work.spend(16 * len(d.law))
		}
		if errors.Is(err, errBudget) {
			width = math.Inf(1)
			break
		} else if err != nil {
			return Curve{}, err
		}
		lo, hi := s.outlasts(d)
		if overtaken {
			lo = 0
		}
		lower, upper = append(lower, lo), append(upper, hi)
	}
	return Curve{width: width, At: func(x float64) (float64, float64) {
		if k := wholeSlots(x); k < float64(len(upper)) {
			return lower[int(k)], upper[int(k)]
		}
		return 0, upper[len(upper)-1]
	}}, nil
}

// lastLead is where leads are cut off: the backlog's tail is far below 1e-30 there.
func (s *solution) lastLead() int {
	return int((depth+15+max(0, math.Log(s.chain.payoff)))/(s.theta*s.spacing)) + 1
}

// prepend puts one more slot in front: D becomes max(0, gain + D).
func (s *solution) prepend(work *meter, d lead, p product) (lead, error) {
	least, _ := p.span()
	points := max(1, min(d.points-least*s.base.den-s.base.num, s.lastLead()+1))
	if len(p.start)*points > maxCells {
		return d, errBudget
	}
	if err := work.spend(8 * (p.cost + 4*len(p.start)) * points); err != nil {
		return d, err
	}
	later, _ := mixAll(slices.Clone(d.law), make([]float64, len(d.law)), p.matrices)
	out := lead{make([]float64, len(p.start)*points), points}
	for i, moves := range p.moves {
		to := out.law[i*points:][:points]
		for _, m := range moves {
			gain := -m.units*s.base.den - s.base.num
			for v, mass := range later[i*d.points:][:d.points] {
				to[min(max(v+gain, 0), points-1)] += m.prob * mass
			}
		}
	}
	return out, nil
}

// outlasts brackets P(Q > D).
func (s *solution) outlasts(d lead) (lower, upper float64) {
	ratio, last := math.Exp(-s.theta*s.spacing), s.lastLead()
	for group := range s.weights {
		decay := 1.0
		for v, mass := range d.law[group*d.points:][:d.points] {
			if mass > 0 {
				lo, hi := s.scaled(min(v, s.points), group)
				if upper += mass * hi * decay; v < last {
					lower += mass * lo * decay
				}
			}
			decay *= ratio
		}
	}
	return lower * (1 - 1e-8), upper * (1 + 1e-8)
}
