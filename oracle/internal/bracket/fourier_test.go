package bracket

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
)

func TestConvolutionStaysWithinItsStatedError(t *testing.T) {
	r := rng.New(1)
	for _, n := range []int{700, 1000, 1500, 2000, 3000, 6000} {
		a, b := make([]float64, n), make([]float64, n)
		for i := range a {
			a[i], b[i] = r.Float64(), math.Exp(-20*r.Float64())
		}
		sum, doubt, err := convolve(newMeter(t.Context(), 1e9), nodes{-3, a}, nodes{1, b})
		require.NoError(t, err)
		require.Equal(t, -2, sum.first)
		require.Positive(t, doubt, "the test must not take the direct way")
		require.Less(t, floats.Distance(sum.mass, convolveDirectly(a, b), math.Inf(1)), doubt/float64(len(sum.mass))/2)
	}
}

// BenchmarkTransform goes there and back, beside a general FFT.
func BenchmarkTransform(b *testing.B) {
	const size = 3 << 14
	line, wave := make([]float64, size), make([]complex128, size/2+1)
	own, general := newTransform(size), fourier.NewFFT(size)
	b.Run("own", func(b *testing.B) {
		for b.Loop() {
			own.backward(line, own.forward(wave[:size/2], line))
		}
	})
	b.Run("gonum", func(b *testing.B) {
		for b.Loop() {
			general.Sequence(line, general.Coefficients(wave, line))
		}
	})
}
