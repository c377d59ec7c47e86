package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/internal/field"
)

// Discrete is Values[i] with probability Probs[i].
type Discrete struct {
	Values, Probs []float64
}

// Mean returns E[X].
func (d Discrete) Mean() float64 { return floats.Dot(d.Values, d.Probs) }

// Variance returns Var[X].
func (d Discrete) Variance() float64 { return stat.MomentAbout(2, d.Values, d.Mean(), d.Probs) }

// Sample draws one value.
func (d Discrete) Sample(r *rng.Stream) float64 { return d.Values[pickIndex(d.Probs, r)] }

// LogMGF returns log E[exp(tX)].
func (d Discrete) LogMGF(t float64) float64 {
	return logMix(d.Probs, func(i int) float64 { return t * d.Values[i] })
}

// Survival returns P(X > x).
func (d Discrete) Survival(x float64) float64 {
	var above float64
	for i, v := range d.Values {
		if v > x {
			above += d.Probs[i]
		}
	}
	return min(above, 1)
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Discrete) Quantile(p float64) float64 {
	sorted, _ := d.merged()
	// Sums of probabilities round, and a share within that of p has reached it.
	allowed, above := (1-p)*(1+1e-12)+1e-16, 0.0
	for i, prob := range slices.Backward(sorted.Probs) {
		if above += prob; above > allowed {
			return sorted.Values[i]
		}
	}
	return sorted.Values[0]
}

// Support returns the range of the values.
func (d Discrete) Support() (lo, hi float64) {
	lo, hi = inf(), -inf()
	for i, v := range d.Values {
		if d.Probs[i] > 0 {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return lo, hi
}

// MGFLimit returns where the transform's domain ends.
func (d Discrete) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Discrete) Start(r *rng.Stream) Sampler {
	table := alias.New(d.Probs)
	return func(dst []float64) {
		for i := range dst {
			dst[i] = d.Values[table.Draw(r.Uint64())]
		}
	}
}

// Validate reports the first parameter that is wrong.
func (d Discrete) Validate() error {
	return field.First(validateValues(d.Values), validateProbs(d.Probs, "values", len(d.Values)))
}

func validateValues(values []float64) error {
	if len(values) == 0 {
		return field.Errorf("values", "is empty")
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return field.Finite(field.Index("values", i), values[i])
	}
	return nil
}

func validateProbs(probs []float64, of string, n int) error {
	if len(probs) != n {
		return field.Errorf("probs", "must have as many entries as %s, %d, not %d", of, n, len(probs))
	}
	return chain.ValidateLaw("probs", probs)
}
