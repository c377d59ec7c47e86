package des

import (
	"errors"
	"math"
	"unsafe"
)

// Time is the type of a clock: float64, int64 ticks, time.Duration, or a type
// defined on one of them. A clock starts at 0.
type Time interface{ ~float64 | ~int64 }

// ErrTime is wrapped by the error of a simulation that was given a time or a
// delay that is NaN, in the past, or too large for its clock.
var ErrTime = errors.New("des: bad time")

// keyOf returns the bits of t. Non-negative floats and integers both sort as
// their bits do, so one queue serves every clock, free of rounding. Negative
// times and NaN come out above the key of endOfTime.
func keyOf[T Time](t T) uint64 { return *(*uint64)(unsafe.Pointer(&t)) }

func timeOf[T Time](key uint64) T { return *(*T)(unsafe.Pointer(&key)) }

// endOfTime returns the largest finite value of T.
func endOfTime[T Time]() T {
	if one := T(1); one/2 == 0 {
		return timeOf[T](math.MaxInt64)
	}
	return timeOf[T](math.Float64bits(math.MaxFloat64))
}
