package stats

import "gonum.org/v1/gonum/stat"

// Warmup returns how many of the first samples to discard, by the rule MSER-5: among
// the means of five samples at a time, the cut in the first half that leaves the
// least standard error.
func Warmup(samples []float64) int {
	const group = 5
	means := make([]float64, len(samples)/group)
	for i := range means {
		means[i] = stat.Mean(samples[i*group:][:group], nil)
	}
	return group * leastErrorCut(means)
}

func leastErrorCut(means []float64) (best int) {
	var mean, squares, least float64
	for first := len(means) - 1; first >= 0; first-- {
		n, step := float64(len(means)-first), means[first]-mean
		mean += step / n
		squares += step * (means[first] - mean)
		if score := squares / (n * n); first >= len(means)/2 || score <= least {
			best, least = first, score
		}
	}
	return best
}
