package oracle

import (
	"math"
	"slices"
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

// A guide narrows a search faster than bisection does. It proposes a value between two
// that lie on both sides of the edge, or returns one of them to end the search.
type guide func(low, high float64) float64

func bisect(low, high float64) float64 { return (low + high) / 2 }

// edge returns the last value at which the property holds, and whether it is the range
// that ends there and not the property.
func (s search) edge(holds func(m queues.Model, value float64) bool, next guide) (value float64, atLimit, found bool) {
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
	for {
		middle, ok := s.between(min(near, far), max(near, far), next)
		if !ok {
			break
		}
		middle, ok = s.nearestValid(middle, min(near, far), max(near, far))
		if !ok && tried[near].inRange && tried[far].inRange {
			break
		}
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

// between rounds the guide's proposal to a value strictly inside, if there is one.
func (s search) between(low, high float64, next guide) (value float64, ok bool) {
	proposed := next(low, high)
	if proposed <= low || proposed >= high {
		return 0, false
	}
	for range 32 {
		if value = s.rounded(proposed); low < value && value < high {
			return value, true
		}
		proposed += (bisect(low, high) - proposed) / 4
	}
	value = s.rounded(bisect(low, high))
	return value, low < value && value < high
}

// nearestValid steps over the gaps in a range of whole numbers, as where servers come in
// groups. It looks strictly between low and high, and returns value itself if it finds none.
func (s search) nearestValid(value, low, high float64) (nearest float64, ok bool) {
	const reach = 128
	if !s.Whole {
		return value, true
	}
	for distance := range reach + 1 {
		for _, candidate := range slices.Compact([]float64{value - float64(distance), value + float64(distance)}) {
			if low < candidate && candidate < high {
				if _, err := s.model(candidate); err == nil {
					return candidate, true
				}
			}
		}
	}
	return value, false
}

// expand moves away from the start in growing steps, and returns the values on both sides of a crossing.
func (s search) expand(up bool, crosses func(float64) bool) (near, far float64, crossed bool) {
	near = s.Start
	for _, doublings := range []int{1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 40} {
		low, high := near, math.Inf(1)
		if !up {
			doublings, low, high = -doublings, 0, near
		}
		far, _ = s.nearestValid(s.rounded(math.Ldexp(s.Start, doublings)), low, high)
		if far == near || (far > near) != up {
			continue
		}
		if crosses(far) {
			return near, far, true
		}
		near = far
	}
	return near, near, false
}
