package des_test

import (
	"bytes"
	"context"
	"log/slog"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des"
	"github.com/tailbound/tailbound/des/rng"
)

func TestTiesGoByPriorityThenSchedulingThenHooks(t *testing.T) {
	s := newStory(t)
	say := func(word string) des.Func { return func() { s.note(word) } }
	s.AtEndOfInstant(func() { s.note("hook"); s.After(0, say("from hook")) })
	s.AtEndOfInstant(say("second hook"))
	s.Schedule(0, math.MaxInt8, say("last"))
	s.After(0, func() { s.note("a"); s.After(0, say("c")) })
	s.At(math.Copysign(0, -1), say("b"))
	s.ScheduleAt(0, math.MinInt8, say("first"))
	s.expect("0 first", "0 a", "0 b", "0 c", "0 last", "0 hook", "0 from hook", "0 second hook")
}

func TestBadDelayIsRefusedAndTheClockUntouched(t *testing.T) {
	for _, delay := range []float64{math.NaN(), -1, -1e-300, math.Inf(1)} {
		checkRefused(t, delay)
	}
	checkRefused[int64](t, math.MaxInt64)
	checkRefused(t, -time.Nanosecond)
}

func checkRefused[T des.Time](t *testing.T, delay T) {
	never := func() { t.Error("a refused event ran") }
	for _, use := range []func(*des.Sim[T]){
		func(s *des.Sim[T]) { s.After(delay, never) },
		func(s *des.Sim[T]) { s.At(4, never) },
		func(s *des.Sim[T]) { s.Every(0, never) },
		func(s *des.Sim[T]) { s.NewTimer(never).Reset(delay) },
		func(s *des.Sim[T]) { s.Go(func(p *des.Process[T]) { _ = p.Sleep(delay); never() }) },
	} {
		sim := des.New[T]()
		sim.After(5, func() { use(sim) })
		sim.After(6, never)
		require.ErrorIs(t, sim.Run(t.Context()), des.ErrTime)
		require.Equal(t, T(5), sim.Now())
		sim.Close()
	}
}

func TestRunUntilStopAndResume(t *testing.T) {
	s := newStory(t)
	ticker := s.Every(0.1, func() {})
	s.At(2000, s.Stop)
	require.NoError(t, s.RunUntil(t.Context(), 1000))
	next, _ := s.Peek()
	require.Equal(t, 1000.1, next, "the tick at the end has run, and none has drifted")
	ticker.Stop()
	require.NoError(t, s.RunUntil(t.Context(), 3000))
	require.Equal(t, 2000.0, s.Now())
	require.NoError(t, s.RunUntil(t.Context(), 3000))
	require.Equal(t, 3000.0, s.Now())
	require.ErrorIs(t, s.RunUntil(t.Context(), 1), des.ErrTime)
}

func TestTimerKeepsOneOccurrence(t *testing.T) {
	s := newStory(t)
	timer := s.NewTimer(func() { s.note("fired") })
	timer.Reset(1)
	timer.ResetAt(3)
	at, pending := timer.Due()
	require.True(t, pending && at == 3)
	s.expect("3 fired")
	require.False(t, timer.Stop())
}

func TestContextEndsAnEndlessInstant(t *testing.T) {
	s := newStory(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s.Go(func(p *process) {
		for p.Sleep(0) == nil {
			cancel()
		}
	})
	require.ErrorIs(t, s.Run(ctx), context.Canceled)
}

func TestRunFromAnEventIsRefused(t *testing.T) {
	s := newStory(t)
	s.After(1, func() { _ = s.Run(t.Context()) })
	require.ErrorContains(t, s.Run(t.Context()), "cannot be called from an event")
}

func TestTraceLogsEveryEvent(t *testing.T) {
	var out bytes.Buffer
	s := newStory(t)
	s.Trace(slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{Level: slog.LevelDebug})))
	s.Go(func(p *process) { _ = p.Sleep(2) }).Named("clerk")
	s.expect()
	require.Regexp(t, `^.*at=0 handler=clerk\n.*at=2 handler=clerk\n$`, out.String())
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	s, r := newStory(t), rng.New(1)
	timer := s.NewTimer(func() {})
	var event *des.Event[float64, int]
	event = des.NewEvent(s.Sim, func(n int) { event.After(r.Exp(), n+1); timer.Reset(1) })
	for i := range 200 {
		event.At(0, i)
	}
	server := des.NewResource(s.Sim, "server", 1)
	for range 3 {
		s.Go(func(p *process) {
			for {
				_ = p.Within(0.5, func() error { return server.Use(p, r.Exp()) })
			}
		})
	}
	require.NoError(t, s.RunUntil(t.Context(), 500))
	require.Zero(t, testing.AllocsPerRun(20, func() { _ = s.RunUntil(t.Context(), s.Now()+10) }))
}

func TestNilCallbacksAreRefused(t *testing.T) {
	for name, misuse := range map[string]func(*des.Sim[float64]){
		"After":          func(s *des.Sim[float64]) { s.After(1, nil) },
		"At":             func(s *des.Sim[float64]) { s.At(1, nil) },
		"Schedule":       func(s *des.Sim[float64]) { s.Schedule(1, 0, nil) },
		"ScheduleAt":     func(s *des.Sim[float64]) { s.ScheduleAt(1, 0, nil) },
		"AtEndOfInstant": func(s *des.Sim[float64]) { s.AtEndOfInstant(nil) },
		"NewTimer":       func(s *des.Sim[float64]) { s.NewTimer(nil).Reset(1) },
		"Every":          func(s *des.Sim[float64]) { s.Every(1, nil) },
		"NewEvent":       func(s *des.Sim[float64]) { des.NewEvent[float64, int](s, nil).After(1, 0) },
	} {
		sim := des.New[float64]()
		misuse(sim)
		require.ErrorContains(t, sim.Run(t.Context()), "not nil", name)
		require.Zero(t, sim.Now(), name)
	}
}
