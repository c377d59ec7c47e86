// Package stats estimates tails, quantiles and means from a simulation's output.
//
// Successive samples of a queue are strongly correlated, so a binomial interval
// would be far too narrow. A [Collector] reduces a long stretch of samples to a
// [Batch] in fixed memory, and [Batches] that are nearly independent, such as
// replications, give intervals from how much they differ. For one long run, a
// [Recorder] finds the warm-up and cuts the batches itself.
//
// An interval deserves trust unless the run is [Batches.TooShort], it
// [Batches.Drifts], or too few excursions [Batches.Reached] the point.
//
// Every tail is strict, P(X > x), and a sample within about 1e-9 of x, relative to
// x, is not above it. Tails at the requested points are counted exactly. Quantiles
// come from a histogram: they are exact for whole numbers up to 1024, and otherwise
// too high by at most [Resolution]. Samples up to 2^-64 count as 0, and quantiles
// are capped at 2^64.
package stats

import (
	"math"
	"slices"
)

// Resolution is the largest relative width of a histogram's bucket.
const Resolution = 1.0 / (1 << mantissaBits)

// A bucket is the exponent and the first bits of the mantissa of a float64.
const (
	mantissaBits = 9
	shift        = 52 - mantissaBits
	buckets      = 128 << mantissaBits
	firstBucket  = (1023-64)<<mantissaBits - 1
	roundingULPs = 1 << 23 // between 0.9e-9 and 1.9e-9 of the value
)

// key orders samples so that v is above x exactly if key(v) >= bits(x). Buckets are
// thereby closed above, and a round x lies on the edge between two.
func key(v float64) int64 { return max(bits(v), 0) - roundingULPs - 1 }

func bits(v float64) int64 { return int64(math.Float64bits(v)) }

func bucketOf(key int64) uint16 { return uint16(min(max(key>>shift-firstBucket, 0), buckets-1)) }

// edge returns the largest value of a bucket.
func edge(bucket int) float64 {
	if bucket <= 0 {
		return 0
	}
	return math.Float64frombits(uint64(bucket+firstBucket+1) << shift)
}

// A Collector gathers samples that are finite and not negative. It allocates nothing while it does.
type Collector struct {
	points []float64
	counts [buckets]int64
	split  [buckets]bool // the bucket has a point strictly inside it
	inside []int64       // for each point, the samples above it in its own bucket
	used   []int         // room for Cut
	sum    float64
	area   float64 // the sum of the running sums
}

// NewCollector returns a collector that counts the samples above each point exactly.
func NewCollector(points ...float64) *Collector {
	c := &Collector{points: slices.Clone(points), inside: make([]int64, len(points))}
	for _, x := range points {
		if splits(x) {
			c.split[bucketOf(bits(x))] = true
		}
	}
	return c
}

func splits(x float64) bool {
	bucket := int(bucketOf(bits(x)))
	return x > 0 && bucket > 0 && x != edge(bucket-1)
}

// Observe adds samples. It is fastest on blocks of hundreds.
func (c *Collector) Observe(samples ...float64) {
	sum, area := 0.0, 0.0
	for _, v := range samples {
		sum += v
		area += sum
		bucket := bucketOf(key(v))
		c.counts[bucket]++
		if c.split[bucket] {
			c.countInside(v)
		}
	}
	c.area += area + c.sum*float64(len(samples))
	c.sum += sum
}

func (c *Collector) countInside(v float64) {
	k := key(v)
	for i, x := range c.points {
		if k >= bits(x) && bucketOf(k) == bucketOf(bits(x)) {
			c.inside[i]++
		}
	}
}

// A Batch sums up a stretch of samples. It survives JSON exactly.
type Batch struct {
	Samples int64   `json:"samples"`
	Sum     float64 `json:"sum"`
	Moment  float64 `json:"moment"`  // the sum of each sample times its place after the batch's middle
	Above   []int64 `json:"above"`   // for each of the collector's points
	Buckets []int   `json:"buckets"` // those that are not empty, ascending
	Counts  []int64 `json:"counts"`
}

// Cut returns the samples observed since the last cut, and starts a new batch.
func (c *Collector) Cut() Batch {
	b := Batch{Sum: c.sum, Above: make([]int64, len(c.points))}
	c.used = c.used[:0]
	var none [128]int64 // most buckets are empty, and comparing many at once is quick
	for first := 0; first < buckets; first += len(none) {
		if some := (*[len(none)]int64)(c.counts[first:]); *some != none {
			for i, count := range some {
				if count > 0 {
					c.used = append(c.used, first+i)
				}
			}
		}
	}
	b.Buckets, b.Counts = append([]int{}, c.used...), make([]int64, len(c.used))
	for i, bucket := range c.used {
		b.Counts[i], c.counts[bucket] = c.counts[bucket], 0
		b.Samples += b.Counts[i]
	}
	for i, x := range c.points {
		switch bucket := int(bucketOf(bits(x))); {
		case x < 0:
			b.Above[i] = b.Samples
		case splits(x):
			b.Above[i] = b.beyond(bucket) + c.inside[i]
		default:
			b.Above[i] = b.beyond(max(bucket-1, 0))
		}
	}
	b.Moment = c.sum*float64(b.Samples+1)/2 - c.area
	c.sum, c.area = 0, 0
	clear(c.inside)
	return b
}

// beyond counts the samples in the buckets after the given one.
func (b Batch) beyond(bucket int) (count int64) {
	first, _ := slices.BinarySearch(b.Buckets, bucket+1)
	for _, n := range b.Counts[first:] {
		count += n
	}
	return count
}

// join returns the batch of b's samples, of which there may be none, and then next's.
func join(b, next Batch) Batch {
	if b.Samples == 0 {
		return next
	}
	room := max(len(b.Buckets), len(next.Buckets)) + min(len(b.Buckets), len(next.Buckets))/2
	both := Batch{
		Samples: b.Samples + next.Samples,
		Sum:     b.Sum + next.Sum,
		Moment:  b.Moment + next.Moment + (next.Sum*float64(b.Samples)-b.Sum*float64(next.Samples))/2,
		Above:   slices.Clone(b.Above),
		Buckets: make([]int, 0, room),
		Counts:  make([]int64, 0, room),
	}
	for i, count := range next.Above {
		both.Above[i] += count
	}
	for i, j := 0, 0; i < len(b.Buckets) || j < len(next.Buckets); {
		bucket, count := buckets, int64(0)
		if i < len(b.Buckets) {
			bucket = b.Buckets[i]
		}
		if j < len(next.Buckets) && next.Buckets[j] <= bucket {
			bucket, count, j = next.Buckets[j], next.Counts[j], j+1
		}
		if i < len(b.Buckets) && b.Buckets[i] == bucket {
			count, i = count+b.Counts[i], i+1
		}
		both.Buckets, both.Counts = append(both.Buckets, bucket), append(both.Counts, count)
	}
	return both
}
