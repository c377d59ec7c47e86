package trace

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/tailbound/tailbound/internal/field"
)

// A layout says which columns are read, and as what. A column is -1 if there is none.
type layout struct {
	time, value       int
	date              int   // the day, where the time column has only the time of day
	metric            int   // k6's column of metric names
	gaps              bool  // the time column holds gaps
	guessed           bool  // the times were not asked for, so that a fault in them need not stop the reading of values
	noTimes, noValues error // why there are none
}

func (l *layout) timeCell(cells []string) string {
	cell := cellAt(cells, l.time)
	if l.date >= 0 && !isEmpty(cell) {
		return cellAt(cells, l.date) + " " + cell
	}
	return cell
}

const unitSuffix = `(utc|s|sec|secs|seconds|ms|millis|milliseconds|us|μs|microseconds|ns|nanoseconds)?$`

var (
	timeName  = regexp.MustCompile(`^(timestamp|time|ts|t|datetime|date|epoch|unixtime|arrival|arrivaltime|starttime|createdat|datatime|frametimeepoch)` + unitSuffix)
	gapName   = regexp.MustCompile(`^(gaps?|iat|interarrival|interarrivaltime)` + unitSuffix)
	timeOfDay = regexp.MustCompile(`^\d\d?:\d\d`)

	unitWords = map[string]Unit{
		"s": Seconds, "sec": Seconds, "secs": Seconds, "seconds": Seconds, "ms": Milliseconds, "millis": Milliseconds, "milliseconds": Milliseconds,
		"us": Microseconds, "μs": Microseconds, "microseconds": Microseconds, "ns": Nanoseconds, "nanoseconds": Nanoseconds,
	}
	camelHump = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
)

func isTimeName(name string) bool {
	return timeName.MatchString(loose(name)) || gapName.MatchString(loose(name))
}

// namedUnit returns the unit at the end of a name such as "time_ms", "timeMs" or "Time (s)", if there is one.
func namedUnit(name string) Unit {
	if all := words(camelHump.ReplaceAllString(name, "$1 $2")); len(all) > 0 {
		return unitWords[all[len(all)-1]]
	}
	return ""
}

// findLayout picks the columns, with the first rows to go by.
func findLayout(t *table, o Options, first [][]string, firstLine int) (l layout, err error) {
	l = layout{time: -1, value: -1, date: -1, metric: -1, guessed: o.Time == ""}
	if err := l.findValue(t, o); err != nil {
		return l, field.In(o.Prefix+"value", err)
	}
	if o.Numbers == Values {
		l.noTimes = errors.New("the trace has values but no times")
		return l, nil
	}
	if err := l.findTime(t, o, first); err != nil || l.time < 0 {
		return l, field.In(o.Prefix+"time", err)
	}
	l.gaps = o.Numbers == Gaps || o.Numbers == "" && gapName.MatchString(loose(t.columns[l.time]))
	if len(t.columns) > 1 || len(first) == 0 {
		return l, nil
	}
	switch {
	case isDate(cellAt(first[0], 0)):
		l.value, l.noValues = -1, errors.New("the trace has times but no values")
	case o.Numbers == "" && !isTimeName(t.columns[0]):
		var certain bool
		if l.gaps, certain = listsGaps(first, newNumberReader(o, t, first, 0)); !certain {
			l.time, l.noTimes = -1, fmt.Errorf("line %d: from here the numbers mostly rise, or mostly fall, so they may be gaps or timestamps; %s",
				firstLine, o.advise("numbers", "gaps or timestamps"))
		}
	}
	return l, nil
}

func (l *layout) findValue(t *table, o Options) (err error) {
	switch value := t.named("metricvalue"); {
	case value >= 0 && t.named("metricname") >= 0:
		l.value, l.metric = value, t.named("metricname")
	case o.Value != "":
		l.value, err = t.column(o.Value)
	case len(t.columns) == 1:
		l.value = 0
	default:
		l.noValues = field.Errorf(o.Prefix+"value", "is missing; %s", t.listColumns())
	}
	return err
}

func (l *layout) findTime(t *table, o Options, first [][]string) (err error) {
	date := t.named("date")
	split := func(column int) bool {
		return date >= 0 && len(first) > 0 && timeOfDay.MatchString(cellAt(first[0], column))
	}
	switch {
	case o.Time != "":
		l.time, err = t.column(o.Time)
	case len(t.columns) == 1:
		l.time = 0
	case split(t.named("time")):
		l.time = t.named("time")
	default:
		if l.time = usualTimeColumn(t.columns, l.value); l.time < 0 {
			l.noTimes = field.Errorf(o.Prefix+"time", "is missing; %s; if there are no times and each row is one slot or job, %s",
				t.listColumns(), o.advise("numbers", "values"))
		}
	}
	if split(l.time) {
		l.date = date
	}
	return err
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

// listsGaps tells from its first rows whether a lone column with no telling name holds gaps or timestamps.
func listsGaps(rows [][]string, numbers numberReader) (gaps, certain bool) {
	const enough = 12 // gaps that rise so often in a row are rarer than one in a billion
	if cell := cellAt(rows[0], 0); isDate(cell) {
		return false, true
	}
	var read []float64
	for _, cells := range rows {
		if number, err := numbers.read(cellAt(cells, 0)); err == nil { // A fault is reported with its line when it is read.
			read = append(read, number)
		}
	}
	if len(read) > 0 && !slices.ContainsFunc(read, func(number float64) bool { return epochUnit(number) == "" }) {
		return false, true
	}
	rises, falls := 0, 0
	for i := 1; i < len(read); i++ {
		if read[i] > read[i-1] {
			rises++
		} else if read[i] < read[i-1] {
			falls++
		}
	}
	switch {
	case min(rises, falls) == 0 && max(rises, falls) >= enough:
		return false, true
	case 3*min(rises, falls) >= max(rises, falls) || rises < falls && falls < enough:
		return true, true
	}
	return false, false
}

func words(name string) []string {
	return strings.FieldsFunc(cases.Fold().String(norm.NFKC.String(name)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// loose returns a name without what people vary: case, spaces and punctuation.
func loose(name string) string { return strings.Join(words(name), "") }
