package dist

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// lawOf lets a combinator take any Distribution.
func lawOf(d Distribution) Law {
	if l, ok := d.(Law); ok {
		return l
	}
	return partial{d}
}

func lawsOf(ds []Distribution) []Law { return each(ds, lawOf) }

// partial answers for a Distribution that is no Law. What it does not state is
// NaN, and its tail counts as heavy, so the oracle proves nothing from it.
type partial struct{ Distribution }

func (partial) Variance() float64             { return math.NaN() }
func (partial) Survival(float64) float64      { return math.NaN() }
func (partial) Quantile(float64) float64      { return math.NaN() }
func (partial) MGFLimit() float64             { return 0 }
func (partial) Validate() error               { return nil }
func (p partial) Start(r *rng.Stream) Sampler { return draws(p.Distribution, r) }

func (p partial) Support() (lo, hi float64) {
	if stated, ok := p.Distribution.(interface{ Support() (lo, hi float64) }); ok {
		return stated.Support()
	}
	return -inf(), inf()
}

func (p partial) LogMGF(t float64) float64 {
	if stated, ok := p.Distribution.(Transformer); ok {
		return stated.LogMGF(t)
	}
	return inf()
}

func validateParts(path string, parts []Distribution) error {
	if len(parts) == 0 {
		return field.Errorf(path, "is empty")
	}
	for i, part := range parts {
		if err := field.Validate(field.Index(path, i), part); err != nil {
			return err
		}
	}
	return nil
}
