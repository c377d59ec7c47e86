package rng

import (
	"math"
	"math/bits"
	"math/rand/v2"
)

// Normal returns a standard normal number.
func (s *Stream) Normal() float64 { return rand.New(s).NormFloat64() }

// The exponential density is covered by 256 layers of equal area (Marsaglia
// and Tsang's ziggurat). A draw picks a layer and a point along it.
const (
	layerCount = 256
	tailStart  = 7.69711747013104972
)

type layer struct {
	inside int64   // points below this lie under the density at any height
	scale  float64 // from a 53-bit point to its abscissa
}

// The tables are written once, before use.
var layers, heights = ziggurat()

func ziggurat() (layers [layerCount]layer, heights [layerCount + 1]float64) {
	area := (tailStart + 1) * math.Exp(-tailStart)
	width, next := tailStart+1, tailStart
	for i := range layers {
		layers[i] = layer{inside: int64(next / width * 0x1p53), scale: width * 0x1p-53}
		heights[i+1] = math.Exp(-next)
		width, next = next, max(0, -math.Log(heights[i+1]+area/next))
	}
	return layers, heights
}

// Exp returns an exponential number of mean 1.
func (s *Stream) Exp() float64 {
	u := s.Uint64()
	if l, point := &layers[uint8(u)], int64(u>>11); point < l.inside {
		return float64(point) * l.scale
	}
	return s.expEdge(u)
}

// expEdge settles a draw that fell at the edge of its layer.
func (s *Stream) expEdge(u uint64) float64 {
	i := int(uint8(u))
	if i == 0 {
		return tailStart + s.Exp()
	}
	x := float64(int64(u>>11)) * layers[i].scale
	if heights[i]+s.Float64()*(heights[i+1]-heights[i]) < math.Exp(-x) {
		return x
	}
	return s.Exp()
}

// FillExp sets each element of dst to mean * s.Exp(), faster than a loop would.
func (s *Stream) FillExp(dst []float64, mean float64) {
	a, b, c, d := s.a, s.b, s.c, s.d // Uint64, with the state in registers
	for i := range dst {
		u := bits.RotateLeft64(a+d, 23) + a
		c, d = c^a, d^b
		a, b, c, d = a^d, b^c, c^b<<17, bits.RotateLeft64(d, 45)
		if l, point := &layers[uint8(u)], int64(u>>11); point < l.inside {
			dst[i] = float64(point) * l.scale * mean
			continue
		}
		s.a, s.b, s.c, s.d = a, b, c, d
		dst[i] = s.expEdge(u) * mean
		a, b, c, d = s.a, s.b, s.c, s.d
	}
	s.a, s.b, s.c, s.d = a, b, c, d
}
