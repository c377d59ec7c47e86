package stats

import "gonum.org/v1/gonum/stat"

// Warmup returns how many of the first samples to discard, by the rule MSER-5: among
// the means of five samples at a time, the cut in the first half that leaves the
// least standard error.
func Warmup(samples []float64) int {
	const group = 5
	groups := len(samples) / group
	var mean, squares, least float64
	best := 0
	for first := groups - 1; first >= 0; first-- {
		v, n := stat.Mean(samples[first*group:][:group], nil), float64(groups-first)
		step := v - mean
		mean += step / n
		squares += step * (v - mean)
		if score := squares / (n * n); first >= groups/2 || score <= least {
			best, least = first, score
		}
	}
	return best * group
}
