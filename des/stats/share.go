package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// share estimates the share of the samples that are hits, given each batch's.
func (bs Batches) share(hits []float64, confidence float64) (float64, Interval) {
	p, _ := bs.ratio(hits)
	if len(bs) < 2 {
		return p, Interval{0, 1}
	}
	var interval Interval
	if p <= 0.5 {
		interval = bs.rareShare(hits, bs.independentShallower(hits), confidence)
	} else {
		misses := make([]float64, len(bs))
		for i, b := range bs {
			misses[i] = float64(b.Samples) - hits[i]
		}
		mirror := bs.rareShare(misses, math.Inf(1), confidence)
		interval = Interval{min(p, 1-mirror[1]), 1 - mirror[0]}
	}
	// A queue's batches are skewed upward even where hits are common.
	return p, Interval{interval[0], min(1, max(interval[1], bs.upperLimit(hits, confidence)))}
}

// rareShare is Clopper and Pearson's interval, for the number of independent samples that
// would vary as much as the batches do, with its upper end raised for their skew. That end
// counts on atMost independent samples.
func (bs Batches) rareShare(hits []float64, atMost, confidence float64) Interval {
	p, _ := bs.ratio(hits)
	n, excursions := bs.independent(hits), positive(hits)
	if excursions < bs.enoughExcursions() {
		n = min(n, max(float64(len(bs)), bs.independentInTheTail()/2))
	}
	// The variance is itself an estimate, and from the batches with hits alone.
	freedom := min(len(bs), 2*max(excursions, bs.enoughExcursions())) - 1
	t, z := critical(confidence, freedom), -distuv.UnitNormal.Quantile((1-confidence)/2)
	shrink := z * z / (t * t)
	interval := clopperPearson(p, n*shrink, confidence)
	if p > 0 {
		interval[1] = max(interval[1], skewedLimit(p, n, t), clopperPearson(p, min(n, atMost)*shrink, confidence)[1])
	}
	return interval
}

// skewedLimit is the upper limit of a share whose hits come in excursions of such unlike
// lengths that they are as skewed as a gamma law.
func skewedLimit(p, n, t float64) float64 {
	relativeError := math.Sqrt((1 - p) / (p * n))
	skew := 2 * relativeError * (1 - 2*p) / (1 - p)
	return min(1, p*(1+relativeError*skewed(t, skew)))
}

// independent returns how many independent samples would estimate a share as well.
func (bs Batches) independent(hits []float64) float64 {
	p, stderr := bs.ratio(hits)
	if stderr == 0 {
		return float64(bs.Samples())
	}
	return min(float64(bs.Samples()), p*(1-p)/(stderr*stderr))
}

// independentShallower goes, where hits are few, by a level that is exceeded ten times
// as often: it shows the long excursions that they may have missed. Otherwise it is +Inf.
func (bs Batches) independentShallower(hits []float64) float64 {
	const fewHits, often = 100, 10
	if p, _ := bs.ratio(hits); p > 0 && often*p < 0.5 && p*bs.independent(hits) < fewHits {
		if level := bs.bucketWithTail(often * p); level > 0 {
			return bs.independent(bs.beyond(level - 1))
		}
	}
	return math.Inf(1)
}

// independentInTheTail stands in where too few excursions show their length. It goes
// by the deepest level that enough of them reached, or the median if that gives fewer.
func (bs Batches) independentInTheTail() float64 {
	peaks := make([]int, len(bs))
	for i, b := range bs {
		peaks[i] = b.Buckets[len(b.Buckets)-1]
	}
	slices.Sort(peaks)
	deepest := peaks[len(peaks)-bs.enoughExcursions()]
	if deepest == 0 {
		return float64(len(bs)) // hardly a sample is above 0, so nothing shows how long they stay there
	}
	return min(bs.independent(bs.beyond(deepest-1)), bs.independent(bs.beyond(bs.bucketWithTail(0.5))))
}

func positive(hits []float64) (n int) {
	for _, h := range hits {
		if h > 0 {
			n++
		}
	}
	return n
}

func clopperPearson(p, n, confidence float64) Interval {
	// The inverse beta function loses accuracy for huge counts, where simpler laws hold.
	const manyHits, manySamples = 1e4, 1e6
	risk, hits := (1-confidence)/2, p*n
	switch {
	case n < 1e-2:
		return Interval{0, 1}
	case hits > manyHits:
		half := -distuv.UnitNormal.Quantile(risk) * math.Sqrt(p*(1-p)/n)
		return Interval{p - half, p + half}
	}
	var lower, upper float64
	if n > manySamples {
		upper = mathext.GammaIncRegCompInv(hits+1, risk) / n
	} else {
		upper = 1 - mathext.InvRegIncBeta(n-hits, hits+1, risk)
	}
	switch {
	case hits <= 0.1: // the lower end is 0 in all but name
	case n > manySamples:
		lower = mathext.GammaIncRegInv(hits, risk) / n
	default:
		lower = mathext.InvRegIncBeta(hits, n-hits+1, risk)
	}
	return Interval{min(p, lower), max(p, upper)}
}
