package trace

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A clock reads the times of one column as nanoseconds.
type clock struct {
	options Options
	numbers numberReader
	unit    Unit
	assumed bool // nothing told the unit, so it is seconds
	dates   DateOrder
	layout  string // of the last date, and so most likely of the next
	minute  minute // of the last date
	gaps    bool
	numeric bool // the column has held a number
}

var unitDigits = map[Unit]int{Seconds: 9, Milliseconds: 6, Microseconds: 3, Nanoseconds: 0}

const units = "s, ms, us, ns or days"

// epochUnit returns the unit in which a number is a time from 1989 to 2100, if there is one.
func epochUnit(number float64) Unit {
	for unit, digits := range unitDigits {
		if nanos := number * math.Pow10(digits); nanos >= 6e17 && nanos <= 4.1e18 {
			return unit
		}
	}
	return ""
}

var dateStart = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\w+[-/.]\d\d(\d\d)?\b|\d{8}T|(\pL+,? )?(\d\d? \pL{3,9}|\pL{3,9} +\d\d?),? \d\d)`)

func isDate(cell string) bool {
	return strings.Contains(cell, ":") || dateStart.MatchString(cell) && !pointGroups.MatchString(cell)
}

func (c *clock) read(cell string) (int64, error) {
	if c.layout != "" || !c.numeric && !c.gaps && isDate(cell) {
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
	nanos, ok := c.nanos(plain)
	if ok {
		return nanos, nil
	}
	if _, err := c.numbers.read(cell); err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("%.40q is not a time in %s; if its unit is another, %s", cell, c.unit, c.options.advise("unit", units))
}

func (c *clock) nanos(number string) (int64, bool) {
	if c.unit != Days {
		return shiftDecimal(number, unitDigits[c.unit])
	}
	const ticksInADay, nanosInATick, daysTo1970 = 1e11, 864, 25569
	ticks, ok := shiftDecimal(number, 11)
	if !c.gaps {
		ticks -= daysTo1970 * ticksInADay
	}
	return ticks * nanosInATick, ok && max(ticks, -ticks) < maxNanos/nanosInATick
}

// A minute is what the times of RFC 3339 share until their seconds turn over.
type minute struct {
	start, zone string
	nanos       int64
}

// splitSeconds cuts "2025-03-14 09:26:53.5Z" around its seconds, which it returns as nanoseconds.
func splitSeconds(cell string) (start string, nanos int64, zone string, ok bool) {
	const colon = len("2006-01-02 15:04")
	isDigit := func(i int) bool { return i < len(cell) && cell[i]-'0' <= 9 }
	if !isDigit(colon+2) || !isDigit(colon+1) || cell[colon+1] > '5' || cell[colon] != ':' || cell[colon-3] != ':' || cell[4] != '-' || cell[colon-6] == ':' {
		return "", 0, "", false
	}
	nanos, end := int64(10*(cell[colon+1]-'0')+cell[colon+2]-'0')*1e9, colon+3
	if isDigit(end+1) && cell[end] == '.' {
		end++
		for place := int64(1e8); isDigit(end); place, end = place/10, end+1 {
			nanos += place * int64(cell[end]-'0')
		}
	}
	return cell[:colon], nanos, cell[end:], true
}

// readDate parses in full only the first time of each minute.
func (c *clock) readDate(cell string) (int64, error) {
	start, seconds, zone, split := splitSeconds(cell)
	if split && start == c.minute.start && zone == c.minute.zone {
		return c.minute.nanos + seconds, nil
	}
	nanos, err := c.parseDate(cell)
	if split && err == nil && (nanos-seconds)%60e9 == 0 {
		c.minute = minute{start, zone, nanos - seconds}
	}
	return nanos, err
}

func (c *clock) parseDate(cell string) (int64, error) {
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

var (
	yearLast = regexp.MustCompile(`^(\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d)\b`)

	dayLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2/Jan/2006", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "Mon, 2 Jan 2006", "20060102",
	}
	hourLayouts = []string{
		" 15:04:05", "T15:04:05", ":15:04:05", ", 15:04:05", " @ 15:04:05", " 3:04:05 PM", ", 3:04:05 PM", "T150405", " 15:04", "T15:04", " 3:04 PM", "",
	}
	zoneLayouts = []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT", " Z0700 MST"}
)

func (c *clock) findLayout(cell string) (time.Time, error) {
	// Upper case serves "t", "z" and "pm", and the names of months match in any case.
	upper, days := strings.ToUpper(strings.Join(strings.Fields(cell), " ")), dayLayouts
	if at, err := time.Parse(c.layout, upper); err == nil {
		return at, nil
	}
	if match := yearLast.FindStringSubmatch(cell); match != nil {
		if c.learnDates(cell); c.dates == "" {
			return time.Time{}, fmt.Errorf("%.40q may have the day or the month first; %s", cell, c.options.advise("dates", "day_first or month_first"))
		}
		parts := []string{"2", "1", "2006"[4-len(match[4]):]}
		if c.dates == MonthFirst {
			parts[0], parts[1] = "1", "2"
		}
		days = []string{strings.Join(parts, match[2])}
	}
	for _, day := range days {
		for _, hour := range hourLayouts {
			for _, zone := range zoneLayouts {
				if at, err := time.Parse(day+hour+zone, upper); err == nil {
					c.layout = day + hour + zone
					return at, nil
				}
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a date and time such as 2025-03-14T09:26:53Z", cell)
}

// learnDates takes the order of day and month from a date that can be read in one way only.
func (c *clock) learnDates(cell string) {
	match := yearLast.FindStringSubmatch(cell)
	if match == nil || c.dates != "" {
		return
	}
	isDay := func(digits string) bool { n, _ := strconv.Atoi(digits); return n > 12 }
	switch {
	case isDay(match[3]):
		c.dates = MonthFirst
	case isDay(match[1]) || match[2] == ".":
		c.dates = DayFirst
	}
}
