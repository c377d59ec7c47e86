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

	// Prefix goes before the name of a setting in a message: "--" where the settings are flags.
	Prefix string
}

// advise ends a message with the setting that settles the matter.
func (o Options) advise(setting, values string) string {
	return "set " + o.Prefix + setting + " to " + values
}

// A Unit is that of times written as plain numbers.
type Unit string

// The units of time.
const (
	Seconds      Unit = "s"
	Milliseconds Unit = "ms"
	Microseconds Unit = "us"
	Nanoseconds  Unit = "ns"
	Days         Unit = "days" // as a spreadsheet writes a date that has lost its format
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

// A ListKind says what a column of plain numbers holds.
type ListKind string

// The kinds of column.
const (
	Gaps       ListKind = "gaps"
	Timestamps ListKind = "timestamps"
	Values     ListKind = "values" // the file has no times: each row is one slot, or one job
)

// Validate refuses a setting that is not one of its type's constants.
func (o Options) Validate() error {
	return field.First(
		oneOf(o.Prefix+"unit", o.Unit, Seconds, Milliseconds, Microseconds, Nanoseconds, Days),
		oneOf(o.Prefix+"dates", o.Dates, DayFirst, MonthFirst),
		oneOf(o.Prefix+"decimal", o.Decimal, Point, Comma),
		oneOf(o.Prefix+"empty", o.Empty, SkipEmpty, ZeroEmpty),
		oneOf(o.Prefix+"numbers", o.Numbers, Gaps, Timestamps, Values),
	)
}

func oneOf[S ~string](path string, value S, allowed ...S) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return field.Errorf(path, "must be one of %q, not %q", allowed, value)
}
