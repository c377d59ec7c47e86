package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/internal/variate"
)

// Binomial counts the successes in N trials of probability P.
type Binomial struct {
	N int
	P float64
}

// Mean returns E[X].
func (d Binomial) Mean() float64 { return float64(d.N) * d.P }

// Variance returns Var[X].
func (d Binomial) Variance() float64 { return d.Mean() * (1 - d.P) }

// Sample draws one value.
func (d Binomial) Sample(r *rng.Stream) float64 { return float64(variate.Binomial(r, d.N, d.P)) }

// LogMGF returns log E[exp(tX)].
func (d Binomial) LogMGF(t float64) float64 { return float64(d.N) * Bernoulli{d.P}.LogMGF(t) }

// Survival returns P(X > x).
func (d Binomial) Survival(x float64) float64 {
	k, n := math.Floor(x), float64(d.N)
	switch {
	case k < 0:
		return 1
	case k >= n:
		return 0
	}
	return mathext.RegIncBeta(k+1, n-k, d.P)
}

// Quantile returns the least x with P(X <= x) >= p.
func (d Binomial) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d Binomial) Support() (lo, hi float64) {
	lo, hi = Bernoulli{d.P}.Support()
	return lo * float64(d.N), hi * float64(d.N)
}

// MGFLimit returns where the transform's domain ends.
func (d Binomial) MGFLimit() float64 { return inf() }

// Start returns a sampler of independent draws.
func (d Binomial) Start(r *rng.Stream) Sampler {
	if d.N > 1000 { // a table would take longer to build than it saves
		return draws(d, r)
	}
	f, _ := d.finite()
	return f.Start(r)
}

// Validate reports the first parameter that is wrong.
func (d Binomial) Validate() error {
	return field.First(field.Between("n", d.N, 1, 1e9), field.Probability("p", d.P))
}
