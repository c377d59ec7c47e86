package rare_test

import (
	"context"
	"math"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

var (
	voice = traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}
	unit  = dist.Exponential{Rate: 1}
)

func constant(v float64) dist.Deterministic { return dist.Deterministic{Value: v} }

func queue(arrivals, service traffic.Process) queues.Queue {
	return queues.Queue{Arrivals: arrivals, Service: service}
}

func mm1(load float64) queues.Queue { return queue(dist.Exponential{Rate: load}, unit) }

func link(rate float64, count int, sources ...traffic.Process) queues.Link {
	l := queues.Link{Service: traffic.Constant{Rate: rate}}
	for i, source := range sources {
		l.Flows = append(l.Flows, queues.Flow{Name: string(rune('a' + i)), Source: source, Count: count})
	}
	return l
}

// cycle sends the amounts in turn.
func cycle(amounts ...float64) traffic.Markov {
	var m traffic.Markov
	for i, amount := range amounts {
		row := make([]float64, len(amounts))
		row[(i+1)%len(amounts)] = 1
		m.Transitions, m.States = append(m.Transitions, row), append(m.States, constant(amount))
	}
	return m
}

func newSampler(t *testing.T, m queues.Model, metric queues.Metric) *rare.Sampler {
	t.Helper()
	s, err := rare.New(t.Context(), m, queues.Measure{Metric: metric})
	require.NoError(t, err)
	return s
}

func tail(t *testing.T, s *rare.Sampler, seed int, x float64, o rare.Options) rare.Estimate {
	t.Helper()
	e, err := s.Tail(t.Context(), rng.New(uint64(seed)), x, o)
	require.NoError(t, err)
	return e
}

// A known is a point whose tail has a formula.
type known struct {
	model   queues.Model
	metric  queues.Metric
	x, tail float64
}

func knownTails() map[string]known {
	// One slot's excess is nearly all of the tail: the next term is under 1e-20 of it.
	const sources, capacity = 10_000, 2300
	crowd := dist.Binomial{N: sources, P: 1.0 / 6}.Survival(capacity)
	return map[string]known{
		"M/M/1 at 1e-300":        {mm1(0.5), queues.Response, 1380, math.Exp(-690)},
		"M/M/1 at load 0.99":     {mm1(0.99), queues.Waiting, 2000, 0.99 * math.Exp(-20)},
		"M/M/1 at load 0.05":     {mm1(0.05), queues.Waiting, 20, 0.05 * math.Exp(-19)},
		"M/D/1 at load 1e-6":     {queue(dist.Exponential{Rate: 1e-6}, constant(1)), queues.Waiting, 0, 1e-6},
		"M/D/1 at load 1e-12":    {queue(dist.Exponential{Rate: 1e-12}, constant(1)), queues.Waiting, 0.5, 0.5e-12},
		"D/M/1, root at the end": {queue(constant(100), unit), queues.Response, 10, math.Exp(-10)},
		"looping phases":         {queue(constant(50), dist.PhaseType{Initial: []float64{1, 0}, Generator: [][]float64{{-3, 2}, {1, -2}}}), queues.Waiting, 5, math.Exp(-55)},
		"geometric flows":        {link(100, 1, traffic.RandomFlows{Flows: dist.Geometric{P: 0.5}, Amount: dist.PhaseType{Initial: []float64{1}, Generator: [][]float64{{-1}}}}), queues.Backlog, 0, math.Exp(-50) / 2},
		"tabulated":              {queue(dist.Weibull{Shape: 1, Scale: 2e-6}, dist.Weibull{Shape: 1, Scale: 1e-6}), queues.Response, 6e-5, math.Exp(-30)},
		"Poisson as a MAP": {queue(traffic.MAP{D0: [][]float64{{-3.5, 3}, {1, -1.5}}, D1: [][]float64{{0.1, 0.4}, {0.5, 0}}},
			dist.PhaseType{Initial: []float64{1, 0}, Generator: [][]float64{{-3, 2}, {0, -1}}}), queues.Response, 40, math.Exp(-20)},
		"replicas":         {queues.Replication{Arrivals: unit, Service: unit, Servers: 3, Replicas: 3}, queues.Response, 20, math.Exp(-40)},
		"never waits":      {queue(constant(1), dist.Uniform{Max: 1}), queues.Response, 1 - 1e-5, 1e-5 - 1e-9},
		"simple walk":      {link(0.1, 1, dist.Discrete{Values: []float64{0, 0.2}, Probs: []float64{0.75, 0.25}}), queues.Backlog, 3, math.Pow(3, -31)},
		"its delay":        {link(0.1, 1, dist.Discrete{Values: []float64{0, 0.2}, Probs: []float64{0.75, 0.25}}), queues.Delay, 30.5, math.Pow(3, -31)},
		"bounded backlog":  {link(4, 3, cycle(2, 1.6, 0)), queues.Backlog, 2.7, 1.0 / 27},
		"10,000 sources":   {link(capacity, sources, voice), queues.Backlog, 0, crowd},
		"one own rare job": {queue(dist.Uniform{Min: 2, Max: 3}, dist.Discrete{Values: []float64{0, 1, 2.0001}, Probs: []float64{0.1, 0.3, 0.6}}), queues.Response, 0.5, 0.9},
	}
}

