package traffic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// groupSize is the most on-off sources in one count, whose tables then still fit a cache.
const groupSize = 128

// Copies returns the sum of n independent copies of p, for a simulation of your
// own. Many on-off sources cost little more than one. The sum states no chain,
// so for a bound give a flow its Count, or a link its Channels, instead.
func Copies(p Process, n int) Process {
	if n == 1 {
		return p
	}
	if n < 1 {
		return copies{p, n}
	}
	switch p := p.(type) {
	case Constant:
		return Constant{p.Rate * float64(n)}
	case AR:
		return AR{p.Phi, p.Level * float64(n), p.Sigma * math.Sqrt(float64(n))}
	}
	return copies{p, n}
}

type copies struct {
	of Process
	n  int
}

func (c copies) Mean() float64 { return float64(c.n) * c.of.Mean() }

func (c copies) Validate() error {
	return field.First(field.Validate("", c.of), field.Between("count", c.n, 0, math.MaxInt32))
}

func (c copies) Start(r *rng.Stream) Sampler {
	if c.n < 1 {
		return Constant{}.Start(r)
	}
	start, size := c.of.Start, 1
	var samplers []Sampler
	switch s := c.of.(type) {
	case Markov:
		start = s.starter()
	case MMOO:
		size = min(c.n, groupSize)
		start = s.counter(size)
		if rest := c.n % size; rest > 0 {
			samplers = append(samplers, s.counter(rest)(r.Child(0)))
		}
	}
	for i := range c.n / size {
		samplers = append(samplers, start(r.Child(uint64(i+1))))
	}
	var scratch []float64
	return func(dst []float64) {
		samplers[0](dst)
		for _, fill := range samplers[1:] {
			scratch = slices.Grow(scratch[:0], len(dst))[:len(dst)]
			fill(scratch)
			floats.Add(dst, scratch)
		}
	}
}
