package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A fitContest replaces the series of a recording, one at a time, by their best models.
type fitContest struct {
	queue   fitQueue
	replay  []fitTail
	target  []fitTail // what the models of the current series are to match
	feed    fitFeed
	effort  int       // that it takes to simulate feed well
	fitted  []fitTail // of feed, once it is confirmed
	poisson []fitTail // nil if no Poisson model applies

	options     Options
	mutex       sync.Mutex
	done, total int64
}

// A fitEntry is a model in the contest.
type fitEntry struct {
	fitFamily
	fitEstimate
	err     error // why its family does not apply
	bounded bool
	pace    float64 // of its regimes

	tails  []fitTail
	misfit float64 // the root mean square of the logarithms of its errors
	score  float64 // the lower, the better
	agrees bool    // its p99 is within the tolerated factor at every load
	surely bool    // and so is the whole interval of that
}

// settle holds three rounds: the plain models, then the regimes if those fall short,
// and then a longer run of the best few, so that no model wins by a lucky draw.
func (c *fitContest) settle(ctx context.Context, step fitStep) (FitSeries, error) {
	const finalists, withinReach = 3, 0.3
	if err := c.aim(ctx, step); err != nil {
		return FitSeries{}, err
	}
	var plain, regimes []*fitEntry
	for _, family := range step.families {
		if family.slow {
			regimes = append(regimes, &fitEntry{fitFamily: family})
		} else {
			plain = append(plain, &fitEntry{fitFamily: family})
		}
	}
	enter := func(e *fitEntry) error { return c.enter(ctx, step, e) }
	c.each(plain, enter)
	entries := plain
	if best := slices.MinFunc(plain, compareEntries); step.wanted != "" || !best.agrees || best.misfit > 0.15+2*c.queue.noise() {
		c.each(regimes, enter)
		entries = append(entries, regimes...)
	}
	entries = bestOfEachName(entries)
	eligible := slices.DeleteFunc(slices.SortedStableFunc(slices.Values(entries), compareEntries), func(e *fitEntry) bool {
		return step.wanted != "" && e.name != step.wanted
	})
	leader := eligible[0]
	eligible = slices.DeleteFunc(eligible[:min(len(eligible), finalists)], func(e *fitEntry) bool { return e.score > leader.score+withinReach })
	c.each(eligible, func(e *fitEntry) error { return c.tune(ctx, step, e, e.finalEffort()) })
	chosen := slices.MinFunc(eligible, compareEntries)
	if chosen.err != nil || ctx.Err() != nil {
		return FitSeries{}, cmp.Or(ctx.Err(), fmt.Errorf("the %s model does not apply to the %s: %w", chosen.name, step.of, chosen.err))
	}
	series := FitSeries{Of: step.of, Statistics: step.statistics, Chosen: chosen.name, P99: p99s(c.target)}
	for _, e := range entries {
		if e.err != nil {
			continue
		}
		if series.Candidates = append(series.Candidates, e.candidate()); e.name == poissonFamily {
			c.poisson = e.tails
		}
	}
	c.feed, c.effort = c.feedOf(step, chosen), chosen.finalEffort()
	return series, nil
}

// longerRun is the effort of a finalist, in usual lengths.
const longerRun = 5

// finalEffort is greater for regimes, of whose swings a run sees few.
func (e *fitEntry) finalEffort() int {
	if e.slow {
		return 3 * longerRun
	}
	return longerRun
}

// confirm simulates the winner on new random numbers, since it was chosen and tuned on the old ones.
func (c *fitContest) confirm(ctx context.Context) (err error) {
	q := c.queue
	q.streams = q.streams.Child(2)
	if c.fitted, err = q.simulate(ctx, c.feed, c.effort); err != nil {
		return err
	}
	for i := range q.loads {
		if ratios := q.ratioInterval(c.fitted, c.replay, i); ratios.Contains(toleratedRatio) || ratios.Contains(1.0/toleratedRatio) {
			c.fitted, err = q.simulate(ctx, c.feed, 12*longerRun) // Noise could decide the verdict.
			break
		}
	}
	return err
}

// aim sets the target. A law of the work cannot know the order of the jobs, so it is held against
// a replay in which the work is drawn at random from the recorded values.
func (c *fitContest) aim(ctx context.Context, step fitStep) (err error) {
	if c.target = c.replay; step.of == fitWork {
		c.target, err = c.queue.simulate(ctx, fitFeed{work: dist.Empirical{Values: step.values}, gaps: c.feed.gaps}, longerRun)
	}
	return err
}

// each works on the entries that are still in the contest, and keeps their errors.
func (c *fitContest) each(entries []*fitEntry, work func(*fitEntry) error) {
	var group errgroup.Group
	group.SetLimit(c.options.workers())
	for _, e := range entries {
		group.Go(func() error {
			if e.err == nil {
				e.err = work(e)
			}
			return nil
		})
	}
	_ = group.Wait() // The errors are in the entries.
}

func (c *fitContest) advance() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.done++; c.options.Progress != nil {
		c.options.Progress(c.done, c.total)
	}
}

