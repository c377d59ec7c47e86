package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/traffic/dist"
)

const maxBins = 64

// A binned series has each value replaced by the number of its bin. Estimating
// on bins costs no logarithm for each value, and ties and zeros need no care.
type binned struct {
	symbols       []uint8
	means, counts []float64 // of each bin; none is empty
}

func bin(values []float64) binned {
	edges := upperEdges(values)
	b := binned{make([]uint8, len(values)), make([]float64, len(edges)), make([]float64, len(edges))}
	for i, v := range values {
		symbol, _ := slices.BinarySearch(edges, v)
		b.symbols[i] = uint8(symbol)
		b.counts[symbol]++
		b.means[symbol] += v - edges[symbol] // so that a bin of equal values has exactly that mean
	}
	for i, edge := range edges {
		if b.means[i] != 0 {
			edge = rounded(edge + b.means[i]/b.counts[i])
		}
		b.means[i] = edge
	}
	return b
}

// upperEdges returns values of the series, in order. Few distinct values each get a bin.
// Otherwise the bins are narrow in probability, in width and towards both ends.
func upperEdges(values []float64) []float64 {
	const mostSorted = 1 << 17
	sample := make([]float64, 0, min(len(values), mostSorted)+1)
	stride := max(1, float64(len(values))/mostSorted)
	for i := range min(len(values), mostSorted) {
		// The jitter keeps a periodic series from showing only one of its phases.
		_, jitter := math.Modf(float64(i) * math.Phi)
		sample = append(sample, values[int(float64(i)*stride+jitter*(stride-1))])
	}
	sample = append(sample, floats.Max(values))
	slices.Sort(sample)
	if distinct := slices.Compact(slices.Clone(sample)); len(distinct) <= maxBins {
		return distinct
	}
	last := len(sample) - 1
	edges := []float64{sample[0], sample[last]}
	for step := 1; step < 16; step++ {
		at, _ := slices.BinarySearch(sample, sample[0]+(sample[last]-sample[0])*float64(step)/16)
		edges = append(edges, sample[last*step/16], sample[max(at-1, 0)])
	}
	for halvings := 5; halvings <= 17; halvings++ {
		edges = append(edges, sample[last-1-last>>halvings])
		if halvings <= 8 {
			edges = append(edges, sample[last>>halvings])
		}
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// byMagnitude bins values that are not negative, eight bins to each doubling. It keeps no symbols.
func byMagnitude(values []float64) (b binned) {
	const shift = 52 - 3
	sums, counts := make([]float64, 1<<(63-shift)), make([]float64, 1<<(63-shift))
	for _, v := range values {
		i := math.Float64bits(math.Abs(v)) >> shift
		sums[i], counts[i] = sums[i]+v, counts[i]+1
	}
	for i, count := range counts {
		if count > 0 {
			b.means, b.counts = append(b.means, sums[i]/count), append(b.counts, count)
		}
	}
	return b
}

// law returns the distribution that has so many values in each bin.
func (b binned) law(counts []float64) dist.Discrete {
	// Less than this is what EM had not yet driven to 0.
	least := min(0.01, floats.Max(counts))
	var d dist.Discrete
	for i, count := range counts {
		if count >= least {
			d.Values, d.Probs = append(d.Values, b.means[i]), append(d.Probs, count)
		}
	}
	d.Probs = roundedLaw(d.Probs)
	return d
}
