package walk

import (
	"math"

	"github.com/tailbound/tailbound/traffic/dist"
)

// Cumulative returns x -> P(X <= x) for the laws whose least values are too rare to show
// in 1 - Survival. Of gaps at a light load, the tilt weighs those values the most.
func Cumulative(d dist.Distribution) (atMost func(x float64) float64, ok bool) {
	switch d := d.(type) {
	case dist.Lognormal:
		mirrored := dist.Normal{Mu: -d.Mu, Sigma: d.Sigma}
		return func(x float64) float64 { return mirrored.Survival(-math.Log(max(x, 0))) }, true
	case dist.Weibull:
		return func(x float64) float64 { return -math.Expm1(-math.Pow(max(x, 0)/d.Scale, d.Shape)) }, true
	}
	return nil, false
}
