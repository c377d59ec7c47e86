// Package decimal shortens numbers that people will read.
package decimal

import "strconv"

// Round returns the number nearest to v that is written with so many significant digits.
func Round(v float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', digits, 64), 64) // What was formatted parses.
	return short
}