func TestEstimatesMatchClosedForms(t *testing.T) {
	for name, k := range knownTails() {
		t.Run(name, func(t *testing.T) {
			const precision = 0.04
			e := tail(t, newSampler(t, k.model, k.metric), 1, k.x, rare.Options{Precision: precision})
			assert.True(t, e.Precise)
			assert.LessOrEqual(t, e.Interval(0.95)[1], e.Tail*(1+precision))
			assert.InDelta(t, k.tail, e.Tail, 4*e.StdErr)
		})
	}
}

func TestIntervalsCoverAndEstimatesHaveNoBias(t *testing.T) {
	runs := 150
	if testing.Short() {
		runs = 20
	}
	cases := knownTails()
	for _, name := range []string{"M/M/1 at load 0.05", "M/D/1 at load 1e-6", "Poisson as a MAP", "bounded backlog", "one own rare job"} {
		k := cases[name]
		s := newSampler(t, k.model, k.metric)
		var missed float64
		ratios := make([]float64, runs)
		for seed := range runs {
			e := tail(t, s, seed, k.x, rare.Options{Precision: 0.1, Budget: 1e5})
			if ratios[seed] = e.Tail / k.tail; !e.Interval(0.95).Contains(k.tail) {
				missed++
			}
		}
		assert.Greater(t, distuv.Binomial{N: float64(runs), P: 0.05}.Survival(missed-1), 1e-3, "%s: %v of %d missed", name, missed, runs)
		mean, deviation := stat.MeanStdDev(ratios, nil)
		assert.InDelta(t, 1, mean, 4*deviation/math.Sqrt(float64(runs)), name)
	}
}

// With Poisson arrivals and a transform M that ends at t, P(W > x) / P(service > x) tends to
// (1 - load) rate t / (t - rate (M(t) - 1))^2, here as 1 + O(1 / x).
func TestATransformThatEndsBeforeTheRoot(t *testing.T) {
	const rate, x = 0.1, 400
	service := dist.MinOf(unit, dist.Pareto{Shape: 3, Scale: 1})
	const excess = 1.5 // M(1) - 1 is the Pareto law's mean
	e := tail(t, newSampler(t, queue(dist.Exponential{Rate: rate}, service), queues.Waiting), 1, x, rare.Options{Precision: 0.08})
	assert.True(t, e.Precise)
	want := (1 - rate*service.Mean()) * rate / ((1 - rate*excess) * (1 - rate*excess)) * service.Survival(x)
	assert.InDelta(t, want, e.Tail, 4*e.StdErr+want*5/x)
}

