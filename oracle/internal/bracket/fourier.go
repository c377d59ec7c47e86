package bracket

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
)

// fourierError bounds the error in an entry of a convolution by FFT, as a share
// of the product of its operands' Euclidean norms.
const fourierError = 1e-14

// A transform turns convolutions of real lines into products. What wraps round the end
// of a line changes its sign: the line is folded into a complex one of half the size,
// whose imaginary part is its second half. A product needs no order among the
// frequencies, so none is restored. That makes it three times as fast as a general FFT.
type transform struct {
	twist []complex128
	// stages has the twiddle factors of each pass, the longest first. The first may be of radix 3.
	stages []stage
}

type stage struct {
	radix   int
	factors [][3]complex128
}

// transformSize returns the least size from n on that a transform takes.
func transformSize(n int) int {
	for size := 16; ; size *= 2 {
		if size >= n {
			return size
		} else if size+size/2 >= n {
			return size + size/2
		}
	}
}

func transformCost(size int) int { return int(2 * float64(size) * math.Log2(float64(size))) }

func newTransform(size int) *transform {
	n := size / 2
	t := &transform{twist: make([]complex128, n)}
	for j := range t.twist {
		sin, cos := math.Sincos(math.Pi * float64(j) / float64(size))
		t.twist[j] = complex(cos, sin)
	}
	root := func(k int) complex128 { // exp(-2 pi i k / n)
		return cmplx.Conj(t.twist[4*k%n] * [4]complex128{1, 1i, -1, -1i}[4*k/n])
	}
	for length := n; length > 1; {
		s := stage{radix: 4}
		if length%3 == 0 {
			s.radix = 3
		} else if length == 2 {
			s.radix = 2
		}
		s.factors = make([][3]complex128, length/s.radix)
		for j := range s.factors {
			k := j * (n / length)
			s.factors[j] = [3]complex128{root(k), root(2 * k), root(3 * k % n)}
		}
		t.stages, length = append(t.stages, s), length/s.radix
	}
	return t
}

// forward writes the spectrum of a line to dst.
func (t *transform) forward(dst []complex128, line []float64) []complex128 {
	second := line[len(t.twist):]
	for j, w := range t.twist {
		dst[j] = complex(line[j], second[j]) * w
	}
	passes(dst, t.stages, true)
	return dst
}

// backward spoils a spectrum, and writes half the size times its line.
func (t *transform) backward(line []float64, spectrum []complex128) []float64 {
	passes(spectrum, t.stages, false)
	second := line[len(t.twist):]
	for j, w := range t.twist {
		z := spectrum[j] * cmplx.Conj(w)
		line[j], second[j] = real(z), imag(z)
	}
	return line
}

// passes finishes each block that fits a cache before it turns to the next.
func passes(z []complex128, stages []stage, forward bool) {
	if len(stages) == 0 {
		return
	}
	s, block := stages[0], len(z)
	if forward {
		s.split(z)
	}
	if block > 1024 {
		block = len(s.factors)
	}
	for from := 0; from < len(z); from += block {
		passes(z[from:][:block], stages[1:], forward)
	}
	if !forward {
		s.join(z)
	}
}

func timesI(z complex128) complex128 { return complex(-imag(z), real(z)) }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

const sin60 = 0.8660254037844386467637

// split is one pass of decimation in frequency.
func (s stage) split(z []complex128) {
	n := len(s.factors)
	for ; len(z) > 0; z = z[s.radix*n:] {
		switch a, b := z[:n], z[n:][:n]; s.radix {
		case 2:
			a[0], b[0] = a[0]+b[0], a[0]-b[0]
		case 3:
			c := z[2*n:][:n]
			for j := range s.factors {
				w, sum, turn := &s.factors[j], b[j]+c[j], timesI(scaled(b[j]-c[j], sin60))
				rest := a[j] - scaled(sum, 0.5)
				a[j], b[j], c[j] = a[j]+sum, (rest-turn)*w[0], (rest+turn)*w[1]
			}
		default:
			c, d := z[2*n:][:n], z[3*n:][:n]
			for j := range s.factors {
				w, p, q, r, t := &s.factors[j], a[j]+c[j], a[j]-c[j], b[j]+d[j], timesI(b[j]-d[j])
				a[j], b[j], c[j], d[j] = p+r, (q-t)*w[0], (p-r)*w[1], (q+t)*w[2]
			}
		}
	}
}

// join undoes split, but for a factor of the radix.
func (s stage) join(z []complex128) {
	n := len(s.factors)
	for ; len(z) > 0; z = z[s.radix*n:] {
		switch a, b := z[:n], z[n:][:n]; s.radix {
		case 2:
			a[0], b[0] = a[0]+b[0], a[0]-b[0]
		case 3:
			c := z[2*n:][:n]
			for j := range s.factors {
				w := &s.factors[j]
				x, y := b[j]*cmplx.Conj(w[0]), c[j]*cmplx.Conj(w[1])
				rest, turn := a[j]-scaled(x+y, 0.5), timesI(scaled(x-y, sin60))
				a[j], b[j], c[j] = a[j]+x+y, rest+turn, rest-turn
			}
		default:
			c, d := z[2*n:][:n], z[3*n:][:n]
			for j := range s.factors {
				w := &s.factors[j]
				x, y, v := b[j]*cmplx.Conj(w[0]), c[j]*cmplx.Conj(w[1]), d[j]*cmplx.Conj(w[2])
				p, q, r, t := a[j]+y, a[j]-y, x+v, timesI(x-v)
				a[j], b[j], c[j], d[j] = p+r, q+t, p-r, q-t
			}
		}
	}
}

// convolve returns the law of a sum, and a bound on the mass that rounding misplaces.
func convolve(work *meter, a, b nodes) (sum nodes, doubt float64, err error) {
	length := len(a.mass) + len(b.mass) - 1
	size := transformSize(length)
	sum.first = a.first + b.first
	if size > maxCells/2 {
		return sum, 0, errBudget
	}
	if direct := len(a.mass) * len(b.mass); direct < 8*transformCost(size) {
		sum.mass = convolveDirectly(a.mass, b.mass)
		return sum, 0, work.spend(direct)
	}
	if err := work.spend(8 * transformCost(size)); err != nil {
		return sum, 0, err
	}
	t, line := newTransform(size), make([]float64, size)
	copy(line, a.mass)
	product := t.forward(make([]complex128, size/2), line)
	clear(line)
	floats.ScaleTo(line[:len(b.mass)], 2/float64(size), b.mass)
	cmplxs.Mul(product, t.forward(make([]complex128, size/2), line))
	sum.mass = t.backward(line, product)[:length]
	return sum, fourierError * float64(length) * floats.Norm(a.mass, 2) * floats.Norm(b.mass, 2), nil
}
