// Package rng gives every random part of a simulation a stream of its own.
//
// Streams form a tree: New(seed).Child(replication).Child(part). A child
// depends on its place in the tree alone, so a result does not change with the
// number of workers, or with how much another part draws. That also gives
// common random numbers to the variants of a model.
//
// The generator is xoshiro256++ (Blackman and Vigna), seeded through
// SplitMix64. Its sequences are frozen: a seed means the same in every release.
package rng

import "math/bits"

// A Stream is a sequence of random numbers, and a math/rand/v2 Source.
// It is not safe for concurrent use.
type Stream struct {
	a, b, c, d uint64
	identity   [2]uint64
}

// New returns the root stream of a seed.
func New(seed uint64) *Stream { return derive([2]uint64{}, seed) }

// Child returns the i-th stream below s, at its start, whatever s has drawn.
func (s *Stream) Child(i uint64) *Stream { return derive(s.identity, i) }

const golden = 0x9e3779b97f4a7c15

// derive mixes i into a 128-bit identity, so that streams do not collide
// even among billions.
func derive(parent [2]uint64, i uint64) *Stream {
	x := mix(parent[1] + mix(i+golden))
	y := mix(parent[0] + mix(x+golden))
	return &Stream{a: mix(x + golden), b: mix(y + golden), c: mix(x ^ mix(y)), d: mix(y^mix(x)) | 1, identity: [2]uint64{x, y}}
}

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	a, b, d := s.a, s.b, s.d
	c, e := s.c^a, d^b
	s.a, s.b, s.c, s.d = a^e, b^c, c^b<<17, bits.RotateLeft64(e, 45)
	return bits.RotateLeft64(a+d, 23) + a
}

// Float64 returns a uniform number in [0, 1).
func (s *Stream) Float64() float64 { return float64(int64(s.Uint64()>>11)) * 0x1p-53 }

// IntN returns a uniform integer in [0, n). It panics unless n is positive.
func (s *Stream) IntN(n int) int {
	if n <= 0 {
		panic("rng: IntN needs a positive n")
	}
	bound := uint64(n)
	for {
		// Lemire's method: only the few draws that would bias the result are rejected.
		if hi, lo := bits.Mul64(s.Uint64(), bound); lo >= bound || lo >= -bound%bound {
			return int(hi)
		}
	}
}
