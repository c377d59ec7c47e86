package stats_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
)

func Example() {
	collector := stats.NewCollector(2)
	var batches stats.Batches
	for _, replication := range [][]float64{{0, 1, 3, 2}, {5, 4, 0, 1}} {
		collector.Observe(replication...)
		batches = append(batches, collector.Cut())
	}
	tail, _ := batches.Tail(0, 0.95)
	median, _ := batches.Quantile(0.5, 0.95)
	fmt.Println(tail, median)
	// Output: 0.375 1
}

func batchOf(samples []float64, points ...float64) stats.Batches {
	c := stats.NewCollector(points...)
	c.Observe(samples...)
	return stats.Batches{c.Cut()}
}

func TestPointsAreCountedExactly(t *testing.T) {
	samples := make([]float64, 50_000)
	rng.New(1).FillExp(samples[100:], 2)
	points := []float64{3.3, -1, 0, 1, 3.3001, 1e-5, 1e30, 1e-30}
	for i, above := range batchOf(samples, points...)[0].Above {
		assert.Len(t, slices.DeleteFunc(slices.Clone(samples), func(v float64) bool { return v <= points[i] }), int(above), points[i])
	}
	rounded := []float64{math.Nextafter(0.3, 1), math.Nextafter(2, 3), 2.0000001}
	assert.Equal(t, []int64{2, 1}, batchOf(rounded, 0.3, 2)[0].Above)
}

func TestQuantilesAreSamplesNotBlends(t *testing.T) {
	p99, _ := batchOf(append(slices.Repeat([]float64{1}, 1000), 1e7)).Quantile(0.99, 0.95)
	assert.Equal(t, 1.0, p99)
	median, _ := batchOf(append(slices.Repeat([]float64{245.3}, 16), slices.Repeat([]float64{5e4}, 15)...)).Quantile(0.5, 0.95)
	assert.InEpsilon(t, 245.3, median, stats.Resolution)
}

// seedsOf is how many seeds to try: a tenth as many in a short run.
func seedsOf(n uint64) uint64 {
	if testing.Short() {
		return n / 10
	}
	return n
}

// fewestCovered is three standard errors below how many 95% intervals should cover the truth.
func fewestCovered(seeds uint64) float64 {
	return 0.95*float64(seeds) - 3*math.Sqrt(0.95*0.05*float64(seeds))
}

// waits returns 16 batches of M/M/1 waiting times, with service rate 1.
func waits(c *stats.Collector, r *rng.Stream, load float64, length int) (batches stats.Batches) {
	wait, block := 0.0, make([]float64, length)
	for range 16 {
		for i := range block {
			wait = max(0, wait+r.Exp()-r.Exp()/load)
			block[i] = wait
		}
		c.Observe(block...)
		batches = append(batches, c.Cut())
	}
	return batches
}

func TestIntervalsCoverTheTruthOfACorrelatedQueue(t *testing.T) {
	const load = 0.7
	seeds := seedsOf(200)
	tails := []float64{1e-1, 1e-3, 1e-5}
	quantile := func(tail float64) float64 { return math.Log(load/tail) / (1 - load) }
	c := stats.NewCollector(quantile(tails[0]), quantile(tails[1]), quantile(tails[2]))
	covered := map[string]int{}
	count := func(name string, truth float64, ci stats.Interval) {
		if covered[name] += 0; ci.Contains(truth) {
			covered[name]++
		}
	}
	for seed := range seeds {
		batches := waits(c, rng.New(seed), load, 5000)
		for i, tail := range tails {
			_, ci := batches.Tail(i, 0.95)
			count(fmt.Sprint("tail ", tail), tail, ci)
		}
		_, ci := batches.Quantile(0.99, 0.95)
		count("quantile", quantile(0.01), ci)
		_, ci = batches.Mean(0.95)
		count("mean", load/(1-load), ci)
	}
	t.Log(covered)
	for name, n := range covered {
		assert.GreaterOrEqual(t, float64(n), fewestCovered(seeds), name)
	}
}

func TestNoHitsGiveAnUpperLimit(t *testing.T) {
	tail, ci := waits(stats.NewCollector(1000), rng.New(1), 0.5, 5000).Tail(0, 0.95)
	assert.Zero(t, tail)
	assert.Greater(t, ci[1], 3.0/80_000, "wider than independent samples would give")
	assert.Less(t, ci[1], 0.01)
}

