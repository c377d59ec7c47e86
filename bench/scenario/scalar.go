package scenario

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

func (n *node) mismatch(want string) error {
	return fmt.Errorf("must be %s, not %s", want, n.describe())
}

func (n *node) number() (float64, error) {
	v, err := strconv.ParseFloat(strings.ReplaceAll(n.text, "_", ""), 64)
	if err == nil && !math.IsNaN(v) && !math.IsInf(v, 0) {
		return v, nil
	}
	if strings.Contains(n.text, ",") {
		return 0, n.mismatch("a number with a decimal point and no comma")
	}
	return 0, n.mismatch("a finite number")
}

// whole reads 1000000, 1_000_000 or 1e6, exactly.
func (n *node) whole() (*big.Int, error) {
	if v, ok := new(big.Int).SetString(strings.ReplaceAll(n.text, "_", ""), 10); ok {
		return v, nil
	}
	v, err := n.number()
	if err != nil || v != math.Trunc(v) {
		return nil, n.mismatch("a whole number")
	}
	exact, _ := big.NewFloat(v).Int(nil)
	return exact, nil
}

func (n *node) signed() (int64, error) {
	v, err := n.whole()
	if err != nil {
		return 0, err
	}
	if !v.IsInt64() {
		return 0, errors.New("is too large")
	}
	return v.Int64(), nil
}

func (n *node) unsigned() (uint64, error) {
	v, err := n.whole()
	if err != nil || !v.IsUint64() {
		return 0, n.mismatch("a whole number from 0 to 2^64 - 1")
	}
	return v.Uint64(), nil
}

func (n *node) truth() (bool, error) {
	switch strings.ToLower(n.text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, n.mismatch("true or false")
}

// suggest completes a message about an unknown name: with the near one if there
// is one, or else with all the choices.
func suggest(name string, choices []string) string {
	if nearest, ok := near(name, choices); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return oneOf(choices)
}

func oneOf(choices []string) string { return "expected one of " + strings.Join(choices, ", ") }

// near finds the choice of which name could be a misspelling.
func near(name string, choices []string) (string, bool) {
	const longestWorthComparing = 64
	if len(name) > longestWorthComparing {
		return "", false
	}
	distance := func(choice string) int { return levenshtein.ComputeDistance(strings.ToLower(name), choice) }
	nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) })
	d := distance(nearest)
	return nearest, d <= max(2, len(nearest)/3) && d < len(nearest)
}
