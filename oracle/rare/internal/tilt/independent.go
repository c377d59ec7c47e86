package tilt

import "math"

// independent is a process without a state.
type independent struct {
	law    law
	copies int
	lo, hi float64
}

func (independent) Dimension() int { return 0 }

func (p independent) Extremes(sign float64) func() float64 {
	var n float64
	return func() float64 {
		n++
		return n * float64(p.copies) * greatest(sign, p.lo, p.hi)
	}
}

func (p independent) Least(potential Potential, slope float64) float64 {
	return potential.Constant - float64(p.copies)*greatest(slope, p.lo, p.hi)
}

func (p independent) Sequel() Sequel {
	draw := p.law.tilt(0)
	return func(src *Source, _ State) func() float64 {
		return func() float64 { return draw(src, p.copies) }
	}
}

func (p independent) Tilt(t float64) Tilted {
	growth := float64(p.copies) * p.law.logMGF(t)
	if !(growth < math.Inf(1)) {
		return nil
	}
	return tiltedIndependent{p, t, growth}
}

type tiltedIndependent struct {
	independent
	t, growth float64
}

func (p tiltedIndependent) Earlier(later Potential) Potential {
	return Potential{Constant: later.Constant + p.growth}
}

func (p tiltedIndependent) Steady() (Potential, float64) { return Potential{}, p.growth }

func (tiltedIndependent) LogMean(p Potential) float64 { return p.Constant }

func (tiltedIndependent) Starter(Potential) func(*Source, State) { return func(*Source, State) {} }

func (p tiltedIndependent) Mover(Potential) Mover {
	draw, copies := p.law.tilt(p.t), p.copies
	return func(src *Source, _ State, n int) float64 { return draw(src, n*copies) }
}
