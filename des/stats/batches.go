package stats

import (
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Batches are nearly independent batches, none empty, with the same points.
// Intervals are trustworthy from about sixteen, and limit nothing below two.
// A confidence, such as 0.95, lies strictly between 0 and 1; the methods panic at any other.
type Batches []Batch

// An Interval is a confidence interval: its lower end, then its upper one.
type Interval [2]float64

// Contains reports whether v lies in the interval, its ends included.
func (i Interval) Contains(v float64) bool { return i[0] <= v && v <= i[1] }

// Samples returns the number of samples in all the batches.
func (bs Batches) Samples() (n int64) {
	for _, b := range bs {
		n += b.Samples
	}
	return n
}

// each returns a total of every batch.
func (bs Batches) each(total func(Batch) float64) []float64 {
	totals := make([]float64, len(bs))
	for i, b := range bs {
		totals[i] = total(b)
	}
	return totals
}

func (bs Batches) sums() []float64 { return bs.each(func(b Batch) float64 { return b.Sum }) }

func (bs Batches) above(point int) []float64 {
	return bs.each(func(b Batch) float64 { return float64(b.Above[point]) })
}

func (bs Batches) beyond(bucket int) []float64 {
	return bs.each(func(b Batch) float64 { return float64(b.beyond(bucket)) })
}

// ratio estimates the average per sample of the batches' totals, with its standard error.
func (bs Batches) ratio(totals []float64) (estimate, stderr float64) {
	n, k := float64(max(bs.Samples(), 1)), float64(len(bs))
	estimate = floats.Sum(totals) / n
	for i, b := range bs {
		stderr = math.Hypot(stderr, totals[i]-estimate*float64(b.Samples))
	}
	return estimate, stderr / n * math.Sqrt(k/max(k-1, 1))
}

// critical returns the standard errors that a two-sided interval spans on each side.
func critical(confidence float64, freedom int) float64 {
	if !(confidence > 0 && confidence < 1) {
		panic(fmt.Sprintf("stats: a confidence lies strictly between 0 and 1, as 0.95 does, and %v does not", confidence))
	}
	return -distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile((1 - confidence) / 2)
}

// Mean estimates E[X].
func (bs Batches) Mean(confidence float64) (float64, Interval) {
	mean, stderr := bs.ratio(bs.sums())
	if len(bs) < 2 {
		return mean, Interval{0, math.Inf(1)}
	}
	return mean, Interval{max(0, mean-critical(confidence, len(bs)-1)*stderr), bs.upperLimit(bs.sums(), confidence)}
}

// upperLimit is Student's for the average per sample of the batches' totals, raised for their
// skew. A few batches seldom show all of that, so it is at least a gamma law's with the mean's error.
func (bs Batches) upperLimit(totals []float64, confidence float64) float64 {
	estimate, stderr := bs.ratio(totals)
	scale, skew := stderr*float64(bs.Samples()), 0.0
	for i := 0; i < len(bs) && scale > 0; i++ {
		skew += math.Pow((totals[i]-estimate*float64(bs[i].Samples))/scale, 3)
	}
	if mean, meanError := bs.ratio(bs.sums()); mean > 0 {
		skew = max(skew, 2*meanError/mean)
	}
	return estimate + skewed(critical(confidence, len(bs)-1), max(skew, 0))*stderr
}

// skewed returns the standard errors up to the upper limit of an estimate of that skewness.
// A run that missed the long excursions underrates both the estimate and its error, so
// Student's t is too few. This adds the next term of its Cornish-Fisher expansion.
func skewed(t, skew float64) float64 { return t + skew*(2*t*t+1)/6 }

// Tail estimates P(X > x) at the collector's point of that index. The interval
// reaches further up than down, and above 0 even if the point was never exceeded.
func (bs Batches) Tail(point int, confidence float64) (float64, Interval) {
	return bs.share(bs.above(point), confidence)
}

// bucketWithTail returns the first bucket beyond which lies at most that share of the samples.
func (bs Batches) bucketWithTail(share float64) int {
	allowed := share * float64(bs.Samples()) * (1 + 1e-9)
	return sort.Search(buckets-1, func(bucket int) bool { return floats.Sum(bs.beyond(bucket)) <= allowed })
}

// Quantile estimates the least x with P(X > x) <= 1 - p. The interval holds the x
// at which the tail's interval holds 1 - p. Its upper end is +Inf if the run was too
// short to limit it.
func (bs Batches) Quantile(p, confidence float64) (float64, Interval) {
	at := bs.bucketWithTail(1 - p)
	limit := func(bucket, end int) float64 {
		_, interval := bs.share(bs.beyond(bucket), confidence)
		return interval[end]
	}
	low := sort.Search(at, func(bucket int) bool { return limit(bucket, 0) <= 1-p })
	peak := bs.bucketWithTail(0)
	high := at + sort.Search(peak+1-at, func(i int) bool { return limit(at+i, 1) <= 1-p })
	interval := Interval{edge(low), edge(high)}
	if interval[0] != math.Trunc(interval[0]) || interval[0] > 2/Resolution {
		interval[0] = edge(low - 1) // the samples may lie anywhere in their bucket
	}
	if high > peak {
		interval[1] = math.Inf(1)
	}
	return edge(at), interval
}
