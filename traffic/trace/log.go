// Package trace reads recorded traffic: CSV and TSV (JMeter's and k6's too), one number a line, JSON Lines,
// access logs, pcap and pcapng, each also gzipped. The format is told from the content.
//
// [ReadFile] gives a [Log], whose gaps, values or sums per slot are the Values of a traffic.Trace that any model
// replays. [ReadSlots] and [Scan] read a file of any length without keeping its rows. Times are whole nanoseconds,
// so an epoch timestamp loses nothing. What a file leaves ambiguous is an error that names the line
// and the field of [Options] that settles it.
package trace

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
)

const maxRows = 100_000_000

// A Log is the rows of a trace, in order of time. Rows of equal time keep the order of the file.
type Log struct {
	Summary
	rows    []Row
	layout  layout
	options Options
}

// A Summary says what reading a trace found.
type Summary struct {
	Rows      int
	Reordered int      // rows whose time is before that of the row above
	Skipped   int      // rows left out for an empty cell
	Untimed   bool     // the file is one of [Values]
	Warnings  []string // what was assumed or mended, to show to the user
}

// ReadFile reads the trace in a file.
func ReadFile(ctx context.Context, path string, o Options) (*Log, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	log, err := Read(ctx, file, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, nil
}

// Read reads a trace of up to 100 million rows, and keeps 16 bytes for each.
func Read(ctx context.Context, r io.Reader, o Options) (*Log, error) {
	var rows []Row
	s, err := scan(ctx, r, o, func(next Row) error {
		if len(rows) == maxRows {
			return fmt.Errorf("the trace has more than %d rows", maxRows)
		}
		rows = append(rows, next)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if s.Reordered > 0 {
		slices.SortStableFunc(rows, byTime)
	}
	return &Log{Summary: s.Summary, rows: rows, layout: s.layout, options: s.options}, nil
}

// Gaps returns the seconds from each row's predecessor to the row. The first is 0, unless the file lists gaps.
func (l *Log) Gaps() ([]float64, error) {
	if l.layout.noTimes != nil {
		return nil, l.layout.noTimes
	}
	previous := l.rows[0].Time
	if l.layout.gaps {
		previous = 0
	}
	gaps := make([]float64, len(l.rows))
	for i, r := range l.rows {
		gaps[i] = float64(r.Time-previous) / 1e9
		previous = r.Time
	}
	return gaps, nil
}

// Values returns the value column, or the numbers of a file that has only one column.
func (l *Log) Values() ([]float64, error) {
	if l.layout.noValues != nil {
		return nil, l.layout.noValues
	}
	values := make([]float64, len(l.rows))
	for i, r := range l.rows {
		values[i] = r.Value
	}
	return values, nil
}

// PerSlot sums the value column, or counts the rows if none was named, in slots of the given seconds.
// Slot 0 starts at the earliest time. In a file of [Values], each row is a slot.
func (l *Log) PerSlot(seconds float64) ([]float64, error) {
	s, err := newSlots(seconds, l.options)
	if err = field.First(err, l.layout.slotless(l.options)); err != nil {
		return nil, err
	}
	s.origin = l.rows[0].Time
	if err := s.addAll(l.rows); err != nil {
		return nil, err
	}
	return s.sums, nil
}
