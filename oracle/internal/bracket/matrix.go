package bracket

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func dot(a, b []float64) float64 { return floats.Dot(a, b) }

func square(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
	}
	return rows
}

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows), slices.Concat(rows...))
}

func transposed(rows [][]float64) [][]float64 {
	out := square(len(rows))
	for i, row := range rows {
		for j, v := range row {
			out[j][i] = v
		}
	}
	return out
}

// perron returns the Perron root and vector of an irreducible matrix. Squaring
// subtracts nothing, so tiny entries keep their relative accuracy.
func perron(f [][]float64) (root float64, h []float64) {
	n := len(f)
	h, root = slices.Repeat([]float64{1}, n), f[0][0]
	if n == 1 {
		return root, h
	}
	// The shift makes a periodic matrix primitive, and works best near the root.
	shift := 1.0
	for range 8 {
		power := dense(f)
		for i := range n {
			power.Set(i, i, f[i][i]+shift)
		}
		for range 60 {
			var squared mat.Dense
			squared.Mul(power, power)
			power.Scale(1/mat.Max(&squared), &squared)
			for i := range h {
				h[i] = floats.Sum(power.RawRowView(i))
			}
			least := math.Inf(1)
			root = 0
			for i, row := range f {
				ratio := dot(row, h) / h[i]
				least, root = min(least, ratio), max(root, ratio)
			}
			if root-least <= 2e-15*root {
				return root, h
			}
		}
		shift = root
	}
	return root, h
}

// mix applies a matrix along one axis of a product of chains: src is laid out
// as [outer][len(matrix)][inner].
func mix[T float64 | complex128](dst, src []T, matrix [][]float64, inner int, addScaled func(dst []T, a float64, src []T)) {
	clear(dst)
	const strip = 1024 // keeps a row of dst in the first cache level
	for base := 0; base < len(src); base += len(matrix) * inner {
		for from := 0; from < inner; from += strip {
			n := min(strip, inner-from)
			for i, row := range matrix {
				for j, p := range row {
					if p != 0 {
						addScaled(dst[base+i*inner+from:][:n], p, src[base+j*inner+from:][:n])
					}
				}
			}
		}
	}
}

// mixAll applies the Kronecker product of the matrices to v, and returns the
// result and the spare buffer.
func mixAll(v, spare []float64, matrices [][][]float64) (result, other []float64) {
	inner := len(v)
	for _, m := range matrices {
		if inner /= len(m); len(m) > 1 {
			mix(spare, v, m, inner, floats.AddScaled)
			v, spare = spare, v
		}
	}
	return v, spare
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
