package trace

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// noSeparator stands between the cells of a file that has one column.
const noSeparator = '\x1f'

var (
	numeral = regexp.MustCompile(`^[-+]?[.,]?\d[\d.,]*([eE][-+]?\d+)?$`)
	// commaNumber matches a line that is one number with a decimal comma, or two whole numbers.
	commaNumber   = regexp.MustCompile(`^\d+(,\d+)?$`)
	spacedNumbers = regexp.MustCompile(`^ *[-+]?[.\d][-+.\deE]*( +[-+]?[.\d][-+.\deE]*)+ *$`)
	padded        = regexp.MustCompile(`^\d+,0\d`)
)

// isDatum recognises what a header does not hold: a number, or a date.
func isDatum(cell string) bool {
	cell = strings.TrimSpace(cell)
	return numeral.MatchString(withoutSpaces(cell)) || dateStart.MatchString(cell)
}

func openDelimited(text *bufio.Reader, head string, o Options) (*table, error) {
	separator := findSeparator(head, o)
	header, start := findHeader(head, separator, o)
	if start == 0 {
		return nil, fmt.Errorf("%w with a number or a date in its first 64 KiB", errNoRows)
	}
	if len(header) > maxColumns {
		return nil, errManyColumns
	}
	for range start - 1 {
		if _, err := text.ReadString('\n'); err != nil {
			return nil, err
		}
	}
	records := newCSV(text, separator)
	records.ReuseRecord = true
	named := !slices.ContainsFunc(header, isDatum)
	t, belowHeader := &table{columns: header, semicolons: separator == ';'}, named
	t.next = func() ([]string, int, error) {
		for {
			cells, err := records.Read()
			if err != nil {
				var syntax *csv.ParseError
				if errors.As(err, &syntax) {
					err = fmt.Errorf("line %d: %w", syntax.StartLine+start-1, syntax.Err)
				}
				return nil, 0, err
			}
			line, _ := records.FieldPos(0)
			line += start - 1
			switch {
			case filled(cells) == 0 || named && slices.Equal(cells, header): // Joined files repeat their header.
			case isComment(cells[0]) && (len(header) == 1 || len(cells) != len(header) || filled(cells) == 1) && !isEmpty(cells[0]):
			case filled(cells[min(len(cells), len(header)):]) > 0:
				return nil, 0, fmt.Errorf("line %d has %d cells, but there are %d columns; if a comma is a decimal mark, quote its cell", line, len(cells), len(header))
			case belowHeader && namesUnits(cells):
				t.units, belowHeader = slices.Clone(cells), false
			default:
				belowHeader = false
				return cells, line, nil
			}
		}
	}
	return t, nil
}

// namesUnits recognises a second row of the header: words, but no digit.
func namesUnits(cells []string) bool {
	return !strings.ContainsFunc(strings.Join(cells, ""), unicode.IsDigit) &&
		slices.ContainsFunc(cells, func(cell string) bool { return !isEmpty(strings.TrimSpace(cell)) })
}

func newCSV(r io.Reader, separator rune) *csv.Reader {
	records := csv.NewReader(r)
	records.Comma, records.FieldsPerRecord = separator, -1
	records.TrimLeadingSpace = separator != '\t'
	return records
}

// split cuts one line into cells, forgiving stray quotes, which titles have.
func split(line string, separator rune) []string {
	records := newCSV(strings.NewReader(line), separator)
	records.LazyQuotes = true
	cells, _ := records.Read() // A line that is not CSV has no cells.
	return cells
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			n++
		}
	}
	return n
}

// findSeparator picks the first separator that cuts most lines of data into several cells.
// The comma comes after those beside which it may be a decimal mark.
func findSeparator(head string, o Options) rune {
	sample := slices.DeleteFunc(strings.Split(head, "\n"), func(line string) bool { return !strings.ContainsAny(line, "0123456789") })
	sample = sample[:min(len(sample), 100)]
	count := func(holds func(string) bool) int {
		return len(sample) - len(slices.DeleteFunc(slices.Clone(sample), holds))
	}
	if count(commaNumber.MatchString) == len(sample) && (o.Decimal == Comma || count(padded.MatchString) > 0) {
		return noSeparator
	}
	for _, separator := range "\t;,|" {
		cut := count(func(line string) bool {
			cells := split(line, separator)
			return len(cells) > 1 && slices.ContainsFunc(cells, isDatum)
		})
		if cut > 0 && 2*cut >= count(func(line string) bool { return strings.ContainsAny(line[:1], "0123456789") }) {
			return separator
		}
	}
	if 2*count(spacedNumbers.MatchString) > len(sample) && count(spaceGroups.MatchString) < count(spacedNumbers.MatchString) {
		return ' '
	}
	return noSeparator
}

// findHeader returns the names of the columns and the line at which the data starts, or 0 if there is none.
// The header is the line that holds the columns asked for, or else the one above the first line of data.
func findHeader(head string, separator rune, o Options) (header []string, start int) {
	var above []string
	all := strings.Split(head, "\n")
	for i, line := range all {
		cells := split(line, separator)
		if filled(cells) == 0 {
			continue
		}
		if !slices.ContainsFunc(cells, isDatum) || isComment(line) {
			if above = cells; holdsColumns(cells, o) {
				return cells, i + 2
			}
			continue
		}
		if start == 0 {
			header, start = above, i+1
			if len(above) == 0 || filled(cells[min(len(above), len(cells)):]) > 0 {
				header = make([]string, len(cells))
				for c := range header {
					header[c] = strconv.Itoa(c + 1)
				}
			}
		}
		if i > start+20 { // A title may hold dates and numbers, but not so many.
			break
		}
	}
	return header, start
}

func holdsColumns(cells []string, o Options) bool {
	has := func(name string) bool {
		return name == "" || slices.ContainsFunc(cells, func(cell string) bool { return loose(cell) == loose(name) })
	}
	if o.Time == "" && o.Value == "" {
		return filled(cells) > 1 && slices.ContainsFunc(cells, isTimeName)
	}
	return has(o.Time) && has(o.Value)
}
