// Package times checks and draws the gaps and service times of jobs.
package times

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Rounding is the share of a model's scale within which two times or amounts are equal.
const Rounding = 1e-9

// ClockRounding is the share of a clock's reading that may be rounding: a few of its last bits.
const ClockRounding = 1e-15

// MayBeNegative reports whether a valid process is known to have negative values.
func MayBeNegative(p traffic.Process) bool {
	if ar, ok := p.(traffic.AR); ok {
		return ar.Sigma > 0 || ar.Mean() < 0
	}
	m, _ := traffic.AsMarkov(p)
	return slices.ContainsFunc(m.States, func(d dist.Distribution) bool {
		ranged, ok := d.(interface{ Support() (lo, hi float64) })
		if !ok {
			return false
		}
		lo, _ := ranged.Support()
		return lo < 0
	})
}

// Validate checks a process of service times.
func Validate(path string, p traffic.Process) error {
	if err := field.Validate(path, p); err != nil {
		return err
	}
	if MayBeNegative(p) {
		return field.Errorf(path, "can be negative, which a time cannot")
	}
	return nil
}

// ValidateGaps checks a process of gaps. Only in a trace may all jobs come at once.
func ValidateGaps(path string, p traffic.Process) error {
	if err := Validate(path, p); err != nil {
		return err
	}
	if _, recorded := p.(traffic.Trace); !recorded && !(p.Mean() > 0) {
		return field.Errorf(path, "must have a positive mean gap")
	}
	return nil
}

// A Feed hands out the values of a process, and makes sure that they are times.
type Feed struct {
	used   uint8
	ranged bool // whether the process states its range, which Validate has seen
	values [math.MaxUint8 + 1]float64
	sample traffic.Sampler
	path   string
	fail   func(error)
}

// NewFeed starts a valid p on r. A value that is negative or not finite is reported to
// fail, as an error of the field at path, and replaced by 0.
func NewFeed(path string, p traffic.Process, r *rng.Stream, fail func(error)) *Feed {
	_, ranged := p.(dist.Law)
	return &Feed{ranged: ranged, sample: p.Start(r), path: path, fail: fail}
}

// Next returns one value.
func (f *Feed) Next() float64 {
	if f.used == 0 {
		f.refill()
	}
	f.used++
	return f.values[f.used-1]
}

//go:noinline
func (f *Feed) refill() { f.Fill(f.values[:]) } // out of line, so that Next is inlined

// Fill draws a block of values. A feed is read either by Fill or by Next.
func (f *Feed) Fill(block []float64) {
	if len(block) == 0 {
		return
	}
	if f.sample(block); f.ranged && floats.Sum(block) <= math.MaxFloat64 {
		return
	}
	for i, v := range block {
		if !(v >= 0 && v <= math.MaxFloat64) {
			f.fail(field.Errorf(f.path, "gave the time %v, which is not a finite number of 0 or more", v))
			block[i] = 0
		}
	}
}
