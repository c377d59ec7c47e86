package rng

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func Example() {
	replication := New(1).Child(0)
	arrivals, service := replication.Child(0), replication.Child(1)
	fmt.Printf("%.4f %.4f\n", arrivals.Exp(), service.Float64())
	// Output: 2.9348 0.7828
}

func TestGeneratorIsXoshiro(t *testing.T) {
	s := Stream{a: 1, b: 2, c: 3, d: 4}
	assert.Equal(t, []uint64{41943041, 58720359, 3588806011781223}, []uint64{s.Uint64(), s.Uint64(), s.Uint64()})
}

func TestSeedsShareNoStream(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(4) {
		for replication := range uint64(1000) {
			for part := range uint64(4) {
				seen[New(seed).Child(replication).Child(part).Uint64()] = true
			}
		}
	}
	assert.Len(t, seen, 4*1000*4)
}

func TestChildIgnoresWhatItsParentDrew(t *testing.T) {
	used := New(1)
	used.Uint64()
	assert.Equal(t, New(1).Child(3).Uint64(), used.Child(3).Uint64())
}

func TestFillExpMatchesExp(t *testing.T) {
	block, single := make([]float64, 10_000), New(2)
	New(2).FillExp(block, 3)
	for _, v := range block {
		require.Equal(t, 3*single.Exp(), v)
	}
}

func TestVariatesFollowTheirLaws(t *testing.T) {
	const n = 1_000_000
	s := New(3)
	for name, law := range map[string]struct {
		draw     func() float64
		survival func(float64) float64
	}{
		"exp":     {s.Child(0).Exp, func(x float64) float64 { return math.Exp(-x) }},
		"normal":  {s.Child(1).Normal, func(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }},
		"uniform": {s.Child(2).Float64, func(x float64) float64 { return max(0, 1-x) }},
		"int":     {func() float64 { return float64(s.IntN(7)) }, func(x float64) float64 { return max(0, 6-math.Floor(x)) / 7 }},
	} {
		points := []float64{0.02, 0.5, 1, 3, 8}
		above := make([]float64, len(points))
		for range n {
			v := law.draw()
			for i, x := range points {
				if v > x {
					above[i]++
				}
			}
		}
		for i, x := range points {
			p := law.survival(x)
			assert.InDelta(t, p, above[i]/n, 4.5*math.Sqrt(p*(1-p)/n), "%s at %v", name, x)
		}
	}
}
