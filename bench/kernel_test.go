package bench_test

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

// heapLoop is the baseline: the event loop one writes with the standard library.
type heapLoop struct {
	pending heapCalendar
	now     float64
	seq     int
}

type heapEvent struct {
	at  float64
	seq int
	run func()
}

type heapCalendar []*heapEvent

func (c heapCalendar) Len() int      { return len(c) }
func (c heapCalendar) Swap(i, j int) { c[i], c[j] = c[j], c[i] }
func (c *heapCalendar) Push(e any)   { *c = append(*c, e.(*heapEvent)) }
func (c heapCalendar) Less(i, j int) bool {
	return c[i].at < c[j].at || c[i].at == c[j].at && c[i].seq < c[j].seq
}

func (c *heapCalendar) Pop() any {
	e := (*c)[len(*c)-1]
	*c = (*c)[:len(*c)-1]
	return e
}

func (l *heapLoop) after(delay float64, run func()) {
	l.seq++
	heap.Push(&l.pending, &heapEvent{l.now + delay, l.seq, run})
}

func (l *heapLoop) step() {
	e := heap.Pop(&l.pending).(*heapEvent)
	l.now = e.at
	e.run()
}

const mm1Load = 0.9

// BenchmarkMM1 runs one job of an M/M/1 queue per op. The mean response tends to 10.
func BenchmarkMM1(b *testing.B) {
	run := func(name string, totalResponse func(*testing.B) float64) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.ReportMetric(totalResponse(b)/float64(b.N), "response")
		})
	}
	run("events", mm1Events)
	run("process", mm1Process)
	run("heap", func(b *testing.B) float64 { return mm1Heap(b.N) })
}

func mm1Events(b *testing.B) (total float64) {
	var (
		sim, r         = des.New[float64](), rng.New(1)
		arrivals       [1024]float64 // a ring; the queue outgrows it with probability 1e-47
		in, out        uint
		arrive, depart func()
	)
	arrive = func() {
		arrivals[in%1024] = sim.Now()
		if in++; in-out == 1 {
			sim.After(r.Exp(), depart)
		}
		sim.After(r.Exp()*(1/mm1Load), arrive)
	}
	depart = func() {
		total += sim.Now() - arrivals[out%1024]
		if out++; out == uint(b.N) {
			sim.Stop()
		} else if in > out {
			sim.After(r.Exp(), depart)
		}
	}
	sim.After(0, arrive)
	require.NoError(b, sim.Run(b.Context()))
	return total
}

func mm1Process(b *testing.B) (total float64) {
	sim, r := des.New[float64](), rng.New(1)
	defer sim.Close()
	line := des.NewStore[float64](sim, "line", des.Unlimited)
	sim.Go(func(p *des.Process[float64]) {
		for line.Put(p, p.Now()) == nil && p.Sleep(r.Exp()*(1/mm1Load)) == nil {
			continue
		}
	})
	sim.Go(func(p *des.Process[float64]) {
		for range b.N {
			arrived, _ := line.Get(p)
			_ = p.Sleep(r.Exp())
			total += p.Now() - arrived
		}
		sim.Stop()
	})
	require.NoError(b, sim.Run(b.Context()))
	return total
}

func mm1Heap(jobs int) (total float64) {
	var (
		loop           heapLoop
		r              = rand.New(rand.NewPCG(1, 2))
		queue          []float64
		done           int
		arrive, depart func()
	)
	arrive = func() {
		if queue = append(queue, loop.now); len(queue) == 1 {
			loop.after(r.ExpFloat64(), depart)
		}
		loop.after(r.ExpFloat64()/mm1Load, arrive)
	}
	depart = func() {
		total, queue, done = total+loop.now-queue[0], queue[1:], done+1
		if len(queue) > 0 {
			loop.after(r.ExpFloat64(), depart)
		}
	}
	for loop.after(0, arrive); done < jobs; {
		loop.step()
	}
	return total
}