func TestShortRunsAreRecognised(t *testing.T) {
	assert.True(t, waits(stats.NewCollector(), rng.New(1), 0.99, 1000).TooShort())
	assert.False(t, waits(stats.NewCollector(), rng.New(1), 0.5, 1000).TooShort())
}

func TestWarmupCutsATransient(t *testing.T) {
	samples := make([]float64, 5000)
	rng.New(1).FillExp(samples, 1)
	for i := range 500 {
		samples[i] += 10
	}
	assert.InDelta(t, 550, stats.Warmup(samples), 50)
}

func TestTooFewBatchesLimitNothing(t *testing.T) {
	for _, batches := range []stats.Batches{nil, batchOf([]float64{1, 2, 3}, 2)} {
		_, tail := batches.Tail(0, 0.95)
		_, mean := batches.Mean(0.95)
		_, median := batches.Quantile(0.5, 0.95)
		assert.Equal(t, []stats.Interval{{0, 1}, {0, math.Inf(1)}, {0, math.Inf(1)}}, []stats.Interval{tail, mean, median})
		assert.True(t, batches.TooShort())
		assert.False(t, batches.Drifts() || batches.Precise(0.5, 0.95))
	}
}

func TestOneLongExcursionIsNotEnough(t *testing.T) {
	c := stats.NewCollector(100)
	batches := waits(c, rng.New(1), 0.5, 5000)
	c.Observe(slices.Repeat([]float64{200}, 5000)...)
	batches = append(batches, c.Cut())
	tail, ci := batches.Tail(0, 0.95)
	assert.Equal(t, 1, batches.Excursions(0))
	assert.False(t, batches.Reached(0))
	assert.Less(t, ci[0], tail/10, "5,000 hits in a row are worth about one")
}

func TestATailNearOneMirrorsOneNearZero(t *testing.T) {
	var often, seldom stats.Batches
	c := stats.NewCollector(0.5)
	for i := range 16 {
		for sign, batches := range []*stats.Batches{&seldom, &often} {
			c.Observe(slices.Repeat([]float64{float64(sign)}, 1000)...)
			c.Observe(slices.Repeat([]float64{float64(1 - sign)}, 1+i)...)
			*batches = append(*batches, c.Cut())
		}
	}
	_, low := seldom.Tail(0, 0.95)
	_, high := often.Tail(0, 0.95)
	assert.InEpsilonSlice(t, low[:], []float64{1 - high[1], 1 - high[0]}, 0.1, "but for the skew, which always points up")
}

func TestDriftIsSeenWithinReplicationsAndSeldomByChance(t *testing.T) {
	c := stats.NewCollector()
	overloaded, chance := 0, 0
	seeds := seedsOf(100)
	for seed := range seeds {
		var replications stats.Batches
		for i := range uint64(16) {
			for wait := range queue(rng.New(seed).Child(i), 1.1, 1000) {
				c.Observe(wait)
			}
			replications = append(replications, c.Cut())
		}
		if replications.Drifts() {
			overloaded++
		}
		if waits(c, rng.New(seed), 0.5, 1000).Drifts() {
			chance++
		}
	}
	assert.GreaterOrEqual(t, overloaded, int(seeds)-1)
	assert.LessOrEqual(t, chance, 1)
}

func TestIntervalsAreSoundOnAnyBatches(t *testing.T) {
	r := rng.New(1)
	for range 500 {
		batches, rarity := make(stats.Batches, 2+r.IntN(20)), 8*r.Float64()
		for i := range batches {
			n := int64(2 + math.Pow(10, 12*r.Float64()))
			hits := int64(float64(n) * math.Pow(r.Float64(), rarity*rarity))
			batches[i] = stats.Batch{Samples: n, Sum: float64(hits), Above: []int64{hits}, Buckets: []int{0}, Counts: []int64{n - hits}}
			if hits > 0 {
				batches[i].Buckets, batches[i].Counts = []int{0, 1000}, []int64{n - hits, hits}
			}
		}
		narrower := stats.Interval{1, 0}
		for _, confidence := range []float64{0.5, 0.95, 1 - 1e-6, 1 - 0x1p-53} {
			tail, ci := batches.Tail(0, confidence)
			require.True(t, ci[0] >= 0 && ci.Contains(tail) && ci[1] <= 1, "%v, %v at %v", tail, ci, confidence)
			require.True(t, ci[0] <= 1.05*narrower[0] && ci[1] >= 0.95*narrower[1], "%v, %v at %v", narrower, ci, confidence)
			narrower = ci
		}
	}
	assert.Panics(t, func() { waits(stats.NewCollector(), r, 0.5, 10).Mean(95) })
}
