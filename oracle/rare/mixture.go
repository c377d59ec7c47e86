package rare

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
)

// A mixture draws each path under one of several measures: the steady tilt, or
// the tilt of a horizon and the steady one after it. It weighs the path against
// all of them together, so the mean weight is the tail whatever they are.
type mixture struct {
	steady   *tilted
	horizons []horizon // ascending
	goal     target
	// The measures are numbered as the horizons, and the steady one is last.
	pick       alias.Table
	logFactors []float64 // the share of each, over its normaliser
	starters   [][]func(*tilt.Source, tilt.State)
	movers     []tilt.Mover // steady
	sequel     tilt.Sequel  // of the flow, if it cancels work
	logTrifle  float64      // a twentieth of the greatest weight, times the least that the steady tilt will have favoured a path
	leaps      leaps

	// The path under way.
	states    []tilt.State
	level     float64
	position  float64
	logRatios []float64 // of each measure to the plain one, times its share
}

// newMixture tilts steadyShare of the paths steadily from the start, if there are horizons.
func newMixture(steady *tilted, goal target, horizons []horizon, steadyShare, logScale float64) *mixture {
	count := len(horizons) + 1
	m := &mixture{steady: steady, horizons: horizons, goal: goal, logRatios: make([]float64, count), starters: make([][]func(*tilt.Source, tilt.State), count)}
	m.logTrifle = min(logScale, 0) - 3 + steady.leastExponent(goal)
	for i, p := range steady.parts {
		m.states = append(m.states, make(tilt.State, steady.walk.parts[i].Dimension()))
		m.movers = append(m.movers, p.Mover(steady.potentials[i]))
		m.starters[count-1] = append(m.starters[count-1], p.Starter(steady.potentials[i]))
	}
	if steady.walk.cancels {
		m.sequel = steady.walk.parts[1].Sequel()
	}
	shares := make([]float64, count)
	for k, h := range horizons {
		shares[k] = h.logShare
		for i, p := range h.parts {
			m.starters[k] = append(m.starters[k], p.Starter(h.series[i].at(h.walk.values(i, h.steps, goal))))
		}
	}
	if count > 1 {
		shares[count-1] = floats.LogSumExp(shares[:count-1]) + math.Log(steadyShare/(1-steadyShare))
	}
	logTotal := floats.LogSumExp(shares)
	for k, logShare := range shares {
		logNormaliser := steady.logNormaliser(goal)
		if k < len(horizons) {
			logNormaliser = horizons[k].logMean
		}
		shares[k], m.logFactors = math.Exp(logShare-logTotal), append(m.logFactors, logShare-logTotal-logNormaliser)
	}
	m.pick, m.leaps = alias.New(shares), leaps{nearest: math.Inf(1)}
	if count == 1 {
		m.leaps = newLeaps(steady)
	}
	return m
}

// draw returns the log of one path's weight, unless the run is interrupted.
func (m *mixture) draw(r *run) (logWeight float64, ok bool) {
	src, w := &r.src, m.steady.walk
	src.Draws += 2 + int64(len(m.horizons))
	k := m.pick.Draw(src.Uint64())
	for i, start := range m.starters[k] {
		start(src, m.states[i])
	}
	var own *horizon
	guided := 0 // the steps that it guides
	if k < len(m.horizons) {
		own = &m.horizons[k]
		guided = own.steps
	}
	if !m.takeLead(r, own) || !m.setLevel(r) {
		return 0, false
	}
	// Where the transform ends below 1, the steady measure has less than the whole mass, and the rest is lost paths.
	lifetime := math.Inf(1)
	if w.neverRises() {
		lifetime = 0
	} else if m.steady.growth < 0 {
		lifetime = float64(guided) + math.Floor(src.Exp()/-m.steady.growth)
	}
	behind, logBoost := 0, 0.0 // the horizons that are past, and the reward for surviving
	for step := 0; !r.interrupted(); {
		if m.position > m.level {
			return m.logWeight(step, behind) + logBoost, true
		}
		if float64(step) >= lifetime {
			return math.Inf(-1), true
		}
		if behind < len(m.horizons) && m.horizons[behind].steps == step {
			m.logRatios[behind] = m.horizons[behind].t*m.position - m.steadyExponent()
			if behind++; step == guided && own != nil {
				// Russian roulette: a path that has missed its horizon by far can only end with a small weight.
				if logBoost = max(0, m.logTrifle+m.logFactors[k]+m.logRatios[k]); src.Exp() < logBoost {
					return math.Inf(-1), true
				}
			}
		}
		src.Draws++
		steps := 1
		if distance := m.level - m.position; distance > m.leaps.nearest {
			steps = int(min(m.leaps.longest(distance), float64(w.burst), lifetime-float64(step)))
		}
		for i := range w.parts {
			switch p := &w.parts[i]; {
			case p.stride == 0:
			case step < guided:
				m.position += p.factor * own.move(src, i, m.states[i], p.stride, (guided-step-1)*p.stride)
			default:
				m.position += p.factor * m.movers[i](src, m.states[i], steps*p.stride)
			}
		}
		step += steps
	}
	return 0, false
}

// takeLead moves the first part ahead, in pieces between which the run may end.
func (m *mixture) takeLead(r *run, own *horizon) bool {
	first, total := m.steady.walk.parts[0], 0.0
	for left := m.goal.lead; left > 0; {
		n := min(left, m.steady.walk.burst)
		if left -= n; own != nil {
			total += own.move(&r.src, 0, m.states[0], n, left+own.steps*first.stride)
		} else {
			total += m.movers[0](&r.src, m.states[0], n)
		}
		if r.src.Draws++; r.interrupted() {
			return false
		}
	}
	m.position = first.factor * total
	return true
}

// setLevel raises the level by the delayed work that is cancelled meanwhile. Negative
// arrivals take the newest work first, so that is how far the later ones sink below 0.
func (m *mixture) setLevel(r *run) bool {
	m.level = m.goal.level
	if m.sequel == nil {
		return true
	}
	next, sum := m.sequel(&r.src, m.states[1]), 0.0
	for range m.goal.lead {
		sum += next()
		m.level = max(m.level, m.goal.level-sum)
		if r.src.Draws++; r.interrupted() {
			return false
		}
	}
	return true
}

func (m *mixture) steadyExponent() float64 {
	exponent := m.steady.t * m.position
	for i, p := range m.steady.potentials {
		exponent += p.At(m.states[i])
	}
	return exponent
}

// logWeight is that of a path which has just passed the level, and before that so many horizons.
func (m *mixture) logWeight(step, behind int) float64 {
	steady := m.steadyExponent()
	if len(m.horizons) == 0 {
		return -m.logFactors[0] - steady
	}
	for k, h := range m.horizons {
		if k < behind {
			m.logRatios[k] += steady
			continue
		}
		m.logRatios[k] = h.t * m.position
		for i, p := range h.walk.parts {
			m.logRatios[k] += h.series[i].at((h.steps - step) * p.stride).At(m.states[i])
		}
	}
	m.logRatios[len(m.horizons)] = steady
	floats.Add(m.logRatios, m.logFactors)
	return -floats.LogSumExp(m.logRatios)
}
