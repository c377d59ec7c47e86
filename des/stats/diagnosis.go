package stats

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Excursions returns how many batches exceeded a point, which is the least
// number of separate excursions that its estimate rests on.
func (bs Batches) Excursions(point int) int { return positive(bs.above(point)) }

// Reached reports whether ten batches, or half of them, exceeded a point. If not, its
// estimate rests on too few excursions, however many samples those held.
func (bs Batches) Reached(point int) bool { return bs.Excursions(point) >= bs.enoughExcursions() }

func (bs Batches) enoughExcursions() int { return min(10, max(1, (len(bs)+1)/2)) }

// TooShort reports whether the batches are too short, next to the time over which the
// samples are correlated, to have forgotten their start. Intervals then mislead.
func (bs Batches) TooShort() bool {
	const fewestIndependentPerBatch = 15
	if len(bs) < 2 {
		return true
	}
	hits := bs.beyond(bs.bucketWithTail(0.5))
	if positive(hits) == 0 { // the median is the peak, so what varies lies below it
		hits = bs.beyond(bs.bucketWithTail(0) - 1)
	}
	return bs.independent(hits) < fewestIndependentPerBatch*float64(len(bs))
}

// Drifts reports whether the samples rise or fall over time, within the batches or from
// each to the next, by more than 1% of their mean. The system is then unstable, not yet
// warm, or fed by traffic that changes. Chance alone does so about once in 1,000 runs.
func (bs Batches) Drifts() bool {
	const confidence, leastChange = 1 - 1e-3/2, 0.01
	k := len(bs)
	if k < 3 {
		return false
	}
	means := bs.each(func(b Batch) float64 { return b.Sum / float64(b.Samples) })
	significant := func(change, stderr float64, freedom int) bool {
		return math.Abs(change) > max(leastChange*stat.Mean(means, nil), critical(confidence, freedom)*stderr)
	}

	// The change along a batch's least-squares line.
	within, spread := stat.MeanStdDev(bs.each(func(b Batch) float64 { return 12 * b.Moment / float64(b.Samples) / float64(b.Samples) }), nil)
	if significant(within, spread/math.Sqrt(float64(k)), k-1) {
		return true
	}

	times := make([]float64, k)
	for i := range times {
		times[i] = float64(i) / float64(k)
	}
	start, across := stat.LinearRegression(times, means, nil, false)
	var residual float64
	for i, mean := range means {
		residual = math.Hypot(residual, mean-start-across*times[i])
	}
	return significant(across, residual/math.Sqrt(float64((k-2)*(k-1))*stat.Variance(times, nil)), k-2)
}

// Precise reports whether the run is long enough, and the interval of the tail at every
// point has at most that half-width relative to its estimate, such as 0.02. If there
// are no points, it is the mean's interval that must.
func (bs Batches) Precise(precision, confidence float64) bool {
	within := func(estimate float64, i Interval) bool { return i[1]-i[0] <= 2*precision*estimate }
	if len(bs) == 0 || len(bs[0].Above) == 0 && !within(bs.Mean(confidence)) {
		return false
	}
	for point := range bs[0].Above {
		if !bs.Reached(point) || !within(bs.Tail(point, confidence)) {
			return false
		}
	}
	return !bs.TooShort()
}
