package trace

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A Row is one record of a trace.
type Row struct {
	// Time is in nanoseconds: since 1970 for dates, and otherwise since the file's own
	// zero. It is 0 in a file without times.
	Time int64
	// Value is 0 if there is no value column.
	Value float64
}

// Scan passes each row to visit, in the order of the file and in constant memory.
// It stops at the first error, be it visit's.
func Scan(ctx context.Context, r io.Reader, o Options, visit func(Row) error) (Summary, error) {
	s, err := scan(ctx, r, o, visit)
	if err != nil {
		return Summary{}, err
	}
	return s.Summary, nil
}

// A scanner turns the cells of a table into rows.
type scanner struct {
	Summary
	options Options
	table   *table
	layout  layout
	clock   clock
	values  numberReader

	firstLine, totalLine       int
	previous, earliest, latest int64
	fractions                  bool // some time is not a whole second
}

func scan(ctx context.Context, r io.Reader, o Options, emit func(Row) error) (*scanner, error) {
	s, err := newScanner(r, o)
	if err != nil {
		return nil, err
	}
	return s, s.run(ctx, emit)
}

func (s *scanner) run(ctx context.Context, emit func(Row) error) error {
	metric := cmp.Or(s.options.Value, "http_reqs")
	for count := 0; ; count++ {
		if count%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		cells, line, err := s.table.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if s.layout.metric >= 0 && !strings.EqualFold(cellAt(cells, s.layout.metric), metric) {
			continue
		}
		if err := s.read(cells, line, emit); err != nil {
			return err
		}
	}
	if s.Rows == 0 && s.layout.metric >= 0 {
		return fmt.Errorf("%w of the k6 metric %q; %s", errNoRows, metric, s.options.advise("value", "a metric's name"))
	}
	return s.finish()
}

func newScanner(r io.Reader, o Options) (*scanner, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	t, err := openTable(r, o)
	if err != nil {
		return nil, err
	}
	if len(t.columns) == 1 && o.Value != "" && o.Time == "" && o.Numbers == "" {
		o.Numbers = Values // The one column is taken.
	}
	first, firstLine := t.lookAhead()
	l, err := findLayout(t, o, first, firstLine)
	if err != nil {
		return nil, err
	}
	s := &scanner{Summary: Summary{Untimed: o.Numbers == Values}, options: o, table: t, layout: l, values: newNumberReader(o, t, first, l.value)}
	if l.time < 0 {
		return s, nil
	}
	s.clock = clock{options: o, numbers: newNumberReader(o, t, first, l.time), dates: o.Dates, unit: cmp.Or(o.Unit, namedUnit(t.columns[l.time]), namedUnit(cellAt(t.units, l.time)))}
	for _, cells := range first {
		s.clock.learnDates(l.timeCell(cells))
	}
	if l.gaps {
		s.clock.gaps, s.clock.assumed, s.clock.unit = true, s.clock.unit == "", cmp.Or(s.clock.unit, Seconds)
	}
	return s, nil
}

func cellAt(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	return strings.TrimSpace(cells[column])
}

// isEmpty recognises the ways in which programs write a missing value.
func isEmpty(cell string) bool {
	switch cell {
	case "", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None":
		return true
	}
	return false
}

func isTotal(label string) bool {
	return label > "9" && slices.ContainsFunc([]string{"total", "totals", "grand total", "sum"}, func(word string) bool { return strings.EqualFold(label, word) })
}

