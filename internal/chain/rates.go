package chain

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/field"
)

// ValidateRates requires that a row of rates has nothing negative but at the index own.
func ValidateRates(path string, row []float64, own int) error {
	for j, rate := range row {
		if j != own && rate < 0 {
			return field.NonNegative(field.Index(path, j), rate)
		}
	}
	return nil
}

// Resolve returns (-tI - generator)^-1 b, or nil if that is not the integral of
// exp((tI + generator) x) b, which shows in a pivot that is not positive.
func Resolve(generator [][]float64, t float64, b [][]float64) [][]float64 {
	n := len(generator)
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = slices.Concat(generator[i], b[i])
		floats.Scale(-1, rows[i][:n])
		rows[i][i] -= t
	}
	for k, pivot := range rows {
		if !(pivot[k] > 0) {
			return nil
		}
		floats.Scale(1/pivot[k], pivot)
		for i, row := range rows {
			if i != k {
				floats.AddScaled(row, -row[k], pivot)
			}
		}
	}
	for i := range rows {
		rows[i] = rows[i][n:]
	}
	return rows
}
