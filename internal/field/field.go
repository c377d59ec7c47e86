// Package field reports bad input by the path of the field that holds it.
// Paths use the names of the scenario file, so that its reader can find the line.
package field

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// An Error says what is wrong with the field at Path, such as "flows[0].source.p_on".
type Error struct {
	Path  string
	Cause string
}

func (e *Error) Error() string {
	if e.Path == "" {
		return e.Cause
	}
	return e.Path + ": " + e.Cause
}

// Errorf returns an *Error.
func Errorf(path, format string, args ...any) error {
	return &Error{Path: path, Cause: fmt.Sprintf(format, args...)}
}

// In places err, which may be nil, below prefix.
func In(prefix string, err error) error {
	if err == nil {
		return nil
	}
	var inner *Error
	if !errors.As(err, &inner) {
		return &Error{Path: prefix, Cause: err.Error()}
	}
	if prefix != "" && inner.Path != "" && !strings.HasPrefix(inner.Path, "[") {
		prefix += "."
	}
	return &Error{Path: prefix + inner.Path, Cause: inner.Cause}
}

// Index returns the path of an element of a list.
func Index(name string, i int) string { return fmt.Sprintf("%s[%d]", name, i) }

// First returns the first error that is not nil.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Validate checks that a part is there, and valid if it can tell.
func Validate[Part any](path string, part Part) error {
	switch p := any(part).(type) {
	case nil:
		return Errorf(path, "is missing")
	case interface{ Validate() error }:
		return In(path, p.Validate())
	}
	return nil
}

// Finite refuses NaN and the infinities.
func Finite(path string, v float64) error {
	return require(path, v, !math.IsNaN(v) && !math.IsInf(v, 0), "a finite number")
}

// Positive requires a finite number above 0.
func Positive(path string, v float64) error {
	return First(Finite(path, v), require(path, v, v > 0, "positive"))
}

// NonNegative requires a finite number of at least 0.
func NonNegative(path string, v float64) error {
	return First(Finite(path, v), require(path, v, v >= 0, "0 or more"))
}

// Probability requires a number in [0, 1].
func Probability(path string, v float64) error {
	return require(path, v, v >= 0 && v <= 1, "a probability in [0, 1]")
}

// Between requires an integer in [lo, hi].
func Between[N int | int64](path string, n, lo, hi N) error {
	if n < lo || n > hi {
		return Errorf(path, "must be between %d and %d, not %d", lo, hi, n)
	}
	return nil
}

func require(path string, v float64, holds bool, what string) error {
	if !holds {
		return Errorf(path, "must be %s, not %v", what, v)
	}
	return nil
}

// Renamed returns err, which may be nil, with another name at the start of its path.
func Renamed(err error, from, to string) error {
	var inner *Error
	if errors.As(err, &inner) && strings.HasPrefix(inner.Path, from) {
		return &Error{Path: to + inner.Path[len(from):], Cause: inner.Cause}
	}
	return err
}

// OneOf checks a string option, of which "" is the default.
func OneOf[Option ~string](path string, v Option, options ...Option) error {
	if v != "" && !slices.Contains(options, v) {
		return Errorf(path, "must be one of %v, not %q", options, v)
	}
	return nil
}
