package dist

import "math"

// maxLatticePoints is where summing over a lattice stops being quicker than quadrature.
const maxLatticePoints = 100_000

// latticeUnit returns a unit of which d takes only whole multiples, from 0 on, if d is made of one law of counts.
func latticeUnit(d Distribution) (unit float64, ok bool) {
	switch d := d.(type) {
	case Poisson, Geometric:
		return 1, true
	case Scaled:
		unit, ok = latticeUnit(d.Of)
		return unit * d.Factor, ok
	case Min:
		return latticeUnit(d.Of)
	case Max:
		return latticeUnit(d.Of)
	}
	return 0, false
}

// summedLogMGF is integratedLogMGF on a lattice, where quadrature would have to search for every jump.
func summedLogMGF(d Law, unit, t float64) float64 {
	var sum float64 // of exp(t x) P(X > x)
	for k, before := 0.0, 0.0; ; k++ {
		p := d.Survival((k + 0.5) * unit)
		if p < underflow && before > 1e-14*sum && t > 0 {
			return inf()
		}
		// These laws are log-concave, so terms that have begun to fall only fall faster.
		term := math.Exp(t*k*unit + math.Log(p))
		if sum += term; term <= before && term <= 1e-18*sum {
			break
		}
		before = term
	}
	excess := math.Expm1(t*unit) * sum
	if excess < -0.99 {
		excess += smallTransformMargin
	}
	return math.Log1p(excess)
}
