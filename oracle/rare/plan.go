package rare

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

const (
	logNear         = 2.5  // weights whose mean is within this of their greatest, in logs, vary little
	pastAnyConstant = 1e15 // an exponent that underflows even where the greatest weight is not known
	longPassage     = 64   // steps, over which even weights are unlikely to hide rare large ones
	logUnderflow    = -770 // well below the log of the least float64
)

// plan chooses how to draw the paths, and returns the log of about their greatest
// weight. There are no paths if the tail is 0, or too small for a float64.
// The pilot's paths are not used again, so the choice brings no bias.
func (r *run) plan(steady *tilted, goal target) (paths *mixture, logScale float64, err error) {
	w := steady.walk
	logScale = steady.logGreatestWeight(goal)
	if logScale < logUnderflow || steady.t*goal.level > pastAnyConstant || w.outOfReach(goal) {
		return nil, 0, nil
	}
	paths = newMixture(steady, goal, nil, 1, logScale)
	logMean, even := r.pilot(paths)
	if logMean > logScale-logNear {
		return paths, logScale, nil
	}
	found, err := w.findHorizons(r.ctx, steady, goal, r.budget)
	// No weight is above the steady tilt's greatest over its share. If the horizons stop short, that tilt may have to do all.
	steadyShare, logHorizons := 0.5, math.Inf(1)
	if found.complete {
		steadyShare, logHorizons = 0.1, found.logGreatest
	}
	logScale = min(logScale-math.Log(steadyShare), logHorizons)
	switch {
	case err != nil || logScale < logUnderflow:
		return nil, 0, err
	case even && logMean > logScale-logNear && found.likeliest >= longPassage:
		return paths, logScale, nil
	case steady.growth < -1e-3 && !w.bounded && !w.capped:
		if capped := w.cap(goal, logScale); capped != nil {
			if steady, err = capped.findSteady(r.ctx); err != nil {
				return nil, 0, err
			}
			return r.plan(steady, goal)
		}
	}
	return newMixture(steady, goal, found.horizons, steadyShare, logScale), logScale, nil
}

// cap gives a decay rate to a walk whose transform ends before it has one. Its
// tail comes of one long jump, which no tilt within the domain makes likely. But
// an amount a billion times rarer than the tail can as well be the greatest,
// and then any tilt is allowed. It returns nil if no law can be capped.
func (w *randomWalk) cap(goal target, logTail float64) *randomWalk {
	jump := goal.level
	if w.metric == queues.Delay {
		jump = float64(goal.lead) * w.scale
	}
	parts, changed := slices.Clone(w.stated), false
	for i, p := range parts {
		m, ok := traffic.AsMarkov(p.Process)
		if !ok || p.Factor < 0 {
			continue
		}
		m.States = slices.Clone(m.States)
		for k, d := range m.States {
			if law, ok := d.(dist.Law); ok && !math.IsInf(law.MGFLimit(), 1) {
				rare := 1e-9 * min(math.Exp(logTail), law.Survival(jump)) / float64(p.Copies)
				greatest := max(jump, 1/law.MGFLimit())
				for law.Survival(greatest) > rare {
					greatest += max(1/law.MGFLimit(), greatest/1e4)
				}
				m.States[k], changed = dist.MinOf(law, dist.Deterministic{Value: greatest}), true
			}
		}
		parts[i].Process = m
	}
	capped := &randomWalk{metric: w.metric, scale: w.scale, cancels: w.cancels, capped: true}
	if !changed || capped.setParts(parts) != nil {
		return nil
	}
	return capped
}