func TestEstimatesMatchPlainSimulation(t *testing.T) {
	bursts := traffic.MMPP{Generator: [][]float64{{-1, 1, 0}, {0, -0.2, 0.2}, {0.5, 0, -0.5}}, Rates: []float64{3, 0, 1}}
	slow := dist.Hyperexponential{Probs: []float64{0.9, 0.1}, Rates: []float64{2, 0.2}}
	signed := cycle(3, -2, 1, 0)
	signed.Transitions[0], signed.States[2] = []float64{0.6, 0.4, 0, 0}, dist.Normal{Mu: 1, Sigma: 3}
	fading := link(1, 2, voice, traffic.RandomFlows{Flows: dist.Geometric{P: 0.5}, Amount: dist.Uniform{Max: 1}})
	fading.Service, fading.Channels = traffic.Markov{Transitions: signed.Transitions, States: []dist.Distribution{constant(0), unit, constant(4), constant(1)}}, 2
	classes := link(2.5, 6, voice, voice)
	classes.Scheduler, classes.Flows[0].Priority, classes.Flows[1].Count = sched.SP{}, 1, 8
	for name, c := range map[string]struct {
		model queues.Model
		queues.Measure
		x float64
	}{
		"hedging":         {queues.Replication{Arrivals: dist.Exponential{Rate: 0.7}, Service: slow, Servers: 2, Replicas: 2, HedgeAfter: 1, Correlation: 0.3}, queues.Measure{Metric: queues.Response}, 3},
		"backups":         {queues.ForkJoin{Arrivals: bursts, Service: unit, Servers: 4, Backup: true}, queues.Measure{Metric: queues.Waiting}, 3},
		"round robin":     {queues.Queue{Arrivals: bursts, Service: slow, Servers: 2, Dispatch: queues.RoundRobin}, queues.Measure{Metric: queues.Waiting}, 1},
		"random dispatch": {queues.Queue{Arrivals: cycle(0, 1, 1), Service: slow, Servers: 3, Dispatch: queues.Random}, queues.Measure{Metric: queues.Response}, 2},
		"heavy gaps":      {queue(dist.Pareto{Shape: 2.5, Scale: 0.8}, dist.Weibull{Shape: 2, Scale: 1}), queues.Measure{Metric: queues.Waiting}, 1},
		"endless gaps":    {queue(dist.Pareto{Shape: 0.8, Scale: 0.3}, constant(1)), queues.Measure{Metric: queues.Waiting}, 0},
		"fading":          {fading, queues.Measure{Metric: queues.Delay}, 3},
		"first class":     {classes, queues.Measure{Metric: queues.Delay, Flow: "b"}, 0},
		"AR delay":        {link(1.5, 1, traffic.AR{Phi: []float64{0.5, -0.4, 0.3}, Level: 1, Sigma: 4}), queues.Measure{Metric: queues.Delay}, 5},
		"negative states": {link(3.5, 2, signed), queues.Measure{Metric: queues.Delay}, 2},
		"negative draws":  {link(1.5, 1, dist.Normal{Mu: 1, Sigma: 3}), queues.Measure{Metric: queues.Delay}, 4},
	} {
		t.Run(name, func(t *testing.T) {
			const replications, length = 16, 30_000
			collector, shares := stats.NewCollector(c.x), make([]float64, replications)
			for i := range shares {
				probe := queues.Probe{Measure: c.Measure, Observe: func(block []float64) { collector.Observe(block...) }}
				_, err := queues.Simulate(t.Context(), c.model, rng.New(uint64(i)), queues.Run{Length: length, Warmup: 1000}, probe)
				require.NoError(t, err)
				shares[i] = float64(collector.Cut().Above[0]) / length
			}
			s, err := rare.New(t.Context(), c.model, c.Measure)
			require.NoError(t, err)
			e := tail(t, s, 1, c.x, rare.Options{})
			plain, deviation := stat.MeanStdDev(shares, nil)
			assert.InDelta(t, plain, e.Tail, 4.5*math.Hypot(e.StdErr, deviation/math.Sqrt(replications)))
		})
	}
}

func TestTailsThatAreExactlyZeroOrOne(t *testing.T) {
	for name, k := range map[string]known{
		"amounts that floats round": {link(0.3, 3, traffic.MMOO{POn: 0.5, POff: 0.5, Rate: 0.1}), queues.Delay, 0, 0},
		"D/D/1 at load 1":           {queue(constant(0.3), constant(0.1*3)), queues.Response, 0.3, 0},
		"at a bounded backlog":      {link(4, 3, cycle(2, 1.6, 0)), queues.Backlog, 2.8, 0},
		"past a bounded delay":      {link(4, 3, cycle(2, 1.6, 0)), queues.Delay, 1, 0},
		"no work":                   {queue(unit, constant(0)), queues.Response, 0, 0},
		"below float64":             {mm1(0.5), queues.Waiting, 1e300, 0},
		"a delay below float64":     {link(4, 20, voice), queues.Delay, 1e300, 0},
		"AR below float64":          {link(2, 1, traffic.AR{Phi: []float64{0.5}, Level: 1, Sigma: 1}), queues.Backlog, 1e300, 0},
		"a table below float64":     {link(100, 1, dist.Weibull{Shape: 3, Scale: 1}), queues.Backlog, 0, 0},
		"infinity":                  {mm1(0.5), queues.Waiting, math.Inf(1), 0},
		"below 0":                   {mm1(0.5), queues.Waiting, -1, 1},
	} {
		assert.Equal(t, rare.Estimate{Tail: k.tail, Precise: true}, tail(t, newSampler(t, k.model, k.metric), 1, k.x, rare.Options{Budget: 1e6}), name)
	}
}

// sampledOnly is a distribution that states nothing but its mean.
type sampledOnly struct{ dist.Distribution }

// ownLaw hides a law's type.
type ownLaw struct{ dist.Law }

func TestALawOfYourOwnIsTilted(t *testing.T) {
	e := tail(t, newSampler(t, queue(dist.Exponential{Rate: 0.5}, ownLaw{unit}), queues.Response), 1, 100, rare.Options{})
	assert.InDelta(t, math.Exp(-50), e.Tail, 4*e.StdErr)
}

