package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
)

// A listener stands in for a test, and keeps its failure.
type listener struct{ failure string }

func (*listener) Helper() {}

func (l *listener) Errorf(format string, args ...any) { l.failure = fmt.Sprintf(format, args...) }

type assertion func(t oracletest.TestingT, options ...oracletest.Option) bool

func own(bracket oracletest.Bracket, simulate oracletest.Simulation) assertion {
	return func(t oracletest.TestingT, options ...oracletest.Option) bool {
		return oracletest.WithinBracket(t, bracket, simulate, options...)
	}
}

func model(m, reference queues.Model, q queues.Measure) assertion {
	return func(t oracletest.TestingT, options ...oracletest.Option) bool {
		return oracletest.ModelWithinBracket(t, m, q, append(options, oracletest.BoundsOf(reference))...)
	}
}

// alarms counts every failure, an inconclusive one too.
func alarms(name string, rate float64, a assertion, options ...oracletest.Option) experiment {
	return experiment{1000, []question{{"oracletest: " + name, 0, rate}}, func(_ context.Context, seed uint64) ([]bool, error) {
		return []bool{!a(new(listener), append(options, oracletest.Seed(seed), oracletest.FalseAlarmRate(rate))...)}, nil
	}}
}

func checkAlarms(name string, rate float64, tails ...float64) experiment {
	const load = 0.8
	measure := bench.Measure{Metric: queues.Waiting}
	for _, tail := range tails {
		measure.At = append(measure.At, mm1Point(load, tail))
	}
	return experiment{1000, []question{{"bench.Check: " + name, 0, rate}}, func(ctx context.Context, seed uint64) ([]bool, error) {
		study := bench.Study{Model: mm1(load), Measures: []bench.Measure{measure}, Run: bench.Run{Length: 20_000, Seed: seed}}
		report, err := bench.Check(ctx, study, bench.Options{Workers: 1, FalseAlarmRate: rate})
		return []bool{report.Verdict != bench.Pass}, err
	}}
}

func falseAlarms() ([]experiment, error) {
	exact, err := oracle.Waiting(mm1(0.8), "")
	if err != nil {
		return nil, err
	}
	short := own(exact, server{jobs: 20_000, load: 0.8}.simulate)
	return []experiment{
		alarms("own M/M/1, 16 x 20000", 0.05, short),
		alarms("own M/M/1, 16 x 20000, at one point", 0.05, short, oracletest.At(10)),
		alarms("own M/M/1, one run of 250000", 0.01, own(exact, server{jobs: 250_000, load: 0.8}.simulate), oracletest.Samples(1)),
		alarms("the library's M/M/1 at load 0.5, 16 x 20000", 1e-4, model(mm1(0.5), mm1(0.5), queues.Measure{Metric: queues.Response}), oracletest.Samples(320_000)),
		checkAlarms("M/M/1, 16 x 20000, tails 0.8 to 1e-3", 0.05, 0.8, 0.3, 1e-1, 1e-2, 1e-3),
		checkAlarms("M/M/1, 16 x 20000, at one point", 0.05, 1e-1),
	}, nil
}

// swapped is static priority with its comparison the wrong way round.
type swapped struct{}

func (swapped) Start(flows []sched.Flow) sched.Queue {
	return sched.ByRank(func(w *sched.Work) float64 { return -float64(flows[w.Flow].Priority) })
}

// caught counts the failures that name a violated bound, under the default options.
// The first seed also runs the same code without the bug, which must pass.
func caught(name string, buggy, correct assertion) experiment {
	return experiment{100, []question{{name, 0.99, 1}}, func(_ context.Context, seed uint64) ([]bool, error) {
		var t listener
		if seed == 1 && !correct(&t) {
			return nil, fmt.Errorf("it fails without the bug: %s", t.failure)
		}
		buggy(&t, oracletest.Seed(seed))
		return []bool{strings.Contains(t.failure, "(worst)")}, nil
	}}
}

func plantedBugs() ([]experiment, error) {
	queue, link := mm1(0.8), onOffLink(2, 2)
	waiting, err := oracle.Waiting(queue, "")
	if err != nil {
		return nil, err
	}
	delay, err := oracle.Delay(link, "")
	if err != nil {
		return nil, err
	}
	ofServer := func(s server) assertion {
		s.jobs, s.load = 125_000, 0.8
		return own(waiting, s.simulate)
	}
	ofMultiplexer := func(m multiplexer) assertion {
		m.link = link
		return own(delay, m.simulate)
	}
	ofQueue := func(policy sched.Policy) assertion {
		q := queue
		q.Scheduler = policy
		return model(q, queue, queues.Measure{Metric: queues.Waiting})
	}
	classes := onOffLink(2, 4)
	classes.Scheduler = sched.SP{}
	classes.Flows = append(classes.Flows, classes.Flows[0])
	classes.Flows[0].Name, classes.Flows[1].Name, classes.Flows[1].Priority = "high", "low", 1
	ofClasses := func(policy sched.Policy) assertion {
		return func(t oracletest.TestingT, options ...oracletest.Option) bool {
			l := classes
			l.Scheduler = policy
			return oracletest.ModelUnderBound(t, l, queues.Measure{Metric: queues.Delay, Flow: "high"}, append(options, oracletest.BoundsOf(classes))...)
		}
	}
	return []experiment{
		caught("a server 3% too slow", ofServer(server{slowdown: 0.03}), ofServer(server{})),
		caught("a server 3% too fast", ofServer(server{slowdown: 1/1.03 - 1}), ofServer(server{})),
		caught("priorities swapped", ofClasses(swapped{}), ofClasses(sched.SP{})),
		caught("LIFO for FIFO", ofQueue(sched.LIFO{}), ofQueue(sched.FIFO{})),
		caught("a server that idles 1 slot in 50", ofMultiplexer(multiplexer{idleEvery: 50}), ofMultiplexer(multiplexer{})),
		caught("a delay one slot too long", ofMultiplexer(multiplexer{delayError: 1}), ofMultiplexer(multiplexer{})),
		caught("a delay one slot too short", ofMultiplexer(multiplexer{delayError: -1}), ofMultiplexer(multiplexer{})),
		caught("2% of the jobs dropped", ofServer(server{dropped: 0.02}), ofServer(server{})),
	}, nil
}
