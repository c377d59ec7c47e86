package bracket

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
)

// An Order says what is served before the work that arrives in slot 0.
type Order struct {
	// Leads has, for each arriving part, the last slot whose arrivals go ahead. It may be +Inf.
	Leads []float64
	// Tagged is the part that the work belongs to. If it is -1, the work is the last of the
	// whole backlog at the end of slot 0, and the result is only an upper bound on a flow's delay.
	Tagged int
}

// FlowDelay brackets the delay of the tagged part. The last part is the capacity.
// With a tagged part, no amount may be negative.
//
// The delay exceeds k if the flow's last work up to k slots ago is still there. That
// is so while the backlog ahead of it, itself included, stays positive. The law of
// that backlog starts as the stationary one, and is moved forward slot by slot.
func (w *Walk) FlowDelay(ctx context.Context, order Order, goal Goal) (Curve, error) {
	work, width := newMeter(ctx, goal.Budget), cmp.Or(goal.Width, continuousWidth)
	f, err := w.forecast(work, order, width)
	if errors.Is(err, errBudget) && order.Tagged >= 0 {
		c, err := w.FlowDelay(ctx, Order{order.Leads, -1}, Goal{goal.Width, work.left})
		c.Shortfall = math.Inf(1)
		return c, err
	}
	if err != nil {
		return Curve{}, err
	}
	backlog, err := w.solve(work.share(0.6), f.follows, 1+(width-1)/2)
	if err != nil {
		return Curve{}, err
	}
	var lower []float64
	share := 1.0
	if order.Tagged >= 0 {
		share = 0.55
	}
	upper, err := f.tails(work.share(share), backlog, upperSide)
	if err == nil && order.Tagged >= 0 {
		lower, err = f.tails(work, backlog, lowerSide)
	}
	if err != nil {
		return Curve{}, err
	}
	c := Curve{width: 1, At: func(x float64) (lo, hi float64) {
		k := int(min(wholeSlots(x), math.MaxInt32))
		if k < len(lower) {
			lo = lower[k]
		}
		return lo, upper[min(k, len(upper)-1)]
	}}
	for k := 0; k <= len(upper) && order.Tagged >= 0; k++ {
		if lo, hi := c.At(float64(k)); hi > 1e-30 {
			c.width = max(c.width, hi/lo)
		}
	}
	return c.judged(width), nil
}

// The sides of a bracket.
const (
	lowerSide = iota
	upperSide
)

// faintest is a chance too small to matter to a tail of 1e-30.
const faintest = 1e-38

// A feed is a part that changes the backlog ahead, up to some slot.
type feed struct {
	lumped           // forward in time
	lead   float64   // its last slot
	laws   []measure // of its signed amount in each state
}

// A forecast is the plan for moving the backlog's law forward.
type forecast struct {
	feeds  []feed      // the tagged part first, and a random capacity last
	others []component // the parts that only add to the first backlog
	tagged bool
	drain  float64 // a constant capacity
	first  int     // slot
	step   float64
	points int
	theta  float64
	faint  float64 // the least chance of a backlog that it follows
}

// follows reports whether the forecast needs the states of a merged component.
func (f *forecast) follows(c component) bool {
	return slices.ContainsFunc(f.feeds, func(feed feed) bool { return c.like(feed.component) })
}

func (w *Walk) forecast(work *meter, order Order, width float64) (*forecast, error) {
	f := &forecast{tagged: order.Tagged >= 0, first: 1, theta: w.theta, faint: faintest}
	if f.tagged {
		f.first = int(max(min(slices.Min(order.Leads), -1), -1e9)) + 1
	}
	for i, c := range w.parts {
		lead := math.Inf(1)
		if i < len(order.Leads) {
			lead = order.Leads[i]
		}
		if drain, constant := c.constant(); constant && serves(c) {
			f.drain = -drain
			continue
		}
		if lead < float64(f.first) {
			f.others = append(f.others, c)
			continue
		}
		chain, err := c.lump(work, c.forward, c.stationary)
		if err != nil {
			return nil, err
		}
		at := len(f.feeds)
		if i == order.Tagged {
			at = 0
		}
		f.feeds = slices.Insert(f.feeds, at, feed{lumped: chain, lead: lead})
	}
	// The rounding of a constant capacity does not add up over the slots, so it costs one step in all.
	// What the budget does not allow is taken first from the step, and then from the depth.
	for widest := (width - 1) / 3 / w.theta; ; {
		if err := f.place(work, widest); err != nil {
			return nil, err
		}
		start, after, size := f.cost()
		share := (start + after) / float64(work.left)
		switch coarse := widest * w.theta; {
		case size < maxCells/2 && (share < 1.0/8 || coarse > 0.008 && share < 0.4):
			return f, nil
		case coarse < 0.008 || f.faint > 1e-14 && coarse < 0.2:
			widest *= 1.5
		case f.faint < 1e-11:
			f.faint = math.Pow(f.faint, 0.8)
		default:
			return nil, errBudget
		}
	}
}

