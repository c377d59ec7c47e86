package report

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Cell is one value of a table. The zero Cell is a value that was not computed.
type Cell struct {
	shown string // for people
	exact string // for programs
}

// Text returns a cell that stays text wherever it is written: a spreadsheet will
// not run it as a formula.
func Text(text string) Cell {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return Cell{text, "'" + text}
	}
	return Cell{text, text}
}

// Number returns a cell that shows four significant digits, and keeps all of them
// in CSV. NaN and the infinities give the zero Cell.
func Number(v float64) Cell {
	if !finite(v) {
		return Cell{}
	}
	cell := Exact(v)
	if size := math.Abs(v); size >= 1e3 && size < 1e12 {
		cell.shown = strconv.FormatFloat(v, 'f', 0, 64)
	} else {
		cell.shown = strconv.FormatFloat(v, 'g', 4, 64)
	}
	return cell
}

// Exact is [Number] for a value that must not be rounded, such as a probability
// of 0.999999 that a user asked for.
func Exact(v float64) Cell {
	return Cell{strconv.FormatFloat(v, 'g', 12, 64), strconv.FormatFloat(v, 'g', -1, 64)}
}

// Optional is [Number] for a value that may be absent.
func Optional(v *float64) Cell {
	if v == nil {
		return Cell{}
	}
	return Number(*v)
}

// Interval returns a cell that shows "[low, high]".
func Interval(low, high float64) Cell {
	return Cell{"[" + Number(low).String() + ", " + Number(high).String() + "]", "[" + Number(low).exact + ", " + Number(high).exact + "]"}
}

// String returns the cell as people see it.
func (c Cell) String() string {
	if c.shown == "" {
		return "-"
	}
	return printable(c.shown)
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// printable keeps a user's text from moving a terminal's cursor or breaking XML.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// A Table is rows of cells, each row as long as the header.
type Table struct {
	Header []string
	Rows   [][]Cell
}

// Add appends a row.
func (t *Table) Add(row ...Cell) { t.Rows = append(t.Rows, row) }

// WriteCSV writes every column, with numbers in full and absent values empty.
func (t Table) WriteCSV(w io.Writer) error {
	records := make([][]string, 1+len(t.Rows))
	for _, name := range t.Header {
		records[0] = append(records[0], Text(name).exact)
	}
	for i, row := range t.Rows {
		for _, cell := range row {
			records[i+1] = append(records[i+1], cell.exact)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// lines returns what people see: the header and then the rows, without the columns
// in which nothing was computed.
func (t Table) lines() [][]string {
	if len(t.Rows) == 0 {
		return nil
	}
	lines := make([][]string, 1+len(t.Rows))
	for column, name := range t.Header {
		if !slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[column] != Cell{} }) {
			continue
		}
		lines[0] = append(lines[0], printable(name))
		for i, row := range t.Rows {
			text := row[column].String()
			if name == "" { // a column of remarks, which no row needs to have
				text = printable(row[column].shown)
			}
			lines[i+1] = append(lines[i+1], text)
		}
	}
	return lines
}

// String returns the table in aligned columns, without those that are empty.
func (t Table) String() string {
	lines := t.lines()
	widths := make([]int, len(t.Header))
	for _, line := range lines {
		for column, text := range line {
			widths[column] = max(widths[column], utf8.RuneCountInString(text))
		}
	}
	var out strings.Builder
	for _, line := range lines {
		var padded strings.Builder
		for column, text := range line {
			padded.WriteString(strings.Repeat(" ", 2+widths[column]-utf8.RuneCountInString(text)) + text)
		}
		out.WriteString(strings.TrimRight(padded.String(), " ") + "\n")
	}
	return out.String()
}
