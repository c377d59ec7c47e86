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

// A scanner turns the cells of a table into rows.
type scanner struct {
	Summary
	options Options
	table   *table
	layout  layout
	clock   clock
	values  numberReader

	firstLine                  int
	previous, earliest, latest int64
	fractions                  bool // some time is not a whole second
}

// scan passes the rows of a trace to emit, in the order of the file.
func scan(ctx context.Context, r io.Reader, o Options, emit func(row) error) (*scanner, error) {
	s, err := newScanner(r, o)
	if err != nil {
		return nil, err
	}
	metric := cmp.Or(o.Value, "http_reqs")
	for count := 0; ; count++ {
		if count%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		cells, line, err := s.table.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if s.layout.metric >= 0 && cellAt(cells, s.layout.metric) != metric {
			continue
		}
		if err := s.read(cells, line, emit); err != nil {
			return nil, err
		}
	}
	if s.Rows == 0 && s.layout.metric >= 0 {
		return nil, fmt.Errorf("%w of the k6 metric %q; set value to a metric's name", errNoRows, metric)
	}
	return s, s.finish()
}

func newScanner(r io.Reader, o Options) (*scanner, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	t, err := openTable(r, o)
	if err != nil {
		return nil, err
	}
	l, err := findLayout(t, o)
	if err != nil {
		return nil, err
	}
	numbers := numberReader{mark: o.Decimal, stated: o.Decimal != "", semicolons: t.semicolons}
	s := &scanner{options: o, table: t, layout: l, values: numbers, clock: clock{numbers: numbers, dates: o.Dates}}
	if l.time < 0 {
		return s, nil
	}
	s.clock.unit = cmp.Or(o.Unit, namedUnit(t.columns[l.time]))
	if len(t.columns) == 1 {
		first := t.lookAhead(200)
		if len(first) > 0 && isDate(first[0]) && o.Value == "" {
			s.layout.value, s.layout.noValues = -1, errors.New("the trace has times but no values")
		}
		if o.Numbers == "" && !isTimeName(t.columns[0]) {
			if s.layout.gaps, s.layout.noTimes = listsGaps(first, numbers); s.layout.noTimes != nil {
				s.layout.time = -1
			}
		}
	}
	if s.layout.gaps {
		s.clock.unit, s.clock.numeric = cmp.Or(s.clock.unit, Seconds), true
	}
	return s, nil
}

// lookAhead returns the first cell of each of the next n rows, and leaves the rows to be read.
func (t *table) lookAhead(n int) (cells []string) {
	var numbers []int
	var failure error
	next := t.next
	for len(cells) < n {
		row, line, err := next()
		if failure = err; err != nil {
			break
		}
		cells, numbers = append(cells, cellAt(row, 0)), append(numbers, line)
	}
	held := slices.Clone(cells)
	t.next = func() ([]string, int, error) {
		switch {
		case len(held) > 0:
			row, line := held[:1], numbers[0]
			held, numbers = held[1:], numbers[1:]
			return row, line, nil
		case failure != nil:
			return nil, 0, failure
		}
		return next()
	}
	return cells
}

func cellAt(cells []string, column int) string {
	if column < 0 || column >= len(cells) {
		return ""
	}
	return strings.TrimSpace(cells[column])
}

func (s *scanner) read(cells []string, line int, emit func(row) error) (err error) {
	l := &s.layout
	timeCell, valueCell := cellAt(cells, l.time), cellAt(cells, l.value)
	if s.options.Empty == SkipEmpty && (l.time >= 0 && timeCell == "" || l.value >= 0 && valueCell == "") {
		s.Skipped++
		return nil
	}
	var r row
	switch {
	case valueCell != "":
		r.value, err = s.values.read(valueCell)
	case l.value >= 0 && s.options.Empty != ZeroEmpty:
		err = errors.New("the cell is empty; set empty to skip or zero")
	}
	if err != nil {
		return fmt.Errorf("line %d, %s: %w", line, describe(s.table, l.value), err)
	}
	if s.Rows == 0 {
		s.firstLine = line
	}
	if l.time >= 0 {
		if r.time, err = s.readTime(timeCell); err != nil {
			err = fmt.Errorf("line %d, %s: %w", line, describe(s.table, l.time), err)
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

func (s *scanner) readTime(cell string) (int64, error) {
	if cell == "" {
		return 0, errors.New("the cell is empty; set empty to skip")
	}
	at, err := s.clock.read(cell)
	if err != nil {
		return 0, err
	}
	if s.layout.gaps {
		if at < 0 || at > maxNanos-s.previous {
			return 0, fmt.Errorf("the gap %.40q is negative, or takes the trace beyond 146 years", cell)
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
	if s.clock.assumed && s.layout.noTimes == nil {
		s.doubtUnit()
	}
	return nil
}

func (s *scanner) doubtUnit() {
	unclear := fmt.Sprintf("line %d, %s: the unit of time is unclear", s.firstLine, describe(s.table, s.layout.time))
	// Whole numbers that would be over a minute apart are more likely of a finer unit.
	if !s.fractions && (s.latest-s.earliest)/int64(s.Rows) > 60e9 {
		s.layout.noTimes = errors.New(unclear + "; set unit to s, ms, us or ns")
	} else {
		s.warn("%s, and taken to be seconds; set unit to s, ms, us or ns", unclear)
	}
}

func (s *scanner) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}