func compareEntries(a, b *fitEntry) int {
	rank := func(e *fitEntry) int {
		return slices.Index([]bool{e.err == nil, e.bounded, e.agrees, e.surely, false}, false)
	}
	return cmp.Or(rank(b)-rank(a), cmp.Compare(a.score, b.score))
}

func bestOfEachName(entries []*fitEntry) (best []*fitEntry) {
	for _, e := range entries {
		if last := len(best) - 1; last < 0 || best[last].name != e.name {
			best = append(best, e)
		} else if compareEntries(e, best[last]) < 0 {
			best[last] = e
		}
	}
	return best
}

func (e *fitEntry) candidate() FitCandidate {
	detail := e.detail
	if e.slow {
		detail += fmt.Sprintf(", pace %.2g", e.pace)
	}
	return FitCandidate{Name: e.name, Detail: detail, Misfit: math.Exp(e.misfit), P99: p99s(e.tails), Bounded: e.bounded}
}

func p99s(tails []fitTail) (all []float64) {
	for _, tail := range tails {
		all = append(all, tail.at(0.99))
	}
	return all
}

func (c *fitContest) feedOf(step fitStep, e *fitEntry) fitFeed {
	f := c.feed
	if step.of == fitGaps {
		f.gaps = e.process
	} else {
		f.work, f.copies = e.process, e.copies
	}
	return f
}

func (c *fitContest) enter(ctx context.Context, step fitStep, e *fitEntry) (err error) {
	defer c.advance()
	if err := ctx.Err(); err != nil {
		return err
	}
	if e.fitEstimate, err = e.estimate(ctx, step.values); err != nil {
		return err
	}
	if e.bounded, err = c.bounded(ctx, step, c.feedOf(step, e)); err != nil {
		return err
	}
	e.pace = 1
	return c.tune(ctx, step, e, 1)
}

// tune assesses a model, and tries to improve how long its regimes last. A chain's stays
// are geometric and a trace's are not, so the right mean stay does not give the right tail.
func (c *fitContest) tune(ctx context.Context, step fitStep, e *fitEntry, effort int) error {
	const widest = 8
	if err := c.assess(ctx, step, e, effort); err != nil || !e.slow {
		return err
	}
	// At the highest load the waits are about proportional to the stays.
	trial := *e
	trial.pace = min(max(e.pace*c.queue.ratio(e.tails, c.target, len(c.target)-1, 0.99), 1.0/widest), widest)
	trial.process = e.regimes.Chain(trial.pace)
	err := c.assess(ctx, step, &trial, effort)
	if err == nil && compareEntries(&trial, e) < 0 {
		*e = trial
	}
	return err
}

// assess simulates a model for so many times the usual length, and scores it.
func (c *fitContest) assess(ctx context.Context, step fitStep, e *fitEntry, effort int) (err error) {
	if e.tails, err = c.queue.simulate(ctx, c.feedOf(step, e), effort); err != nil {
		return err
	}
	e.agrees, e.surely = true, true
	for i := range e.tails {
		e.agrees = e.agrees && factorOff(c.queue.ratio(e.tails, c.target, i, 0.99)) <= toleratedRatio
		e.surely = e.surely && tolerated(c.queue.ratioInterval(e.tails, c.target, i))
	}
	errs := c.queue.logRatios(e.tails, c.target)
	if law, ok := e.process.(dist.Law); ok && step.of == fitWork {
		errs = append(errs, step.ownTailErrors(law)...)
	}
	e.misfit = floats.Norm(errs, 2) / math.Sqrt(float64(len(errs)))
	e.score = e.misfit + c.queue.noise()*math.Log(float64(e.parameters))
	return nil
}

// bounded asks the oracle for the closed forms alone. Work is tried under arrivals
// that are not Poisson, since the model of the gaps is still open.
func (c *fitContest) bounded(ctx context.Context, step fitStep, f fitFeed) (bool, error) {
	if step.of == fitWork {
		f.gaps = dist.Erlang{Shape: 2, Rate: 2 * c.queue.fullRate / c.queue.meanWork}
	}
	model := f.model(c.queue.slotted, c.queue.fullRate/fittedLoad)
	_, err := oracle.Analyze(ctx, model, queues.Measure{Metric: model.Metrics()[0]}, oracle.Options{Budget: oracle.ClosedForms})
	if _, ok := errors.AsType[*oracle.NoBoundError](err); ok {
		return false, nil
	}
	return err == nil, err
}

func (c *fitContest) loads() []FitLoad {
	loads := make([]FitLoad, len(c.queue.loads))
	for i, load := range c.queue.loads {
		loads[i] = FitLoad{Load: load, Rate: c.queue.fullRate / load, Ratio: c.queue.ratio(c.fitted, c.replay, i, 0.99)}
		loads[i].RatioCI = c.queue.ratioInterval(c.fitted, c.replay, i)
		for _, p := range fitLevels {
			q := FitQuantile{P: p, Fitted: c.fitted[i].at(p), Replay: known(c.replay[i].at(p), c.queue.resolves(p))}
			if c.poisson != nil {
				q.Poisson = new(c.poisson[i].at(p))
			}
			loads[i].Quantiles = append(loads[i].Quantiles, q)
		}
	}
	return loads
}
