// Package chain is the arithmetic of finite Markov chains.
package chain

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
)

// MaxStates is the size of the largest chain.
const MaxStates = 1000

// ValidateLaw requires probabilities that sum to 1.
func ValidateLaw(path string, probs []float64) error {
	for i, p := range probs {
		if err := field.Probability(field.Index(path, i), p); err != nil {
			return err
		}
	}
	if sum := floats.Sum(probs); math.Abs(sum-1) > 1e-9 {
		return field.Errorf(path, "must sum to 1, not %.12g", sum)
	}
	return nil
}

// ValidateSquare requires a square matrix of finite numbers.
func ValidateSquare(m [][]float64) error {
	if len(m) == 0 || len(m) > MaxStates {
		return field.Errorf("", "must have between 1 and %d rows, not %d", MaxStates, len(m))
	}
	for i, row := range m {
		if len(row) != len(m) {
			return field.Errorf(field.Index("", i), "must have %d entries, one for each row, not %d", len(m), len(row))
		}
		for j, v := range row {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return field.Finite(field.Index(field.Index("", i), j), v)
			}
		}
	}
	return nil
}

// Validate requires an irreducible transition matrix.
func Validate(transitions [][]float64) error {
	if err := ValidateSquare(transitions); err != nil {
		return err
	}
	for i, row := range transitions {
		if err := ValidateLaw(field.Index("", i), row); err != nil {
			return err
		}
	}
	return Irreducible(transitions)
}

// Irreducible requires that positive entries lead from every state to every other.
func Irreducible(m [][]float64) error {
	if i := slices.Index(Reached(len(m), []int{0}, func(i, j int) bool { return m[i][j] > 0 }), false); i >= 0 {
		return field.Errorf("", "the chain is reducible: state 0 never leads to state %d", i)
	}
	if i := slices.Index(Reached(len(m), []int{0}, func(i, j int) bool { return m[j][i] > 0 }), false); i >= 0 {
		return field.Errorf("", "the chain is reducible: state %d never leads to state 0", i)
	}
	return nil
}

// Reached marks the states that edges lead to from the given ones.
func Reached(n int, from []int, edge func(i, j int) bool) []bool {
	seen := make([]bool, n)
	for _, i := range from {
		seen[i] = true
	}
	for todo := slices.Clone(from); len(todo) > 0; todo = todo[1:] {
		for j := range n {
			if !seen[j] && edge(todo[0], j) {
				seen[j], todo = true, append(todo, j)
			}
		}
	}
	return seen
}

// Stationary returns the stationary law of an irreducible transition matrix or
// generator. The elimination of Grassmann, Taksar and Heyman never subtracts.
func Stationary(m [][]float64) []float64 {
	a := make([][]float64, len(m))
	for i := range a {
		a[i] = slices.Clone(m[i])
	}
	for k := len(a) - 1; k > 0; k-- {
		leaving := floats.Sum(a[k][:k])
		for i := range k {
			a[i][k] /= leaving
			floats.AddScaled(a[i][:k], a[i][k], a[k][:k])
		}
	}
	law := make([]float64, len(a))
	law[0] = 1
	for k := range law {
		for i := range k {
			law[k] += law[i] * a[i][k]
		}
		if law[k] > 1 { // a long chain's shares can span more than a float64 does
			floats.Scale(1/law[k], law[:k+1])
		}
	}
	floats.Scale(1/floats.Sum(law), law)
	return law
}
