package oracle

import (
	"math"
	"strconv"

	"github.com/tailbound/tailbound/queues"
)

// A search finds where a property of a model begins to hold, as a parameter moves.
type search struct {
	Parameter
	upward bool // the property holds for the greater values
}

// rounded keeps the search on values that a user can type.
func (s search) rounded(value float64) float64 {
	if s.Whole {
		return math.Round(value)
	}
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 5, 64), 64)
	return short
}

// edge returns the last value at which the property holds, and whether it is the range
// that ends there and not the property.
func (s search) edge(holds func(m queues.Model, value float64) bool) (value float64, atLimit, found bool) {
	type outcome struct{ inRange, holds bool }
	tried := map[float64]outcome{}
	// safe counts the values out of range with their neighbours, so that it changes only once.
	safe := func(value float64) bool {
		m, err := s.model(value)
		o := outcome{inRange: err == nil && value > 0}
		o.holds = o.inRange && holds(m, value)
		tried[value] = o
		return o.holds || !o.inRange && (value > s.Start) == s.upward
	}
	startsSafe := safe(s.Start)
	near, far, crossed := s.expand(startsSafe != s.upward, func(value float64) bool { return safe(value) != startsSafe })
	if !crossed {
		return near, true, startsSafe
	}
	for middle := s.rounded((near + far) / 2); min(near, far) < middle && middle < max(near, far); middle = s.rounded((near + far) / 2) {
		if safe(middle) == startsSafe {
			near = middle
		} else {
			far = middle
		}
	}
	if !startsSafe {
		near, far = far, near
	}
	return near, !tried[far].inRange, tried[near].holds
}

// expand moves away from the start in growing steps, and returns the values on both sides of a crossing.
func (s search) expand(up bool, crosses func(float64) bool) (near, far float64, crossed bool) {
	near = s.Start
	for _, doublings := range []int{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40} {
		if !up {
			doublings = -doublings
		}
		if far = s.rounded(math.Ldexp(s.Start, doublings)); far != near && crosses(far) {
			return near, far, true
		}
		near = far
	}
	return near, near, false
}