// BenchmarkHold runs one event per op, with a constant number pending.
func BenchmarkHold(b *testing.B) {
	for _, pending := range []int{10, 1000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint("des/", pending), func(b *testing.B) { holdKernel(b, pending, rng.New(1).Exp) })
		b.Run(fmt.Sprint("heap/", pending), func(b *testing.B) { holdHeap(b, pending, rand.New(rand.NewPCG(1, 2)).ExpFloat64) })
	}
}

// BenchmarkDelays is BenchmarkHold with the delays that defeat calendar queues.
func BenchmarkDelays(b *testing.B) {
	r := rng.New(1)
	for _, c := range []struct {
		name    string
		pending int
		delay   func() float64
	}{
		{"constant", 100_000, func() float64 { return 1 }},
		{"bimodal", 100_000, func() float64 { return r.Exp() * (1 + 1e6*float64(r.IntN(10)/9)) }},
		{"pareto", 100_000, func() float64 { return math.Exp(r.Exp() / 1.1) }},
		{"ties", 1_000_000, func() float64 { return float64(r.IntN(2)) }},
	} {
		b.Run("des/"+c.name, func(b *testing.B) { holdKernel(b, c.pending, c.delay) })
		b.Run("heap/"+c.name, func(b *testing.B) { holdHeap(b, c.pending, c.delay) })
	}
}

// BenchmarkTenMillionPending is the largest BenchmarkHold.
func BenchmarkTenMillionPending(b *testing.B) { holdKernel(b, 10_000_000, rng.New(1).Exp) }

func holdKernel(b *testing.B, pending int, delay func() float64) {
	before := liveBytes()
	sim, left := des.New[float64](), 2*pending
	var hold func()
	hold = func() {
		sim.After(delay(), hold)
		if left--; left == 0 {
			sim.Stop()
		}
	}
	for range pending {
		sim.After(delay(), hold)
	}
	require.NoError(b, sim.Run(b.Context()))
	left = b.N
	b.ReportAllocs()
	b.ResetTimer()
	require.NoError(b, sim.Run(b.Context()))
	b.StopTimer()
	if pending >= 100_000 { // below that, the reading is noise
		b.ReportMetric((liveBytes()-before)/float64(sim.Pending()), "B/pending")
	}
	runtime.KeepAlive(sim)
}

func holdHeap(b *testing.B, pending int, delay func() float64) {
	var loop heapLoop
	var hold func()
	hold = func() { loop.after(delay(), hold) }
	for range pending {
		hold()
	}
	for range 2 * pending {
		loop.step()
	}
	b.ReportAllocs()
	for b.Loop() {
		loop.step()
	}
}

// BenchmarkCancel sets one timer per op; nine in ten are cancelled before they fire.
func BenchmarkCancel(b *testing.B) {
	sim, r := des.New[float64](), rng.New(1)
	timers := make([]*des.Timer[float64], 100_000)
	for i := range timers {
		timers[i] = sim.NewTimer(func() { timers[i].Reset(r.Exp()) })
		timers[i].Reset(r.Exp())
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		if i%10 == 0 {
			sim.Step()
		} else {
			timers[r.IntN(len(timers))].Reset(r.Exp())
		}
	}
}

// BenchmarkProcesses runs one sleep per op among many processes, and gives their size.
func BenchmarkProcesses(b *testing.B) {
	const count = 20_000
	before := liveBytes()
	sim, r := des.New[float64](), rng.New(1)
	defer sim.Close()
	for range count {
		sim.Go(func(p *des.Process[float64]) {
			for p.Sleep(count*r.Exp()) == nil {
				continue
			}
		})
	}
	require.NoError(b, sim.RunUntil(b.Context(), count))
	b.ResetTimer()
	require.NoError(b, sim.RunUntil(b.Context(), float64(count+b.N)))
	b.StopTimer()
	b.ReportMetric((liveBytes()-before)/count, "B/process")
}

func liveBytes() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc + m.StackInuse)
}
