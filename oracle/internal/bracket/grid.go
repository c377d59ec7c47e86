package bracket

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// openWindow is a window beyond which no tail is of interest, nor matters to one that is.
func (p product) openWindow() float64 {
	return (depth + 15 + max(0, math.Log(p.payoff))) / p.theta
}

// firstWindow is long enough that a walk from beyond it hardly ever jumps over it.
func (p product) firstWindow(overshoot func(float64) float64, share float64) float64 {
	if p.logGrowth < 0 {
		return p.openWindow()
	}
	_, window := p.extent()
	for window = min(window, 2*p.openWindow()); overshoot(0.9*window) < share/50; {
		window *= 0.9
	}
	if window > p.peak()/2 {
		return 3 * p.peak() // bounded steps leave ripples that take a few to die out
	}
	return 1.1 * window
}

// An aligner returns a step of about the given size on which the likeliest atoms lie, or nearly.
type aligner func(step float64) float64

func (p product) aligner(work *meter) (aligner, error) {
	lo, hi := p.extent()
	laws, err := p.measures(newMesh(work, (max(hi, 0)-min(lo, 0))/256, tailMass))
	var atoms []atom
	for _, m := range laws {
		atoms = append(atoms, m.atoms...)
	}
	atoms, _ = likeliest(sorted(atoms), maxDirect)
	return func(step float64) float64 {
		unit, all := commonUnit(valuesOf(atoms), step/2)
		if all || unit == 0 {
			return dividing(unit, step)
		}
		// Each atom's own fractions of a step are candidates too, since a fine unit leaves no choice.
		best, least := step, math.Inf(1)
		for _, unit := range []float64{unit, math.Abs(slices.MaxFunc(atoms, func(a, b atom) int { return cmp.Compare(math.Abs(a.value), math.Abs(b.value)) }).value)} {
			fewest := math.Ceil(unit / step / 1.15)
			for parts := fewest; parts <= min(1.45*fewest, fewest+3000); parts++ {
				if variance := misalignment(atoms, unit/parts); variance < 0.8*least {
					best, least = unit/parts, variance
				}
			}
		}
		return best
	}, err
}

// onGrid encloses u on finer grids and longer windows, until it is narrow enough or the budget ends.
func (w model) onGrid(work *meter, watched watch, width float64) (scaledTail, error) {
	p, err := w.product(work, watched, 1e-12)
	if err != nil {
		return scaledTail{}, err
	}
	align, err := p.aligner(work)
	if err != nil {
		return scaledTail{}, err
	}
	share, overshoot := (width-1)/(width+1), w.overshoot()
	window := p.firstWindow(overshoot, share)
	step := min(window/512, 0.05/w.theta)
	var best scaledTail
	var last *enclosure
	stalls, lastWindow := 0, 0.0 // finer grids in a row that did not help
	for {
		open := window > 0.7*p.openWindow()
		if open {
			window = p.openWindow()
		}
		left := work.left
		step = align(step)
		k, err := p.kernel(work, window, step, open)
		if err == nil && step > k.coarsest() {
			step = 0.7 * k.coarsest()
			continue
		}
		if err == nil {
			last, err = k.enclose(work, last, overshoot, share)
		}
		if err != nil {
			return best, best.orElse(err)
		}
		tail := last.tail()
		if stalls++; best.at == nil || tail.width < 1+0.9*(best.width-1) || window > lastWindow {
			stalls = 0
		}
		if lastWindow = window; best.at == nil || tail.width <= best.width {
			best = tail
		}
		if best.width <= width || stalls > 2 || stalls > 1 && best.width < 2 {
			return best, nil
		}
		affordable := min(0.8*float64(work.left)/float64(left-work.left), 0.9*maxNodes/float64(len(last.guess)))
		longer, finer, err := last.advice(work, tail.width, affordable)
		if err != nil || max(longer, longer*finer) < 1.25 {
			return best, best.orElse(err)
		}
		window, step = window*longer, step/finer
	}
}

// orElse returns err, unless it only ends the refinement of a tail that is there.
func (s scaledTail) orElse(err error) error {
	if s.at != nil && errors.Is(err, ErrUnsupported) {
		return nil
	}
	return err
}

// coarsest is a step at which the roundings, though they all go the wrong way, cannot hold the walk in the window.
func (k *kernel) coarsest() float64 {
	window := k.step * float64(k.cells)
	pace := k.drift * max(1, 2/(k.theta*window))
	return min(pace/2, window/16) / float64(k.roundings)
}

