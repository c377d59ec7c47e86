package traffic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// A Trace replays recorded Values: amounts per slot, gaps (the first is 0) or
// service times. It starts over when a run is longer.
type Trace struct{ Values []float64 }

// Mean returns the mean of the values.
func (t Trace) Mean() float64 { return floats.Sum(t.Values) / float64(len(t.Values)) }

// Start returns a sampler that begins at the first value.
func (t Trace) Start(*rng.Stream) Sampler {
	next := 0
	return func(dst []float64) {
		for len(dst) > 0 {
			n := copy(dst, t.Values[next:])
			dst, next = dst[n:], (next+n)%len(t.Values)
		}
	}
}

// Validate reports the first value that is wrong.
func (t Trace) Validate() error {
	if len(t.Values) == 0 {
		return field.Errorf("values", "is empty")
	}
	if i := slices.IndexFunc(t.Values, func(v float64) bool { return !(v >= 0) || math.IsInf(v, 1) }); i >= 0 {
		return field.NonNegative(field.Index("values", i), t.Values[i])
	}
	return nil
}
