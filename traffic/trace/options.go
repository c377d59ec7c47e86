package trace

import (
	"slices"

	"github.com/tailbound/tailbound/internal/field"
)

// Options choose the columns and settle what a file leaves open. The zero value reads most files.
type Options struct {
	// Time and Value name columns, without regard to case, spaces or punctuation, or number them from 1.
	// Time defaults to a column with a usual name, such as "timestamp". Without Value, each row counts as 1.
	Time, Value string

	Unit    Unit
	Dates   DateOrder
	Decimal DecimalMark
	Empty   EmptyCells
	Numbers ListKind
}

// A Unit is that of times written as plain numbers.
type Unit string

// The units of time.
const (
	Seconds      Unit = "s"
	Milliseconds Unit = "ms"
	Microseconds Unit = "us"
	Nanoseconds  Unit = "ns"
)

// A DateOrder says how to read 03/04/2025.
type DateOrder string

// The orders of a date.
const (
	DayFirst   DateOrder = "day_first"
	MonthFirst DateOrder = "month_first"
)

// A DecimalMark says how to read 1,234. The other mark then groups thousands.
type DecimalMark string

// The decimal marks.
const (
	Point DecimalMark = "point"
	Comma DecimalMark = "comma"
)

// EmptyCells says what to do with a row whose time or value is empty. By default it is an error.
type EmptyCells string

// The treatments of an empty cell.
const (
	SkipEmpty EmptyCells = "skip" // leave the row out
	ZeroEmpty EmptyCells = "zero" // an empty value is 0; an empty time is still an error
)

// A ListKind says what the numbers of a time column are.
type ListKind string

// The kinds of time column.
const (
	Gaps       ListKind = "gaps"
	Timestamps ListKind = "timestamps"
)

// Validate refuses a setting that is not one of its type's constants.
func (o Options) Validate() error {
	return field.First(
		oneOf("unit", o.Unit, Seconds, Milliseconds, Microseconds, Nanoseconds),
		oneOf("dates", o.Dates, DayFirst, MonthFirst),
		oneOf("decimal", o.Decimal, Point, Comma),
		oneOf("empty", o.Empty, SkipEmpty, ZeroEmpty),
		oneOf("numbers", o.Numbers, Gaps, Timestamps),
	)
}

func oneOf[S ~string](path string, value S, allowed ...S) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return field.Errorf(path, "must be one of %q, not %q", allowed, value)
}
