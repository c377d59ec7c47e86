package main

import (
	"context"
	"fmt"
	"math"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

// A truth is what is known exactly of a measure. An interval covers a value that is
// known only to lie in a range if it holds the whole range.
type truth struct {
	name      string
	points    []float64 // where the tail is about 1e-1 and 1e-3
	tails     []stats.Interval
	mean, p99 stats.Interval
}

func mm1Truth(name string, load float64) truth {
	exactly := func(v float64) stats.Interval { return stats.Interval{v, v} }
	return truth{
		name:   name,
		points: []float64{mm1Point(load, 1e-1), mm1Point(load, 1e-3)},
		tails:  []stats.Interval{exactly(1e-1), exactly(1e-3)},
		mean:   exactly(load / (1 - load)),
		p99:    exactly(mm1Point(load, 1e-2)),
	}
}

// bracketed takes the truth about a backlog from the oracle, whose bracket is 0.1% wide.
func bracketed(name string, l queues.Link) (truth, error) {
	b, err := oracle.Backlog(l, "")
	if err != nil {
		return truth{}, err
	}
	t := truth{name: name, mean: stats.Interval{b.LowerMean(), b.Mean()}}
	// The amounts are whole numbers, and so is the quantile.
	t.p99 = stats.Interval{math.Round(b.LowerQuantile(0.99)), math.Round(b.Quantile(0.99))}
	for _, tail := range []float64{1e-1, 1e-3} {
		x := math.Round(b.Quantile(1 - tail))
		t.points, t.tails = append(t.points, x), append(t.tails, stats.Interval{b.Lower(x), b.Tail(x)})
	}
	return t, nil
}

// covered asks whether the intervals of the two tails, the mean and the 99th percentile hold the truth.
func (t truth) covered(intervals func(ctx context.Context, seed uint64) ([]stats.Interval, error)) experiment {
	e, exact := experiment{seeds: 1000}, []stats.Interval{t.tails[0], t.tails[1], t.mean, t.p99}
	for _, what := range []string{"tail 1e-1", "tail 1e-3", "mean", "p99"} {
		e.questions = append(e.questions, question{t.name + ": " + what, 0.92, 1})
	}
	e.try = func(ctx context.Context, seed uint64) (answers []bool, err error) {
		found, err := intervals(ctx, seed)
		for i, interval := range found {
			answers = append(answers, interval.Contains(exact[i][0]) && interval.Contains(exact[i][1]))
		}
		return answers, err
	}
	return e
}

// simulated takes the intervals from bench.Simulate, with its 16 replications and automatic warm-up.
func (t truth) simulated(m queues.Model, length int64) experiment {
	t.name = fmt.Sprintf("%s, 16 x %d", t.name, length)
	measure := bench.Measure{Metric: m.Metrics()[0], At: t.points, Quantiles: []float64{0.99}}
	return t.covered(func(ctx context.Context, seed uint64) (intervals []stats.Interval, err error) {
		study := bench.Study{Model: m, Measures: []bench.Measure{measure}, Run: bench.Run{Length: length, Seed: seed}}
		report, err := bench.Simulate(ctx, study, bench.Options{Workers: 1})
		if err != nil {
			return nil, err
		}
		r := report.Results[0]
		for _, interval := range []*stats.Interval{r.Points[0].CI, r.Points[1].CI, r.MeanCI, r.Quantiles[0].CI} {
			if interval == nil {
				interval = &stats.Interval{} // one that is absent covers nothing
			}
			intervals = append(intervals, *interval)
		}
		return intervals, nil
	})
}

// recorded takes the intervals from batch means within one run.
func (t truth) recorded(s server) experiment {
	t.name = fmt.Sprintf("%s, one run of %d", t.name, s.jobs)
	return t.covered(func(_ context.Context, seed uint64) ([]stats.Interval, error) {
		recorder := stats.NewRecorder(t.points...)
		s.simulate(rng.New(seed), recorder.Observe)
		batches := recorder.Batches()
		_, near := batches.Tail(0, 0.95)
		_, far := batches.Tail(1, 0.95)
		_, mean := batches.Mean(0.95)
		_, p99 := batches.Quantile(0.99, 0.95)
		return []stats.Interval{near, far, mean, p99}, nil
	})
}

func coverage() ([]experiment, error) {
	link := onOffLink(10, 2)
	bursty, err := bracketed("on-off sources", link)
	if err != nil {
		return nil, err
	}
	return []experiment{
		mm1Truth("M/M/1 at load 0.5", 0.5).simulated(mm1(0.5), 20_000),
		mm1Truth("M/M/1 at load 0.95", 0.95).simulated(mm1(0.95), 500_000),
		bursty.simulated(link, 200_000),
		mm1Truth("M/M/1 at load 0.8", 0.8).recorded(server{jobs: 1_000_000, load: 0.8}),
	}, nil
}
