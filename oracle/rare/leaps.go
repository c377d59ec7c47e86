package rare

import "math"

// logMissed is the log of the chance that a leap may have of passing the level unnoticed.
const logMissed = -36

// leaps let a walk of independent steps take many at once while it is far below
// the level, which spares a heavily loaded queue nearly all of them. Under the
// steady tilt, n steps rise by d with a chance of at most exp(n L(theta + s) - s d).
type leaps struct {
	nearest         float64   // from the level, for a leap to be worth taking
	slopes, growths []float64 // s and L(theta + s)
}

func newLeaps(steady *tilted) leaps {
	l := leaps{nearest: math.Inf(1)}
	for _, p := range steady.walk.parts {
		if p.Dimension() > 0 {
			return l
		}
	}
	for slope := steady.t / 16; slope < steady.t*1e6; slope *= 2 {
		at := steady.walk.tiltBy(steady.t + slope)
		if at == nil {
			break
		}
		growth := at.solved().growth - steady.growth
		if growth > -logMissed {
			break
		}
		if growth > 0 {
			l.slopes, l.growths = append(l.slopes, slope), append(l.growths, growth)
			l.nearest = min(l.nearest, (8*growth-logMissed)/slope)
		}
	}
	return l
}

// longest returns the steps that may be taken at a distance from the level.
func (l leaps) longest(distance float64) float64 {
	steps := 1.0
	for i, slope := range l.slopes {
		steps = max(steps, (slope*distance+logMissed)/l.growths[i])
	}
	return steps
}
