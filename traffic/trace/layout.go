package trace

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/tailbound/tailbound/internal/field"
)

// A layout says which columns are read, and as what.
type layout struct {
	time, value       int   // -1 for none
	gaps              bool  // the time column holds gaps
	weighted          bool  // slots sum the values, rather than count rows
	guessed           bool  // the times were not asked for, so that a fault in them need not stop the reading of values
	metric            int   // k6's column of metric names, or -1
	noTimes, noValues error // why there are none
}

var (
	timeName = regexp.MustCompile(`^(timestamp|time|ts|t|datetime|date|epoch|arrival|arrivaltime|starttime|createdat|datatime)(utc|s|sec|seconds|ms|us|µs|ns)?$`)
	gapName  = regexp.MustCompile(`^(gaps?|iat|interarrival|interarrivaltime)(s|sec|seconds|ms|us|µs|ns)?$`)

	unitWords = map[string]Unit{
		"s": Seconds, "sec": Seconds, "seconds": Seconds, "ms": Milliseconds, "millis": Milliseconds, "milliseconds": Milliseconds,
		"us": Microseconds, "µs": Microseconds, "microseconds": Microseconds, "ns": Nanoseconds, "nanoseconds": Nanoseconds,
	}
)

func isTimeName(name string) bool {
	return timeName.MatchString(loose(name)) || gapName.MatchString(loose(name))
}

// namedUnit returns the unit at the end of a name such as "time_ms" or "Time (s)", if there is one.
func namedUnit(name string) Unit {
	if all := words(name); len(all) > 0 {
		return unitWords[all[len(all)-1]]
	}
	return ""
}

func findLayout(t *table, o Options) (l layout, err error) {
	l = layout{time: -1, value: -1, metric: -1, weighted: o.Value != "", guessed: o.Time == ""}
	if slices.Contains(t.columns, "metric_value") {
		l.metric = slices.Index(t.columns, "metric_name")
	}
	switch {
	case l.metric >= 0:
		l.value = slices.Index(t.columns, "metric_value")
	case o.Value != "":
		if l.value, err = t.column(o.Value); err != nil {
			return l, field.In("value", err)
		}
	case len(t.columns) == 1:
		l.value = 0
	default:
		l.noValues = field.Errorf("value", "is missing; the columns are %.40q", t.columns)
	}
	switch {
	case o.Time != "":
		if l.time, err = t.column(o.Time); err != nil {
			return l, field.In("time", err)
		}
	case len(t.columns) == 1:
		l.time = 0
	default:
		if l.time = usualTimeColumn(t.columns, l.value); l.time < 0 {
			l.noTimes = field.Errorf("time", "is missing; the columns are %.40q", t.columns)
			return l, nil
		}
	}
	l.gaps = o.Numbers == Gaps || o.Numbers == "" && gapName.MatchString(loose(t.columns[l.time]))
	return l, nil
}

// usualTimeColumn returns the one column named as a time, or the one called "timestamp" among several, or -1.
func usualTimeColumn(columns []string, value int) int {
	found, count := -1, 0
	for i, name := range columns {
		if loose(name) == "timestamp" {
			return i
		}
		if i != value && isTimeName(name) {
			found = i
			count++
		}
	}
	if count > 1 {
		return -1
	}
	return found
}

// listsGaps tells from its first cells whether a lone column with no telling name holds gaps or timestamps.
func listsGaps(cells []string, numbers numberReader) (bool, error) {
	const enough = 12 // gaps that rise so often in a row are rarer than one in a billion
	var previous float64
	rises, falls := 0, 0
	for i, cell := range cells {
		number, err := numbers.read(cell)
		switch {
		case i == 0 && (isDate(cell) || epochUnit(number) != ""):
			return false, nil
		case err != nil:
			continue // It is reported with its line when it is read.
		case i > 0 && number > previous:
			rises++
		case i > 0 && number < previous:
			falls++
		}
		previous = number
	}
	switch {
	case rises == 0 || 3*falls >= rises:
		return true, nil
	case falls == 0 && rises >= enough:
		return false, nil
	}
	return false, errors.New("the numbers mostly rise, so they may be gaps or timestamps; set numbers to gaps or timestamps")
}

// describe names a column in a message.
func describe(t *table, column int) string {
	if name := t.columns[column]; name != strconv.Itoa(column+1) {
		return fmt.Sprintf("column %.40q", name)
	}
	return fmt.Sprintf("column %d", column+1)
}
