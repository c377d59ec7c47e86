package des_test

import (
	"cmp"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

type resource = des.Resource[float64]

// job notes when it ends, and why if it was cut short.
func (s *story) job(at float64, name string, r *resource, request des.Request, work float64) {
	s.goAt(at, name, func(p *process) {
		err := r.Request(p, request)
		if err == nil {
			err = p.Sleep(work)
		}
		s.note(p, err)
	})
}

var urgent = des.Request{Priority: -1, Preempt: true}

func TestPreemptedAndSignalledJobKeepsItsRemainingWork(t *testing.T) {
	s := newStory(t)
	server := des.NewResource(s.Sim, "server", 1)
	low := s.Go(func(p *process) {
		require.ErrorIs(t, server.Use(p, 5), des.ErrPreempted)
		left := p.Remaining()
		s.note("left", left, server.Acquire(p))
		s.note("done", server.Use(p, left))
	})
	s.goAt(2, "high", func(p *process) {
		require.NoError(t, server.Request(p, urgent))
		low.Interrupt(nil)
		s.note(p, p.Sleep(1))
	})
	s.expect("2 left 3 des: interrupted", "3 high", "6 done")
}

func TestPreemptedOnOneWhileWaitingForAnother(t *testing.T) {
	s := newStory(t)
	a, b := des.NewResource(s.Sim, "a", 1), des.NewResource(s.Sim, "b", 1)
	s.job(0, "owner", b, des.Request{}, 5)
	s.goAt(0, "victim", func(p *process) {
		require.NoError(t, a.Acquire(p))
		s.note(b.Acquire(p))
		a.Release(p)
		s.note(a.InUse(), b.Waiting())
	})
	s.job(1, "high", a, urgent, 1)
	s.expect("1 des: interrupted: preempted on a by high", "1 1 0", "2 high", "5 owner")
	require.Zero(t, a.InUse()+b.InUse())
}

func TestRenegingReleasesEachResourceOnce(t *testing.T) {
	s := newStory(t)
	held := []*resource{des.NewResource(s.Sim, "a", 1), des.NewResource(s.Sim, "b", 1), des.NewResource(s.Sim, "c", 1)}
	closed := des.NewResource(s.Sim, "closed", 0)
	s.Go(func(p *process) {
		defer held[0].Release(p)
		for _, r := range held {
			require.NoError(t, r.Acquire(p))
		}
		require.ErrorIs(t, p.Within(2, func() error { return closed.Acquire(p) }), des.ErrTimeout)
	})
	for _, r := range held {
		s.job(1, "first", r, des.Request{}, 1)
		s.job(1, "second", r, des.Request{}, 1)
	}
	s.expect("3 first", "3 first", "3 first", "4 second", "4 second", "4 second")
	require.EqualValues(t, 1, closed.Stats().Reneged)
}

func TestSmallRequestDoesNotOvertake(t *testing.T) {
	s := newStory(t)
	pool := des.NewResource(s.Sim, "pool", 10)
	s.job(0, "seven", pool, des.Request{Units: 7}, 1)
	s.job(0, "seven", pool, des.Request{Units: 7}, 1)
	s.job(0, "one", pool, des.Request{Units: 1}, 1)
	s.expect("1 seven", "2 seven", "2 one")
}

func TestPreemptionWithNoWaitingRoomCountsTheLoss(t *testing.T) {
	s := newStory(t)
	server := des.NewPriorityResource(s.Sim, "server", 1)
	server.SetQueueLimit(0)
	s.Go(func(p *process) {
		require.ErrorIs(t, server.Use(p, 5), des.ErrPreempted)
		s.note(server.Acquire(p))
	})
	s.job(1, "high", server, urgent, 1)
	s.expect("1 des: the queue is full", "2 high")
	require.Equal(t, des.ResourceStats{InUse: des.Level{Mean: 1, Max: 1}, Utilization: 1, Acquired: 2, Rejected: 1, Preempted: 1}, server.Stats())
}

func TestPreemptionEvictsTheLeastUrgentAndNeverInVain(t *testing.T) {
	s := newStory(t)
	pool := des.NewResource(s.Sim, "pool", 3)
	s.job(0, "a", pool, des.Request{Priority: 2}, 5)
	s.job(0, "b", pool, des.Request{Priority: 2}, 5)
	s.job(0, "c", pool, des.Request{Priority: -1}, 6)
	s.job(1, "one", pool, urgent, 1)
	s.job(3, "all", pool, des.Request{Units: 3, Preempt: true}, 1)
	s.expect("1 b des: interrupted: preempted on pool by one", "2 one", "5 a", "6 c", "7 all")
}

func TestCapacityGoesOneZeroOne(t *testing.T) {
	s := newStory(t)
	server := des.NewResource(s.Sim, "server", 1)
	s.job(0, "a", server, des.Request{}, 2)
	s.job(0, "b", server, des.Request{}, 2)
	s.At(1, func() { server.SetCapacity(0) })
	s.At(6, func() { server.SetCapacity(1) })
	s.expect("2 a", "8 b")
	require.Equal(t, des.ResourceStats{InUse: des.Level{Mean: 0.5, Max: 1}, Queue: des.Level{Mean: 0.75, Max: 1}, Utilization: 1, Acquired: 2}, server.Stats())
}

func TestTandemWhoseEventsAllTie(t *testing.T) {
	s := newStory(t)
	first, second := des.NewResource(s.Sim, "first", 1), des.NewResource(s.Sim, "second", 1)
	var left []float64
	for _, at := range []float64{0, 0, 1, 2} {
		s.goAt(at, "", func(p *process) {
			require.NoError(t, first.Use(p, 1))
			left = append(left, p.Now())
			s.note(second.Use(p, 1))
		})
	}
	s.expect("2", "3", "4", "5")
	require.Equal(t, []float64{1, 2, 3, 4}, left)
}

func TestHighPriorityWinsASimultaneousArrival(t *testing.T) {
	s := newStory(t)
	server := des.NewPriorityResource(s.Sim, "server", 1)
	s.job(0, "low", server, des.Request{Priority: 1}, 1)
	s.job(0, "high", server, des.Request{}, 1)
	s.expect("1 high", "2 low")
}

func TestGetThatTimedOutTakesNothing(t *testing.T) {
	s := newStory(t)
	shelf := des.NewStore[int](s.Sim, "shelf", des.Unlimited)
	s.Go(func(p *process) {
		s.note(p.Within(1, func() error { _, err := shelf.Get(p); return err }))
	})
	s.At(2, func() { shelf.TryPut(7); s.note(shelf.TryGet()) })
	s.expect("1 des: timed out", "2 7 true")
}

func TestStoreOrdersFiltersAndBlocks(t *testing.T) {
	s := newStory(t)
	shelf := des.NewPriorityStore(s.Sim, "shelf", 3, cmp.Compare[int])
	s.Go(func(p *process) { s.note(shelf.GetFunc(p, func(n int) bool { return n > 8 })) })
	s.Go(func(p *process) {
		for _, n := range []int{5, 2, 4, 1, 9} {
			require.NoError(t, shelf.Put(p, n))
		}
	})
	s.goAt(1, "", func(p *process) {
		s.note(shelf.GetFunc(p, func(n int) bool { return n > 2 }))
		for range 3 {
			s.note(shelf.Get(p))
		}
	})
	s.expect("1 4", "1 1", "1 2", "1 5", "1 9")
	full, one := des.Level{Mean: 3, Max: 3}, des.Level{Mean: 1, Max: 1}
	require.Equal(t, des.BufferStats{Content: full, Utilization: 1, Getters: one, Putters: one}, shelf.Stats())
}

func TestStoreWithoutRoomIsARendezvous(t *testing.T) {
	s := newStory(t)
	hatch := des.NewStore[string](s.Sim, "hatch", 0)
	s.Go(func(p *process) { s.note("put", hatch.Put(p, "soup")) })
	s.goAt(3, "", func(p *process) { s.note(hatch.Get(p)) })
	s.expect("3 soup", "3 put")
}

func TestContainerServesInOrderDespiteRounding(t *testing.T) {
	s := newStory(t)
	tank := des.NewContainer(s.Sim, "tank", 2, 0)
	s.Go(func(p *process) { s.note(p.Within(12, func() error { return tank.Get(p, 2) })) })
	s.Go(func(p *process) { s.note("got", tank.Get(p, 1), tank.Level()) })
	for i := range 10 {
		s.goAt(float64(i), "", func(p *process) { require.NoError(t, tank.Put(p, 0.1)) })
	}
	s.expect("12 got 0", "12 des: timed out")
	require.InDelta(t, 7.5/12, tank.Stats().Content.Mean, 1e-12)
	require.False(t, tank.TryPut(math.NaN()))
	require.ErrorContains(t, s.Err(), "tank: the amount NaN")
}

// meanWaits runs a Markovian queue with unit service rate, and holds each class's
// mean wait to want within four standard errors over replications.
func meanWaits(t *testing.T, servers int, rates, want []float64) {
	const replications, warmup = 16, 200
	horizon := 6000.0
	if testing.Short() {
		horizon = 1000
	}
	sum, squares := make([]float64, len(rates)), make([]float64, len(rates))
	for seed := range uint64(replications) {
		sim, r := des.New[float64](), rng.New(seed)
		pool := des.NewResource(sim, "pool", servers)
		waited, served := make([]float64, len(rates)), make([]float64, len(rates))
		for class, rate := range rates {
			job := func(p *process) {
				arrived := p.Now()
				if pool.Request(p, des.Request{Priority: class}) == nil && arrived > warmup {
					waited[class] += p.Now() - arrived
					served[class]++
				}
				_ = p.Sleep(r.Exp())
			}
			sim.Go(func(p *process) {
				for p.Sleep(r.Exp()/rate) == nil {
					sim.Go(job)
				}
			})
		}
		require.NoError(t, sim.RunUntil(t.Context(), horizon))
		sim.Close()
		for class := range rates {
			mean := waited[class] / served[class]
			sum[class] += mean
			squares[class] += mean * mean
		}
	}
	for class := range rates {
		mean := sum[class] / replications
		standardError := math.Sqrt((squares[class]/replications - mean*mean) / (replications - 1))
		require.Less(t, standardError, want[class]/15)
		require.InDelta(t, want[class], mean, 4*standardError)
	}
}

func TestThreeServersMatchErlangC(t *testing.T) {
	// At an offered load of 2, Erlang C is 4/9, and the mean wait is C/(3-2).
	meanWaits(t, 3, []float64{2}, []float64{4.0 / 9})
}

func TestTwoClassesMatchCobham(t *testing.T) {
	const residual = 0.6
	meanWaits(t, 1, []float64{0.3, 0.3}, []float64{residual / 0.7, residual / (0.7 * 0.4)})
}