func (s *scanner) read(cells []string, line int, emit func(Row) error) (err error) {
	l := &s.layout
	timeCell, valueCell := l.timeCell(cells), cellAt(cells, l.value)
	if s.Rows > 0 && (l.time <= 0 || isEmpty(timeCell)) && isTotal(cellAt(cells, 0)) {
		s.totalLine = line
		return nil
	}
	if s.options.Empty == SkipEmpty && (l.time >= 0 && isEmpty(timeCell) || l.value >= 0 && isEmpty(valueCell)) {
		s.Skipped++
		return nil
	}
	var r Row
	switch {
	case !isEmpty(valueCell):
		r.Value, err = s.values.read(valueCell)
	case l.value >= 0 && s.options.Empty != ZeroEmpty:
		err = s.emptyCell(valueCell, "skip or zero")
	}
	if err != nil {
		return fmt.Errorf("line %d, %s: %w", line, s.table.describe(l.value), err)
	}
	if s.Rows == 0 {
		s.firstLine = line
	}
	if l.time >= 0 {
		if r.Time, err = s.readTime(timeCell); err != nil {
			err = fmt.Errorf("line %d, %s: %w", line, s.table.describe(l.time), err)
			if !l.guessed || l.value < 0 {
				return err
			}
			l.time, l.noTimes, s.Reordered = -1, err, 0
			s.warn("the values are in the order of the file, since its times cannot be read: %v", err)
		}
	}
	s.Rows++
	return emit(r)
}

func (s *scanner) emptyCell(cell, treatments string) error {
	if cell != "" {
		cell = fmt.Sprintf(" (%q)", cell)
	}
	return fmt.Errorf("the cell is empty%s; %s", cell, s.options.advise("empty", treatments))
}

func (s *scanner) readTime(cell string) (int64, error) {
	if isEmpty(cell) {
		return 0, s.emptyCell(cell, "skip")
	}
	at, err := s.clock.read(cell)
	if err != nil {
		return 0, err
	}
	if s.layout.gaps {
		if at < 0 {
			return 0, fmt.Errorf("the gap %.40q is negative; if these are not gaps, %s", cell, s.options.advise("numbers", "timestamps or values"))
		}
		if at > maxNanos-s.previous {
			return 0, fmt.Errorf("the gap %.40q takes the trace beyond 146 years; if its unit is another, %s", cell, s.options.advise("unit", units))
		}
		at += s.previous
	}
	if s.Rows == 0 {
		s.earliest, s.latest = at, at
	} else if at < s.previous {
		s.Reordered++
	}
	s.previous, s.earliest, s.latest = at, min(s.earliest, at), max(s.latest, at)
	s.fractions = s.fractions || at%1e9 != 0
	return at, nil
}

func (s *scanner) finish() error {
	if s.Rows == 0 {
		return errNoRows
	}
	if s.Reordered > 0 {
		s.warn("rows were sorted by time: %d of them came before the row above", s.Reordered)
	}
	if s.Skipped > 0 {
		s.warn("rows left out for an empty cell: %d", s.Skipped)
	}
	if s.totalLine > 0 {
		s.warn("line %d holds a total, and was left out with any like it", s.totalLine)
	}
	// A list of gaps with fractions is in seconds by convention.
	if s.clock.assumed && s.layout.noTimes == nil && (!s.layout.gaps || !s.fractions) {
		doubt := fmt.Sprintf("line %d, %s: the unit of time is unclear; as seconds, which it is taken for, the trace lasts %s; %s",
			s.firstLine, s.table.describe(s.layout.time), spoken(s.latest-s.earliest), s.options.advise("unit", units))
		if s.layout.gaps && s.layout.value == s.layout.time {
			doubt += ", or if these are not gaps, " + s.options.advise("numbers", "values")
		}
		s.Warnings = append(s.Warnings, doubt)
	}
	return nil
}

// spoken writes a duration in the unit that shows best whether it is plausible.
func spoken(nanos int64) string {
	seconds := float64(nanos) / 1e9
	switch {
	case seconds >= 2*86400:
		return fmt.Sprintf("%.1f days", seconds/86400)
	case seconds >= 2*3600:
		return fmt.Sprintf("%.1f hours", seconds/3600)
	}
	return fmt.Sprintf("%.4g s", seconds)
}

func (s *scanner) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
