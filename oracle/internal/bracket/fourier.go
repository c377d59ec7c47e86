package bracket

import (
	"math"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// fourierError bounds the error in an entry of a convolution by FFT, as a share
// of the product of its operands' Euclidean norms.
const fourierError = 1e-14

// smoothSize returns the least multiple of 16 from n on with no prime factor above 5.
func smoothSize(n int) int {
	best := math.MaxInt
	for a := 16; a < 16*(n+1); a *= 3 {
		for b := a; b < 16*(n+1); b *= 5 {
			size := b
			for size < n {
				size *= 2
			}
			best = min(best, size)
		}
	}
	return best
}

func fftCost(size int) int { return int(4 * float64(size) * math.Log2(float64(size))) }

// convolve returns the law of a sum, and a bound on the mass that rounding misplaces.
func convolve(work *meter, a, b nodes) (sum nodes, doubt float64, err error) {
	length := len(a.mass) + len(b.mass) - 1
	size := smoothSize(length)
	sum.first = a.first + b.first
	if size > maxCells/2 {
		return sum, 0, errBudget
	}
	if direct := len(a.mass) * len(b.mass); direct < 6*fftCost(size) {
		sum.mass = convolveDirectly(a.mass, b.mass)
		return sum, 0, work.spend(direct)
	}
	if err := work.spend(6 * fftCost(size)); err != nil {
		return sum, 0, err
	}
	fft, line := fourier.NewFFT(size), make([]float64, size)
	copy(line, a.mass)
	product := fft.Coefficients(nil, line)
	clear(line)
	floats.ScaleTo(line[:len(b.mass)], 1/float64(size), b.mass)
	cmplxs.Mul(product, fft.Coefficients(nil, line))
	sum.mass = fft.Sequence(line, product)[:length]
	return sum, fourierError * float64(length) * floats.Norm(a.mass, 2) * floats.Norm(b.mass, 2), nil
}
