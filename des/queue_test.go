package des_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

var delayLaws = map[string]func(r *rng.Stream, i int) float64{
	"exponential": func(r *rng.Stream, _ int) float64 { return 1000 * r.Exp() },
	"constant":    func(*rng.Stream, int) float64 { return 1 },
	"ties":        func(*rng.Stream, int) float64 { return 0 },
	"lattice":     func(r *rng.Stream, _ int) float64 { return float64(r.IntN(4)) },
	"bimodal":     func(r *rng.Stream, _ int) float64 { return r.Exp() + 1e9*float64(r.IntN(2)) },
	"heavy":       func(r *rng.Stream, _ int) float64 { return min(1e13, math.Exp(4*r.Exp())) },
	"descending":  func(_ *rng.Stream, i int) float64 { return 1e9 - 1000*float64(i) },
}

func TestOrderMatchesASortedList(t *testing.T) {
	for name, law := range delayLaws {
		t.Run(name, func(t *testing.T) {
			for seed, size := range []int{2, 20, 60, 300, 2000, 12000} {
				if size > 2000 && testing.Short() {
					continue
				}
				checkOrder[float64](t, rng.New(uint64(seed)), size, law)
				checkOrder[int64](t, rng.New(uint64(seed)).Child(1), size, law)
			}
		})
	}
}

// checkOrder mirrors random schedules, cancellations, peeks and steps in a sorted list.
func checkOrder[T des.Time](t *testing.T, r *rng.Stream, size int, law func(*rng.Stream, int) float64) {
	type item struct {
		at       T
		priority des.Priority
		id       int
	}
	var (
		sim    = des.New[T]()
		items  []item
		timers []*des.Timer[T]
		list   []int32 // ids, the latest first
		fired  int
	)
	find := func(id int) int {
		i, _ := slices.BinarySearchFunc(list, items[id], func(other int32, a item) int {
			b := items[other]
			return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.priority, b.priority), cmp.Compare(a.id, b.id))
		})
		return i
	}
	add := func() {
		id, delay := len(items), T(law(r, len(items)))
		timer := sim.NewTimer(func() { fired = id })
		timer.Priority = des.Priority(r.IntN(3)*127 - 127)
		timer.Reset(delay)
		items, timers = append(items, item{sim.Now() + delay, timer.Priority, id}), append(timers, timer)
		list = slices.Insert(list, find(id), int32(id))
	}
	step := func() {
		want := items[list[len(list)-1]]
		list = list[:len(list)-1]
		if !sim.Step() || fired != want.id || sim.Now() != want.at || sim.Pending() != len(list) {
			t.Fatalf("size %d: ran %d at %v, want %+v (error %v)", size, fired, sim.Now(), want, sim.Err())
		}
	}
	for _, cancelShare := range []float64{0, 0.9} {
		for peek := r.IntN(2) == 0; len(list) < size; {
			if add(); peek {
				at, _ := sim.Peek()
				require.True(t, at == items[list[len(list)-1]].at)
			}
		}
		for range 2*size + 600 {
			if add(); r.Float64() >= cancelShare {
				step()
				continue
			}
			i := r.IntN(len(list))
			require.True(t, timers[list[i]].Stop())
			list = slices.Delete(list, i, i+1)
		}
		for len(list) > 0 {
			step()
		}
		require.False(t, sim.Step())
	}
}