// place chooses a step that keeps as many ties as it can, and takes the feeds' laws on it.
func (f *forecast) place(work *meter, widest float64) error {
	measure := func() (amounts []float64, err error) {
		for i := range f.feeds {
			if f.feeds[i].laws, err = f.feeds[i].measures(newMesh(work, f.step, faintest), 0); err != nil {
				return nil, err
			}
			for _, m := range f.feeds[i].laws {
				amounts = append(amounts, valuesOf(m.atoms)...)
			}
		}
		return amounts, nil
	}
	f.step = widest
	amounts, err := measure()
	if err != nil {
		return err
	}
	continuous := slices.ContainsFunc(f.feeds, func(feed feed) bool { return feed.continuous() })
	unit, all := commonUnit(append(amounts, f.drain), widest/1.5)
	if f.step = dividing(unit, widest); all && !continuous && unit > 0 {
		f.step = unit
	} else if continuous {
		_, err = measure()
	}
	f.points = int(min(-math.Log(f.faint)/f.theta/f.step, maxCells)) + 3
	return err
}

// cost estimates the work up to slot 0 and after it, and the largest array.
func (f *forecast) cost() (start, after, size float64) {
	size, perState, slots := float64(f.points), 6.0, 0.0
	for _, feed := range f.feeds {
		size, perState = size*float64(len(feed.states)), perState+float64(feed.cost())
		if !math.IsInf(feed.lead, 1) {
			slots = max(slots, feed.lead)
		}
	}
	start, after = 2*size*perState*float64(2-f.first), size
	if f.tagged {
		after *= 2 * float64(len(f.feeds[0].quiet())+1) / float64(len(f.feeds[0].states))
		perState -= float64(f.feeds[0].cost())
	}
	if f.tagged && f.first == 0 {
		start, size = 2*size*float64(f.feeds[0].cost()-mixCost(f.feeds[0].matrix)+len(f.feeds[0].quiet())+2), after/2
	}
	var decay float64 // of the tail, in a slot
	for t := f.theta; t > f.theta/20; t *= 0.8 {
		growth := -t * f.drain
		for _, feed := range f.feeds {
			if math.IsInf(feed.lead, 1) {
				growth += feed.uses() * feed.tilt(t).logRoot
			}
		}
		decay = max(decay, -growth)
	}
	return start, after * perState * (min(slots, 1e6) - math.Log(1e8*f.faint)/decay) * 0.6, size
}

func (f feed) cost() int {
	moves := 0
	for _, m := range f.laws {
		moves += len(m.atoms) + len(m.spread.mass)
	}
	return mixCost(f.matrix) + moves/len(f.laws) + 2
}

func (f feed) doubt() (doubt float64) {
	for _, m := range f.laws {
		doubt = max(doubt, m.doubt)
	}
	return doubt
}

// silence is the chance that a state brings nothing.
func (f feed) silence(state int) float64 {
	if atoms := f.laws[state].atoms; len(atoms) > 0 && atoms[0].value == 0 {
		return atoms[0].prob
	}
	return 0
}

// quiet returns the states that may bring nothing.
func (f feed) quiet() (states []int) {
	for state := range f.laws {
		if f.silence(state) > 0 {
			states = append(states, state)
		}
	}
	return states
}

// tails returns one side of the delay's tail at 0, 1, and so on, down to 1e-30 or the end of the budget.
func (f *forecast) tails(work *meter, backlog scaledTail, side int) ([]float64, error) {
	a, err := f.begin(work, backlog, side)
	if err != nil {
		return nil, err
	}
	for slot := f.first; slot <= 0; slot++ {
		if err := a.advance(work, slot); err != nil {
			return nil, err
		}
	}
	var waiting [][]float64 // by slot, as ahead.waiting
	for slot := 1; ; slot++ {
		if waiting = append(waiting, a.waiting()); waiting[slot-1][0] < max(1e-32, 1e4*f.faint)+2*a.doubt {
			break
		}
		if err := a.advance(work, slot); errors.Is(err, errBudget) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	return f.overSilences(waiting, side), nil
}

// overSilences sums over the slots in which the tagged part brought nothing after its last work.
// Beyond the last slot, the chance of still waiting is between 0 and what it was there.
func (f *forecast) overSilences(waiting [][]float64, side int) []float64 {
	tails := make([]float64, len(waiting))
	var stays [][]float64 // from one quiet state into another, transposed
	if f.tagged {
		quiet := f.feeds[0].quiet()
		stays = square(len(quiet))
		for b, to := range quiet {
			for a, from := range quiet {
				stays[b][a] = f.feeds[0].matrix[from][to] * f.feeds[0].silence(to)
			}
		}
	}
	later := make([]float64, len(stays))
	if side == upperSide && len(stays) > 0 {
		sums := chain.Resolve(stays, -1, transposed([][]float64{waiting[len(waiting)-1][1:]}))
		if later = slices.Concat(sums...); sums == nil {
			return ones(1)
		}
	}
	for k, chances := range slices.Backward(waiting) {
		tails[k] = (chances[0] + floats.Sum(later)) * (1 + float64(2*side-1)*(1e-9+1e-12*float64(k)))
		next := slices.Clone(chances[1:])
		for b, row := range stays {
			next[b] += dot(row, later)
		}
		later = next
	}
	return tails
}
