package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/tailbound/tailbound/bench"
)

func parseAxis(text string) (bench.Axis, error) {
	path, values, ok := strings.Cut(text, "=")
	axis := bench.Axis{Path: strings.TrimSpace(path)}
	if !ok {
		return axis, errors.New("expected PATH=VALUES")
	}
	for _, item := range splitList(values) {
		expanded, err := expandRange(strings.TrimSpace(item))
		if err != nil {
			return axis, err
		}
		axis.Values = append(axis.Values, expanded...)
	}
	return axis, nil
}

// splitList splits at the commas outside brackets, so that a value may be a whole part.
func splitList(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, text[start:i]), i+1
		}
	}
	return append(items, text[start:])
}

// expandRange turns FROM:TO or FROM:TO:STEP into its values, and leaves any other item alone.
func expandRange(item string) ([]string, error) {
	const maxSteps = 10_000
	parts := strings.Split(item, ":")
	if _, err := strconv.ParseFloat(parts[0], 64); err != nil || len(parts) == 1 {
		return []string{item}, nil //nolint:nilerr // not a number, so not a range
	}
	numbers := []float64{0, 0, 1}
	for i, part := range parts {
		v, err := strconv.ParseFloat(part, 64)
		if err != nil || i >= len(numbers) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("%q is not a range FROM:TO:STEP", item)
		}
		numbers[i] = v
	}
	from, to, step := numbers[0], numbers[1], numbers[2]
	if step != 0 && math.Abs(step) < 1e-13*max(math.Abs(from), math.Abs(to)) {
		return nil, fmt.Errorf("the values of %q cannot be told apart in 14 digits: list them with commas", item)
	}
	steps := math.Floor((to-from)/step + 1e-9)
	if !(steps >= 0 && steps < maxSteps) {
		return nil, fmt.Errorf("steps of %v must lead from %v to %v, in fewer than %d of them", step, from, to, maxSteps)
	}
	values := make([]string, int(steps)+1)
	for i := range values {
		v := from + float64(i)*step
		if i > 0 && math.Abs(v) < 1e-9*math.Abs(step) {
			v = 0
		}
		values[i] = strconv.FormatFloat(v, 'g', 14, 64) // short enough to hide the rounding of 0.1 + 0.2
	}
	return values, nil
}
