package trace

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A numberReader reads the numbers of one column, and remembers how they are written.
type numberReader struct {
	options Options
	mark    DecimalMark
	groups  bool        // the other mark is known to group thousands
	likely  DecimalMark // by the separator and the other columns; "" if they disagree
}

var (
	// eitherMark matches what is a fraction in one country and a thousand times that in another.
	eitherMark  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	spaceGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([\p{Zs}'’]\d{3})+([.,]\d*)?$`)
	fraction    = regexp.MustCompile(`^[-+]?\d*[.,]\d+([eE][-+]?\d+)?$`)
)

// newNumberReader learns the decimal mark from the first rows.
func newNumberReader(o Options, t *table, first [][]string, column int) numberReader {
	n := numberReader{options: o, mark: o.Decimal, groups: o.Decimal != "", likely: Point}
	for _, cells := range first {
		n.learn(cellAt(cells, column))
	}
	beside := numberReader{}
	for _, cells := range first[:min(len(first), 20)] {
		for i := range cells {
			beside.learn(cellAt(cells, i))
		}
	}
	if t.semicolons {
		n.likely = Comma
	}
	if beside.mark != "" && beside.mark != n.likely {
		n.likely = ""
	}
	return n
}

// learn takes the decimal mark from a cell that can be read in one way only.
func (n *numberReader) learn(cell string) {
	cell = withoutSpaces(cell)
	var mark DecimalMark
	groups := false
	switch {
	case !strings.ContainsAny(cell, ".,") || eitherMark.MatchString(cell):
	case commaGroups.MatchString(cell):
		mark, groups = Point, true
	case pointGroups.MatchString(cell):
		mark, groups = Comma, true
	case fraction.MatchString(cell) && strings.Contains(cell, ","):
		mark = Comma
	case fraction.MatchString(cell):
		mark = Point
	}
	if mark != "" && (n.mark == "" || n.mark == mark) {
		n.mark, n.groups = mark, n.groups || groups
	}
}

// withoutSpaces removes spaces or apostrophes that group thousands, and mends full-width digits and a typographic minus.
func withoutSpaces(cell string) string {
	cell = strings.Replace(norm.NFKC.String(cell), "−", "-", 1)
	if !spaceGroups.MatchString(cell) {
		return cell
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("0123456789+-.,", r) {
			return r
		}
		return -1
	}, cell)
}

// plain rewrites a number with a decimal point and no grouping.
func (n *numberReader) plain(cell string) (string, error) {
	if strings.ContainsFunc(cell, func(r rune) bool { return r < '+' || r > 'z' }) {
		cell = withoutSpaces(cell)
	}
	points, commas := strings.Count(cell, "."), strings.Count(cell, ",")
	switch {
	case commas == 0 && (points == 0 || points == 1 && cmp.Or(n.mark, n.likely) == Point):
		if points == 1 {
			n.mark = Point
		}
		return cell, nil
	case points == 0 && commas == 1 && cmp.Or(n.mark, n.likely) == Comma:
		n.mark = Comma
		return strings.Replace(cell, ",", ".", 1), nil
	}
	n.learn(cell)
	switch {
	case n.mark == Point && (commas == 0 || n.groups && commaGroups.MatchString(cell)):
		return strings.ReplaceAll(cell, ",", ""), nil
	case n.mark == Comma && (points == 0 || n.groups && pointGroups.MatchString(cell)):
		return strings.Replace(strings.ReplaceAll(cell, ".", ""), ",", ".", 1), nil
	case strings.Trim(cell, "0123456789+-.,eE") != "":
		return cell, nil // It is no number, as the caller will say.
	case n.options.Decimal != "":
		return "", fmt.Errorf("%.40q is not a number with a decimal %s", cell, n.options.Decimal)
	}
	return "", fmt.Errorf("the decimal mark of %.40q is unclear; %s", cell, n.options.advise("decimal", "point or comma"))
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
	whole, decimals, _ := strings.Cut(number, ".")
	digits, kept := whole+decimals, len(whole)+places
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
