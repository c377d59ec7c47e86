package bracket

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// rowsOf cuts values into n rows that share its memory.
func rowsOf(values []float64, n int) [][]float64 {
	rows, size := make([][]float64, n), len(values)/max(n, 1)
	for i := range rows {
		rows[i] = values[i*size:][:size:size]
	}
	return rows
}

func zeros(rows, columns int) [][]float64 { return rowsOf(make([]float64, rows*columns), rows) }

func square(n int) [][]float64 { return zeros(n, n) }

func identity(n int) [][]float64 {
	rows := square(n)
	for i, row := range rows {
		row[i] = 1
	}
	return rows
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func transposed(rows [][]float64) [][]float64 {
	out := zeros(len(rows[0]), len(rows))
	for i, row := range rows {
		for j, v := range row {
			out[j][i] = v
		}
	}
	return out
}

// mix applies a matrix along one axis of a product of chains: src is laid out as
// [outer][column][inner], and dst as [outer][row][inner].
func mix(dst, src []float64, matrix [][]float64, inner int) {
	clear(dst)
	const strip = 1024 // keeps a row of dst in the first cache level
	for block := range len(src) / (len(matrix[0]) * inner) {
		to, from := dst[block*len(matrix)*inner:], src[block*len(matrix[0])*inner:]
		for at := 0; at < inner; at += strip {
			n := min(strip, inner-at)
			for i, row := range matrix {
				for j, p := range row {
					if p != 0 {
						floats.AddScaled(to[i*inner+at:][:n], p, from[j*inner+at:][:n])
					}
				}
			}
		}
	}
}

// mixAll applies the Kronecker product of square matrices to v, and returns the
// result and the spare buffer.
func mixAll(v, spare []float64, matrices [][][]float64) (result, other []float64) {
	inner := len(v)
	for _, m := range matrices {
		if inner /= len(m); len(m) > 1 {
			mix(spare, v, m, inner)
			v, spare = spare, v
		}
	}
	return v, spare
}

// mixCost is the multiply-adds of applying a matrix, for each number that it is applied to.
func mixCost(matrix [][]float64) int {
	if len(matrix) == 1 {
		return 0
	}
	return 1 + floats.Count(func(p float64) bool { return p != 0 }, slices.Concat(matrix...))/len(matrix)
}

// outer combines a value of every state of a with one of every state of b.
func outer[T any](a, b []T, combine func(T, T) T) []T {
	out := make([]T, 0, len(a)*len(b))
	for _, x := range a {
		for _, y := range b {
			out = append(out, combine(x, y))
		}
	}
	return out
}

func plus(a, b float64) float64  { return a + b }
func times(a, b float64) float64 { return a * b }