// advice returns by what factors to lengthen the window and to divide the step.
// The error that is left without any residual is the window's.
func (e *enclosure) advice(work *meter, width, affordable float64) (longer, finer float64, err error) {
	share, ofWindow := 1-2/(width+1), 0.0
	if longer = 1; !e.open {
		bound, far, err := e.solveError(work, e.function())
		if err != nil {
			return 0, 0, err
		}
		ofWindow = 1 - 2/(e.widths(bound, far).widest()+1)
	}
	if ofWindow > 0.4*e.share && affordable > 2 {
		longer = min(1.5, math.Sqrt(affordable)) // a longer window takes more steps too
		if ofWindow > 4*e.share {
			longer = min(2+2*ofWindow, math.Sqrt(affordable))
		}
		if ofWindow > share/2 && e.cells > 2000 && e.theta*e.step < e.share/4 {
			return longer, 1 / 1.5, nil // the step was that of a far shorter window
		}
		if ofWindow > share/3 || affordable > 40 {
			return longer, 1, nil
		}
	}
	finer = 1.25 * (share - ofWindow) / (e.share - min(ofWindow, 0.4*e.share))
	if finer > 6 { // part of it may be of second order
		finer = min(math.Sqrt(2*finer), 8)
	}
	return longer, min(max(finer, 1.5), affordable/longer/longer), nil
}

// widths are the ratios upper / lower on the cells of interest, and last beyond them.
type widths []float64

func (w widths) widest() float64 { return slices.Max(w) }

func (e *enclosure) widths(bound []float64, farError float64) widths {
	guess, doubt := e.averaged(e.guess, 0, len(e.start)), e.averaged(e.cellsOf(bound), 0, len(e.start))
	doubt[e.cells] = farError
	all := make(widths, e.relevant(guess))
	for cell := range all {
		all[cell] = ratio(min(guess[cell], guess[min(cell+1, e.cells)]), doubt[cell])
	}
	return all
}

func ratio(value, doubt float64) float64 {
	if doubt >= value {
		return math.Inf(1)
	}
	return (value + doubt) / (value - doubt)
}

// averages sums the enclosure over the states of each group.
func (e *enclosure) averages() scaledTail {
	step, farError := e.step, e.farError
	weights, size, widened := e.weights(), len(e.start)/e.groups, e.widening()
	guesses, bounds := make([][]float64, e.groups), make([][]float64, e.groups)
	cells := e.cellsOf(e.bound)
	for g := range guesses {
		guesses[g], bounds[g] = e.averaged(e.guess, g*size, (g+1)*size), e.averaged(cells, g*size, (g+1)*size)
	}
	return scaledTail{product: e.product, width: 1, levelFrom: step * float64(e.cells), at: func(group int, x float64) (float64, float64) {
		value, doubt := lookUp(guesses[group], bounds[group], weights[group]*farError, x/step)
		return widened(x, weights[group], value, doubt)
	}}
}

// widening returns what turns a value of u at x and its error, for states of some weight,
// into bounds. They allow for the states that were pruned, and for an inexact tilt.
func (k *kernel) widening() func(x, weight, value, doubt float64) (lower, upper float64) {
	slow, perStep, theta, leak := k.slow, k.inexact+transformError, k.theta, k.leak+tailMass*k.payoff
	return func(x, weight, value, doubt float64) (lower, upper float64) {
		rounding := math.Exp(perStep * slow.passage(min(theta*x, deepest), tailMass))
		return max(0, value-doubt-weight*leak) / rounding, (value + doubt + weight*leak) * rounding
	}
}

// tail adds to the averages their width, and the unfolding.
func (e *enclosure) tail() scaledTail {
	s, all, widened := e.averages(), e.widths(e.bound, e.farError), e.widening()
	s.width = all.widest()
	if u := e.unfolding(); u != nil {
		s.width = all.apartFromJumps(e.cells)
		u.wanted = min(max(e.share, 1-2/(s.width+1)), 0.1)
		s.sharp = func(x float64) (float64, float64) {
			value, doubt := u.at(x)
			return widened(x, 1, value, doubt)
		}
	}
	lower, upper := widened(depth/e.theta, 0, 1, 0)
	s.width *= upper / lower
	return s
}

// transformError bounds the error of a log transform that comes from quadrature.
const transformError = 1e-13

// apartFromJumps is the width but for the widest tenth of the window's cells. Those next to a jump are left to the unfolding.
func (w widths) apartFromJumps(cells int) float64 {
	width := slices.Sorted(slices.Values(w))[len(w)*9/10]
	if len(w) > cells {
		return max(width, w[cells])
	}
	return width
}
