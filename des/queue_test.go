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

// Thousands of ties that are in order take a path of their own.
func TestLongRunsOfTies(t *testing.T) {
	type event struct {
		at       int64
		priority des.Priority
		id       int
	}
	for name, c := range map[string]struct{ delays, urgentOneIn, cancelOneIn int }{
		"two instants": {2, 1e9, 1e9}, "a few urgent": {2, 20_000, 1e9}, "cancelled": {3, 1e9, 1},
	} {
		sim, r := des.New[int64](), rng.New(7)
		var timers []*des.Timer[int64]
		pending, ran, last := map[int]bool{}, 0, event{id: -1}
		var add func()
		add = func() {
			e := event{at: sim.Now() + int64(r.IntN(c.delays)), id: len(timers)}
			if e.at > sim.Now() && r.IntN(c.urgentOneIn) == 0 {
				e.priority = -1
			}
			timer := sim.NewTimer(func() {
				if !pending[e.id] || cmp.Or(cmp.Compare(e.at, last.at), cmp.Compare(e.priority, last.priority), e.id-last.id) < 0 {
					t.Fatalf("%s: ran %+v after %+v", name, e, last)
				}
				delete(pending, e.id)
				if last, ran = e, ran+1; ran > 60_000 {
					return
				}
				add()
				for i := 0; i < 2 && r.IntN(c.cancelOneIn) == 0; i++ {
					if id := len(timers) - 1 - r.IntN(10_000); timers[id].Stop() {
						delete(pending, id)
						add()
					}
				}
			})
			timer.Priority = e.priority
			timer.ResetAt(e.at)
			timers, pending[e.id] = append(timers, timer), true
		}
		for range 20_000 {
			add()
		}
		require.NoError(t, sim.Run(t.Context()))
		require.Empty(t, pending, name)
	}
}