func TestRefusalsSayWhy(t *testing.T) {
	two, ranked := link(5, 1, voice, voice), link(5, 1, voice, voice)
	ranked.Scheduler = sched.SP{}
	waiting, half := queues.Measure{Metric: queues.Waiting}, dist.Exponential{Rate: 0.5}
	for want, c := range map[string]struct {
		queues.Model
		queues.Measure
	}{
		"heavy-tailed":           {queue(half, dist.Lognormal{Sigma: 1}), waiting},
		"recorded trace":         {queue(traffic.Trace{Values: []float64{2, 3}}, unit), waiting},
		"is no dist.Law":         {queue(half, traffic.IID{Amount: sampledOnly{unit}}), waiting},
		"several servers":        {queues.ForkJoin{Arrivals: half, Service: unit, Servers: 2}, waiting},
		"only bounds":            {queues.Queue{Arrivals: half, Service: unit, Servers: 2}, waiting},
		"tandem":                 {queues.Tandem{Arrivals: half, Services: []traffic.Process{unit, unit}}, waiting},
		"finite buffer":          {queues.Queue{Arrivals: unit, Service: half, Capacity: 5}, waiting},
		"one flow among others":  {two, queues.Measure{Metric: queues.Delay, Flow: "a"}},
		"its order of arrival":   {ranked, queues.Measure{Metric: queues.Delay}},
		"cancels its own flow's": {link(5, 1, voice, dist.Normal{Sigma: 1}), queues.Measure{Metric: queues.Delay}},
	} {
		_, err := rare.New(t.Context(), c.Model, c.Measure)
		assert.ErrorAs(t, err, new(*rare.UnsupportedError), want)
		assert.ErrorContains(t, err, want)
	}
	for _, load := range []float64{1, 2} {
		_, err := rare.New(t.Context(), mm1(load), waiting)
		assert.Equal(t, &oracle.UnstableError{Load: load}, err)
	}
}

func TestBadInputNamesTheField(t *testing.T) {
	_, err := rare.New(t.Context(), nil, queues.Measure{})
	assert.ErrorContains(t, err, "model: is missing")
	_, err = rare.New(t.Context(), mm1(-1), queues.Measure{Metric: queues.Waiting})
	assert.ErrorContains(t, err, "arrivals.rate")
	_, err = rare.New(t.Context(), mm1(0.5), queues.Measure{Metric: queues.Backlog})
	assert.ErrorContains(t, err, "metric")
	s := newSampler(t, mm1(0.5), queues.Waiting)
	for want, o := range map[string]rare.Options{"precision: ": {Precision: math.NaN()}, "budget: ": {Budget: -1}} {
		_, err = s.Tail(t.Context(), rng.New(1), 1, o)
		assert.ErrorContains(t, err, want)
	}
	_, err = s.Tail(t.Context(), rng.New(1), math.NaN(), rare.Options{})
	assert.ErrorContains(t, err, "at: ")
}

func TestAShortBudgetGivesAWideHonestInterval(t *testing.T) {
	poisson := traffic.MMPP{Generator: [][]float64{{-1, 1}, {2, -2}}, Rates: []float64{0.99, 0.99}}
	for _, k := range []known{
		{link(20/4.5, 20, voice), queues.Backlog, 90.05, 3.688765619e-12},
		{queue(poisson, unit), queues.Waiting, 2000, 0.99 * math.Exp(-20)},
	} {
		s := newSampler(t, k.model, k.metric)
		for seed := range 3 {
			for _, budget := range []int64{1, 1e3, 1e5, 6e5} {
				e := tail(t, s, seed, k.x, rare.Options{Budget: budget})
				assert.False(t, e.Precise)
				assert.True(t, e.Interval(0.999).Contains(k.tail), "%d: %+v", budget, e)
			}
		}
	}
}

func TestCancellingEndsALongRun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := newSampler(t, link(1.0001*voice.Mean(), 1, voice), queues.Backlog)
	go cancel()
	_, err := s.Tail(ctx, rng.New(1), 1e6, rare.Options{Budget: 1 << 60})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestOneSeedGivesOneEstimateOnAnyGoroutine(t *testing.T) {
	s := newSampler(t, link(150, 500, voice), queues.Backlog)
	estimates := make([]rare.Estimate, 3)
	var group sync.WaitGroup
	for i := range estimates {
		group.Go(func() { estimates[i] = tail(t, s, 1, 20, rare.Options{Precision: 0.2}) })
	}
	group.Wait()
	assert.Positive(t, estimates[0].Tail)
	assert.Equal(t, estimates[:2], estimates[1:])
}
