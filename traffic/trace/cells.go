package trace

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A numberReader reads the numbers of one column, and remembers which decimal mark they use.
type numberReader struct {
	mark       DecimalMark
	stated     bool // by the user, so the other mark groups thousands
	semicolons bool
}

var (
	maybeGrouped = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
	commaGroups  = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGroups  = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
)

// plain rewrites a number with a decimal point and no grouping.
func (n *numberReader) plain(cell string) (string, error) {
	mark := Point
	switch comma := strings.IndexByte(cell, ',') >= 0; {
	case !comma && strings.IndexByte(cell, '.') < 0:
		return cell, nil
	case n.stated && n.mark == Point && comma && commaGroups.MatchString(cell):
		return strings.ReplaceAll(cell, ",", ""), nil
	case n.stated && n.mark == Comma && pointGroups.MatchString(cell):
		return strings.Replace(strings.ReplaceAll(cell, ".", ""), ",", ".", 1), nil
	case comma:
		mark = Comma
	}
	unsettled := mark == Comma && n.mark == "" && !n.semicolons && maybeGrouped.MatchString(cell)
	if unsettled || n.mark != "" && n.mark != mark || mark == Comma && strings.Count(cell, ",")+strings.Count(cell, ".") > 1 {
		return "", fmt.Errorf("the decimal mark of %.40q is unclear; set decimal to point or comma", cell)
	}
	n.mark = mark
	return strings.Replace(cell, ",", ".", 1), nil
}

func (n *numberReader) read(cell string) (float64, error) {
	plain, err := n.plain(cell)
	if err != nil {
		return 0, err
	}
	value, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.40q is not a finite number", cell)
	}
	return value, nil
}

// A clock reads the times of one column as nanoseconds.
type clock struct {
	numbers numberReader
	unit    Unit
	assumed bool // nothing told the unit, so it is seconds
	dates   DateOrder
	layout  string // of the last date, and so most likely of the next
	numeric bool   // the column has held a number
}

var unitDigits = map[Unit]int{Seconds: 9, Milliseconds: 6, Microseconds: 3, Nanoseconds: 0}

// epochUnit returns the unit in which a number is a time from 1989 to 2100, if there is one.
func epochUnit(number float64) Unit {
	for unit, digits := range unitDigits {
		if nanos := number * math.Pow10(digits); nanos >= 6e17 && nanos <= 4.1e18 {
			return unit
		}
	}
	return ""
}

func isDate(cell string) bool { return strings.ContainsAny(cell, ":/") || strings.Count(cell, "-") > 1 }

func (c *clock) read(cell string) (int64, error) {
	if c.layout != "" || !c.numeric && isDate(cell) {
		return c.readDate(cell)
	}
	c.numeric = true
	if c.unit == "" {
		number, err := c.numbers.read(cell)
		if err != nil {
			return 0, err
		}
		if c.unit = epochUnit(number); c.unit == "" {
			c.unit, c.assumed = Seconds, true
		}
	}
	plain, err := c.numbers.plain(cell)
	if err != nil {
		return 0, err
	}
	nanos, ok := shiftDecimal(plain, unitDigits[c.unit])
	if !ok {
		return 0, fmt.Errorf("%.40q is not a time in %s; if its unit is another, set unit to s, ms, us or ns", cell, c.unit)
	}
	return nanos, nil
}

// maxNanos keeps the difference of two times within an int64.
const maxNanos = 1<<62 - 1

// shiftDecimal returns number × 10^places, rounded, with no detour through floating point.
func shiftDecimal(number string, places int) (int64, bool) {
	if e := strings.IndexAny(number, "eE"); e >= 0 {
		exponent, err := strconv.ParseInt(number[e+1:], 10, 10)
		if err != nil {
			return 0, false
		}
		number, places = number[:e], places+int(exponent)
	}
	number, negative := strings.CutPrefix(strings.TrimPrefix(number, "+"), "-")
	whole, fraction, _ := strings.Cut(number, ".")
	digits, kept := whole+fraction, len(whole)+places
	var result int64
	for i := range max(kept, len(digits)) {
		digit := byte(0)
		if i < len(digits) {
			digit = digits[i] - '0'
		}
		switch {
		case digit > 9 || i < kept && result >= maxNanos/10:
			return 0, false
		case i < kept:
			result = 10*result + int64(digit)
		case i == kept && digit >= 5:
			result++
		}
	}
	if negative {
		result = -result
	}
	return result, digits != ""
}

var yearLast = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.]\d{4}`)

func (c *clock) readDate(cell string) (int64, error) {
	at, err := time.Parse(c.layout, cell)
	if err != nil {
		if at, err = c.findLayout(cell); err != nil {
			return 0, err
		}
	}
	if at.Year() < 1900 || at.Year() > 2100 {
		return 0, fmt.Errorf("%.40q is not between the years 1900 and 2100", cell)
	}
	return at.UnixNano(), nil
}

func (c *clock) findLayout(cell string) (time.Time, error) {
	days := []string{"2006-01-02", "2006/1/2", "02/Jan/2006"}
	if match := yearLast.FindStringSubmatch(cell); match != nil {
		if err := c.settleDates(match[1], match[2], match[3]); err != nil {
			return time.Time{}, fmt.Errorf("%.40q %w", cell, err)
		}
		parts := []string{"2", "1", "2006"}
		if c.dates == MonthFirst {
			parts = []string{"1", "2", "2006"}
		}
		days = []string{strings.Join(parts, match[2])}
	}
	for _, day := range days {
		for _, hour := range []string{" 15:04:05", "T15:04:05", ":15:04:05", " 3:04:05 PM", " 15:04", "T15:04", " 3:04 PM", ""} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT", " Z0700 MST"} {
				if at, err := time.Parse(day+hour+zone, cell); err == nil {
					c.layout = day + hour + zone
					return at, nil
				}
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a date and time such as 2025-03-14T09:26:53Z", cell)
}

func (c *clock) settleDates(first, separator, second string) error {
	isDay := func(digits string) bool { return len(digits) == 2 && digits > "12" }
	switch {
	case c.dates != "":
	case isDay(second):
		c.dates = MonthFirst
	case isDay(first) || separator == ".":
		c.dates = DayFirst
	default:
		return errors.New("may have the day or the month first; set dates to day_first or month_first")
	}
	return nil
}
