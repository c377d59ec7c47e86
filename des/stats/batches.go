package stats

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Batches are nearly independent batches, none empty, with the same points.
// Intervals need at least two, and are trustworthy from about sixteen.
type Batches []Batch

// An Interval is a confidence interval: its lower end, then its upper one.
type Interval [2]float64

// Samples returns the number of samples in all the batches.
func (bs Batches) Samples() (n int64) {
	for _, b := range bs {
		n += b.Samples
	}
	return n
}

// ratio estimates the average per sample of a batch's total, with its standard error.
func (bs Batches) ratio(total func(Batch) float64) (estimate, stderr float64) {
	n := float64(bs.Samples())
	for _, b := range bs {
		estimate += total(b)
	}
	estimate /= n
	for _, b := range bs {
		stderr = math.Hypot(stderr, total(b)-estimate*float64(b.Samples))
	}
	k := float64(len(bs))
	return estimate, stderr / n * math.Sqrt(k/max(k-1, 1))
}

// critical returns the standard errors that a two-sided interval spans on each side.
func (bs Batches) critical(confidence float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: float64(max(len(bs)-1, 1))}.Quantile((1 + confidence) / 2)
}

// Mean estimates E[X].
func (bs Batches) Mean(confidence float64) (float64, Interval) {
	mean, stderr := bs.ratio(func(b Batch) float64 { return b.Sum })
	half := bs.critical(confidence) * stderr
	return mean, Interval{max(0, mean-half), mean + half}
}

// Tail estimates P(X > x) at the collector's point of that index. The interval is
// Clopper and Pearson's for the number of independent samples that would vary as much
// as the batches do. A point that was never exceeded gets an upper limit above 0.
func (bs Batches) Tail(point int, confidence float64) (float64, Interval) {
	return bs.share(func(b Batch) float64 { return float64(b.Above[point]) }, confidence)
}

// Reached reports whether at least half the batches exceeded a point. If not, its
// estimate rests on a few excursions, however many samples those held.
func (bs Batches) Reached(point int) bool {
	return bs.mostlyPositive(func(b Batch) float64 { return float64(b.Above[point]) })
}

func (bs Batches) mostlyPositive(hits func(Batch) float64) bool {
	positive := 0
	for _, b := range bs {
		if hits(b) > 0 {
			positive++
		}
	}
	return 2*positive >= len(bs)
}

func beyond(bucket int) func(Batch) float64 {
	return func(b Batch) float64 { return float64(b.beyond(bucket)) }
}

// independent returns how many independent samples would estimate a share as well.
func (bs Batches) independent(hits func(Batch) float64) float64 {
	p, stderr := bs.ratio(hits)
	if p == 0 || p == 1 {
		return float64(len(bs))
	}
	return min(float64(bs.Samples()), p*(1-p)/(stderr*stderr))
}

func (bs Batches) share(hits func(Batch) float64, confidence float64) (float64, Interval) {
	p, _ := bs.ratio(hits)
	n := bs.independent(hits)
	if p == 0 || p == 1 {
		n = math.Inf(1)
	}
	if p == 1 || !bs.mostlyPositive(hits) {
		// Too few excursions to show their length: assume twice that of the deepest common ones.
		n = min(n, max(float64(len(bs)), bs.independent(beyond(bs.medianPeak()-1))/2))
	}
	z := distuv.UnitNormal.Quantile((1 + confidence) / 2)
	n *= math.Pow(z/bs.critical(confidence), 2) // the variance is itself an estimate
	return p, clopperPearson(p, n, confidence)
}

func clopperPearson(p, n, confidence float64) Interval {
	// The inverse beta function loses accuracy for huge counts, where simpler laws hold.
	const manyHits, manySamples = 1e4, 1e6
	risk := (1 - confidence) / 2
	if p > 0.5 {
		mirror := clopperPearson(1-p, n, confidence)
		return Interval{1 - mirror[1], 1 - mirror[0]}
	}
	hits := p * n
	if hits > manyHits {
		half := distuv.UnitNormal.Quantile(1-risk) * math.Sqrt(p*(1-p)/n)
		return Interval{p - half, p + half}
	}
	quantile := func(a, b, level float64) float64 {
		if n > manySamples {
			return mathext.GammaIncRegInv(a, level) / n
		}
		return mathext.InvRegIncBeta(a, b, level)
	}
	interval := Interval{0, max(p, quantile(hits+1, n-hits, 1-risk))}
	if hits > 0.1 { // below that, the lower end is 0 in all but name
		interval[0] = min(p, quantile(hits, n-hits+1, risk))
	}
	return interval
}

// medianPeak returns the highest bucket that half the batches reach.
func (bs Batches) medianPeak() int {
	peaks := make([]int, len(bs))
	for i, b := range bs {
		peaks[i] = b.Buckets[len(b.Buckets)-1]
	}
	slices.Sort(peaks)
	return peaks[len(peaks)/2]
}

// bucketWithTail returns the first bucket beyond which lies at most that share of the samples.
func (bs Batches) bucketWithTail(share float64) int {
	allowed := share * float64(bs.Samples()) * (1 + 1e-9)
	return sort.Search(buckets-1, func(bucket int) bool {
		var count int64
		for _, b := range bs {
			count += b.beyond(bucket)
		}
		return float64(count) <= allowed
	})
}

// Quantile estimates the least x with P(X > x) <= 1 - p. The interval holds the x
// at which the tail's interval holds 1 - p. Its upper end is +Inf if the run was too
// short to limit it.
func (bs Batches) Quantile(p, confidence float64) (float64, Interval) {
	at := bs.bucketWithTail(1 - p)
	limit := func(bucket, end int) float64 {
		_, interval := bs.share(beyond(bucket), confidence)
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

// Peak returns the largest sample, to the histogram's resolution.
func (bs Batches) Peak() float64 { return edge(bs.bucketWithTail(0)) }

// TooShort reports whether the batches are too short, next to the time over which the
// samples are correlated, to have forgotten their start. Intervals then mislead.
func (bs Batches) TooShort() bool {
	const fewestIndependentPerBatch = 15
	hits := beyond(bs.bucketWithTail(0.5))
	if p, _ := bs.ratio(hits); p == 0 {
		return bs.Samples() < fewestIndependentPerBatch*int64(len(bs))
	}
	return bs.independent(hits) < fewestIndependentPerBatch*float64(len(bs))
}
