package rare

import (
	"math"

	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
	"github.com/tailbound/tailbound/queues"
)

// tilted is the walk with its steps weighted by exp(t * step).
type tilted struct {
	walk  *randomWalk
	t     float64
	parts []tilt.Tilted

	// The eigenfunction and the eigenvalue of the transform, in logs, once solved.
	potentials []tilt.Potential
	growths    []float64 // of one value of each part
	growth     float64   // of a step
}

// tiltBy returns nil if the transform is infinite at t.
func (w *randomWalk) tiltBy(t float64) *tilted {
	at := &tilted{walk: w, t: t}
	for _, p := range w.parts {
		part := p.Tilt(t * p.factor)
		if part == nil {
			return nil
		}
		at.parts = append(at.parts, part)
	}
	return at
}

func (at *tilted) solved() *tilted {
	for i, p := range at.parts {
		potential, growth := p.Steady()
		at.potentials, at.growths = append(at.potentials, potential), append(at.growths, growth)
		at.growth += float64(at.walk.parts[i].stride) * growth
	}
	return at
}

// logNormaliser is the log of the mean of exp(t * position + potential) as the walk starts.
func (at *tilted) logNormaliser(goal target) float64 {
	total := float64(goal.lead) * at.growths[0]
	for i, p := range at.parts {
		total += p.LogMean(at.potentials[i])
	}
	return total
}

// logGreatestWeight bounds the weight of a path that is tilted steadily, and so
// the tail. It is +Inf for an autoregression.
func (at *tilted) logGreatestWeight(goal target) float64 {
	return at.logNormaliser(goal) - at.leastExponent(goal)
}

// leastExponent is at most t * position + potential as a path passes the level.
func (at *tilted) leastExponent(goal target) float64 {
	// A link passes the level on a positive step, so taking any multiple of
	// that step from the potential leaves a lower bound, which separates by parts.
	floor := func(slope float64) (total float64) {
		for i, p := range at.walk.parts {
			total += p.Least(at.potentials[i], slope*p.factor)
		}
		return total
	}
	least := floor(0)
	if metric := at.walk.metric; metric == queues.Backlog || metric == queues.Delay {
		slope, ratio := at.t, 1e6
		for ; ratio > 1+1e-6; ratio = math.Sqrt(ratio) { // concave in the slope
			if floor(slope*(1+1e-7)) > floor(slope) {
				slope *= ratio
			} else {
				slope /= ratio
			}
		}
		least = max(least, floor(slope))
	}
	return least + at.t*goal.level
}
