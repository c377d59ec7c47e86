package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// Weibull has the tail exp(-(x / Scale)^Shape), which is heavy for a Shape below 1.
type Weibull struct {
	Shape, Scale float64
}

// Mean returns E[X].
func (d Weibull) Mean() float64 { return d.Scale * math.Gamma(1+1/d.Shape) }

// Variance returns Var[X].
func (d Weibull) Variance() float64 {
	if math.IsInf(d.Mean()*d.Mean(), 1) {
		return inf()
	}
	return d.Scale*d.Scale*math.Gamma(1+2/d.Shape) - d.Mean()*d.Mean()
}

// Sample draws one value.
func (d Weibull) Sample(r *rng.Stream) float64 { return d.Scale * math.Pow(r.Exp(), 1/d.Shape) }

// LogMGF returns log E[exp(tX)].
func (d Weibull) LogMGF(t float64) float64 { return integratedLogMGF(d, t) }

// Survival returns P(X > x).
func (d Weibull) Survival(x float64) float64 { return math.Exp(-math.Pow(max(x, 0)/d.Scale, d.Shape)) }

// Quantile returns the least x with P(X <= x) >= p.
func (d Weibull) Quantile(p float64) float64 { return d.Scale * math.Pow(-math.Log1p(-p), 1/d.Shape) }

// Support returns the range of the values.
func (d Weibull) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d Weibull) MGFLimit() float64 {
	switch {
	case d.Shape < 1:
		return 0
	case d.Shape == 1:
		return 1 / d.Scale
	}
	return inf()
}

// Start returns a sampler of independent draws.
func (d Weibull) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d Weibull) Validate() error {
	return field.First(field.Positive("shape", d.Shape), field.Positive("scale", d.Scale))
}
