package stats_test

import (
	"context"
	"fmt"
	"iter"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
)

func ExampleRecorder_RunUntil() {
	r, wait := rng.New(1), 0.0
	recorder := stats.NewRecorder(4)
	batches, err := recorder.RunUntil(context.Background(), 0.02, 1e8, func() bool {
		wait = max(0, wait+r.Exp()-r.Exp()/0.5) // the next job of M/M/1
		recorder.Observe(wait)
		return true
	})
	if err != nil {
		fmt.Println(err)
	}
	tail, interval := batches.Tail(0, 0.95)
	fmt.Printf("P(wait > 4) = %.3f, in %.3f\n", tail, interval)
	// Output: P(wait > 4) = 0.067, in [0.066 0.068]
}

// queue yields the waits of M/M/1 from empty, with service rate 1.
func queue(r *rng.Stream, load float64, jobs int) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		for wait := 0.0; jobs > 0 && yield(wait); jobs-- {
			wait = max(0, wait+r.Exp()-r.Exp()/load)
		}
	}
}

func record(samples iter.Seq[float64], points ...float64) *stats.Recorder {
	recorder := stats.NewRecorder(points...)
	for v := range samples {
		recorder.Observe(v)
	}
	return recorder
}

func TestARecorderKeepsWhatACollectorDoes(t *testing.T) {
	recorder := stats.NewRecorder(0, 3.3)
	for _, jobs := range []int{600_001, 1, 1000, 1 << 18, 1<<18 + 1} {
		recorder.Reset()
		samples := slices.Collect(queue(rng.New(1), 0.8, jobs))
		for i, v := range samples {
			if recorder.Observe(v); i%170_001 == 0 {
				recorder.Batches() // looking changes nothing
			}
		}
		want, got := batchOf(samples, 0, 3.3)[0], recorder.Split(0, 1)[0]
		var moment float64
		for i, v := range samples {
			moment += (float64(i) - float64(jobs-1)/2) * v
		}
		assert.InDelta(t, want.Sum, got.Sum, 1e-9*want.Sum)
		assert.InDeltaSlice(t, []float64{moment, moment}, []float64{want.Moment, got.Moment}, 1e-9*want.Sum*float64(jobs))
		got.Sum, got.Moment = want.Sum, want.Moment
		assert.Equal(t, want, got)
		recorder.Observe(1)
	}
}

func TestARecordersMemoryDoesNotGrowWithTheRun(t *testing.T) {
	live := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	before, recorder := live(), stats.NewRecorder()
	for i := range 5_000_000 {
		recorder.Observe(float64(i % 100))
	}
	assert.Less(t, live()-before, 4e6, "the samples would take 40 MB")
	assert.Len(t, recorder.Batches(), 32)
}

// The warm-up counts from the recorder's own first sample, whenever that came.
func TestARecorderAttachedLateStillCutsItsWarmup(t *testing.T) {
	for _, jobs := range []int{40_000, 400_000} {
		r, wait, recorder := rng.New(1), 0.3*float64(jobs), stats.NewRecorder(50)
		for job := -jobs / 20; job < jobs; job++ { // the backlog falls by 1 a job
			if wait = max(0, wait+r.Exp()-2*r.Exp()); job >= 0 {
				recorder.Observe(wait)
			}
		}
		assert.InEpsilon(t, 0.26*float64(jobs), recorder.Warmup(), 0.1)
		_, mean := recorder.Batches().Mean(0.999)
		assert.True(t, mean.Contains(1), mean)
	}
}

func TestOneRunIsDiagnosed(t *testing.T) {
	for seed := range seedsOf(20) {
		assert.True(t, record(queue(rng.New(seed), 0.99, 1000)).Batches().TooShort())
		assert.True(t, record(queue(rng.New(seed), 1.1, 10_000)).Batches().Drifts())
		sound := record(queue(rng.New(seed), 0.5, 20_000)).Batches()
		assert.False(t, sound.TooShort() || sound.Drifts())
	}
}

func TestStoppingAtAPrecisionKeepsTheCoverage(t *testing.T) {
	const precision = 0.1
	seeds := seedsOf(100)
	covered, recorder := 0, stats.NewRecorder(2*math.Log(5))
	for seed := range seeds {
		recorder.Reset()
		r, wait := rng.New(seed), 0.0
		batches, err := recorder.RunUntil(t.Context(), precision, 1e7, func() bool {
			wait = max(0, wait+r.Exp()-2*r.Exp())
			recorder.Observe(wait)
			return true
		})
		require.NoError(t, err)
		tail, ci := batches.Tail(0, 0.95)
		require.LessOrEqual(t, ci[1]-ci[0], 2*precision*tail)
		if ci.Contains(0.1) {
			covered++
		}
	}
	assert.GreaterOrEqual(t, float64(covered), fewestCovered(seeds))
}

func TestRunUntilSaysWhyItStopped(t *testing.T) {
	recorder, r := stats.NewRecorder(100), rng.New(1)
	endless := func() bool { recorder.Observe(r.Exp()); return true }
	batches, err := recorder.RunUntil(t.Context(), 0.1, 30_000, endless)
	require.ErrorIs(t, err, stats.ErrImprecise)
	assert.EqualValues(t, 27_000, batches.Samples())

	_, err = recorder.RunUntil(t.Context(), 0.1, 1e9, func() bool { return false })
	require.ErrorIs(t, err, stats.ErrImprecise)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = recorder.RunUntil(ctx, 0.1, 1e9, func() bool { cancel(); return true })
	require.ErrorIs(t, err, context.Canceled)

	_, err = recorder.RunUntil(t.Context(), math.NaN(), 1e9, endless)
	assert.ErrorContains(t, err, "precision")
}
