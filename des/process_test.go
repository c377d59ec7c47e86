package des_test

import (
	"errors"
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

type process = des.Process[float64]

// A story is a simulation that notes what happens when.
type story struct {
	*des.Sim[float64]
	t     *testing.T
	notes []string
}

func newStory(t *testing.T) *story {
	s := &story{Sim: des.New[float64](), t: t}
	t.Cleanup(s.Close)
	return s
}

func (s *story) note(words ...any) {
	line := fmt.Sprint(s.Now())
	for _, word := range words {
		if word != nil {
			line += fmt.Sprint(" ", word)
		}
	}
	s.notes = append(s.notes, line)
}

func (s *story) goAt(at float64, name string, body func(*process)) {
	s.At(at, func() { s.Go(body).Named(name) })
}

func (s *story) expect(notes ...string) {
	s.t.Helper()
	require.NoError(s.t, s.Run(s.t.Context()))
	require.Equal(s.t, notes, s.notes)
}

func TestWaitersWakeInTheOrderTheyWaited(t *testing.T) {
	for range 50 {
		s := newStory(t)
		start := des.NewSignal(s.Sim, "start")
		for i := range 6 {
			s.goAt(float64(5-i), "", func(p *process) { s.note(i, p.Wait(start)) })
		}
		s.At(9, start.Broadcast)
		s.expect("9 5", "9 4", "9 3", "9 2", "9 1", "9 0")
	}
}

func TestCloseLeavesNoGoroutineAndRunsDeferredCalls(t *testing.T) {
	before, deferred := runtime.NumGoroutine(), 0
	s := newStory(t)
	server := des.NewResource(s.Sim, "server", 1)
	for range 100 {
		s.Go(func(*process) {})
		s.Go(func(p *process) {
			defer func() { deferred++; _ = p.Sleep(1) }()
			_ = server.Use(p, 10)
			t.Error("a closed process went on")
		})
	}
	require.NoError(t, s.RunUntil(t.Context(), 1))
	for range 100 {
		s.Go(func(*process) { t.Error("an unstarted process ran") })
	}
	s.Close()
	require.Equal(t, 100, deferred)
	require.LessOrEqual(t, runtime.NumGoroutine(), before)
	require.ErrorIs(t, s.Run(t.Context()), des.ErrClosed)
}

func TestPanicReachesTheCallerOfRunAndNoOtherProcess(t *testing.T) {
	s, boom := newStory(t), errors.New("boom")
	s.Go(func(p *process) { _ = p.Sleep(1); panic(boom) }).Named("bomb")
	s.Go(func(p *process) {
		defer s.note("unwound")
		_ = p.Sleep(2)
	})
	defer func() {
		err := recover().(*des.PanicError)
		require.ErrorIs(t, err, boom)
		require.ErrorContains(t, err, "bomb panicked")
		require.Empty(t, s.notes)
	}()
	_ = s.Run(t.Context())
}

func TestWaitAnyAllAndJoin(t *testing.T) {
	s := newStory(t)
	a, b := des.NewSignal(s.Sim, "a"), des.NewSignal(s.Sim, "b")
	s.At(1, b.Fire)
	s.At(2, a.Fire)
	s.Go(func(p *process) { s.note(p.WaitAny(a, b)); s.note("slept", p.Sleep(5)) })
	all := s.Go(func(p *process) { s.note("all", p.WaitAll(a, b, a)) })
	s.Go(func(p *process) {
		s.note("joined", p.Join(all), p.Join(all))
		a.Reset()
		s.note(p.Within(1, func() error { return p.Wait(a) }))
	})
	s.expect("1 1", "2 all", "2 joined", "3 des: timed out", "6 slept")
}

func TestEarliestDeadlineHoldsAndJustInTimeSucceeds(t *testing.T) {
	s := newStory(t)
	s.Go(func(p *process) {
		sleep := func() error { return p.Sleep(3) }
		s.note(p.Within(2, func() error { return p.Within(9, sleep) }), p.Remaining())
		s.note("in time", p.Within(3, sleep))
		s.note("free", p.Sleep(10))
	})
	s.expect("2 des: timed out 1", "5 in time", "15 free")
}

func TestNoInterruptIsLost(t *testing.T) {
	s := newStory(t)
	sleeper := s.Go(func(p *process) {
		for range 4 {
			s.note(p.Sleep(5), p.Remaining())
		}
	})
	sleeper.Interrupt(nil)
	s.At(2, func() { sleeper.Interrupt(errors.New("one")); sleeper.Interrupt(errors.New("two")) })
	s.expect("0 des: interrupted 5", "2 des: interrupted: one 3", "2 des: interrupted: two 5", "7 0")
}

func TestWaitingForAnotherProcessIsRefused(t *testing.T) {
	s := newStory(t)
	other := s.Go(func(p *process) { _ = p.Sleep(5) })
	s.At(1, func() { _ = other.Sleep(1) })
	require.ErrorContains(t, s.Run(t.Context()), "not its own")
}

func TestProcessesFollowThePathOfCallbacks(t *testing.T) {
	const walkers, steps = 600, 10
	processes, callbacks := newStory(t), newStory(t)
	for i := range walkers {
		r, twin, left := rng.New(uint64(i)), rng.New(uint64(i)), steps
		processes.Go(func(p *process) {
			for range steps {
				processes.note(i, p.Sleep(float64(r.IntN(20))))
			}
		})
		var step func()
		next := func() { callbacks.After(float64(twin.IntN(20)), step) }
		step = func() {
			callbacks.note(i)
			if left--; left > 0 {
				next()
			}
		}
		callbacks.After(0, next)
	}
	require.NoError(t, callbacks.Run(t.Context()))
	processes.expect(callbacks.notes...)
}
