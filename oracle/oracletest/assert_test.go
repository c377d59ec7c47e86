package oracletest_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A spy keeps what an assertion reports.
type spy struct {
	testing.TB
	failure string
}

func (s *spy) Errorf(format string, args ...any) { s.failure += fmt.Sprintf(format, args...) }
func (s *spy) Failed() bool                      { return false }

// failureOf returns what an assertion reports, and checks that it returns accordingly.
func failureOf(t *testing.T, assertion func(t oracletest.TestingT) bool) string {
	t.Helper()
	s := spy{TB: t}
	held := assertion(&s)
	assert.Equal(t, s.failure == "", held, s.failure)
	return s.failure
}

// seedRapid makes rapid.Check repeatable and short for one test, unless its flags were given.
func seedRapid(t *testing.T, checks int) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(checks), "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			require.NoError(t, f.Value.Set(value))
			t.Cleanup(func() { assert.NoError(t, f.Value.Set(f.DefValue)) })
		}
	}
}

// The wait in M/M/1 at load 0.5.
var exact = oracletest.Exact(func(x float64) float64 { return 0.5 * math.Exp(-x/2) })

// waits is M/M/1 with arrival rate 0.5, each of whose waits is passed through report.
func waits(jobs int, service float64, report func(float64) float64) oracletest.Simulation {
	return func(r *rng.Stream, observe func(float64)) {
		wait := 0.0
		for range jobs {
			observe(report(wait))
			wait = max(0, wait+service*r.Exp()-2*r.Exp())
		}
	}
}

func plus(offset float64) func(float64) float64 { return func(v float64) float64 { return v + offset } }

func TestVerdicts(t *testing.T) {
	const jobs, above, below, inconclusive = 20_000, "above its upper bound", "below its lower bound", "inconclusive"
	for name, c := range map[string]struct {
		simulate      oracletest.Simulation
		under, within string
	}{
		"correct":            {waits(jobs, 1, plus(0)), "", ""},
		"rounded up":         {waits(jobs, 1, plus(1e-10)), "", ""},
		"rounded down":       {waits(jobs, 1, plus(-1e-10)), "", ""},
		"slow":               {waits(jobs, 1.15, plus(0)), above, above},
		"fast":               {waits(jobs, 0.85, plus(0)), "", below},
		"overloaded":         {waits(jobs, 2.2, plus(0)), "drift", above},
		"cuts its tail off":  {waits(jobs, 1, func(v float64) float64 { return min(v, 7.7) }), "", "less often than the lower bound"},
		"short":              {waits(20, 1, plus(0)), inconclusive, inconclusive},
		"silent":             {waits(0, 1, plus(0)), inconclusive, inconclusive},
		"only observes zero": {waits(jobs, 0, plus(0)), "hardly a sample", "lower bound"},
		"NaN":                {waits(jobs, 1, plus(math.NaN())), "sample 0 of a run is NaN", "NaN"},
	} {
		var samples []float64
		for i := range uint64(16) {
			if name != "overloaded" || i == 0 {
				c.simulate(rng.New(i), func(v float64) { samples = append(samples, v) })
			}
		}
		for _, check := range []struct {
			want      string
			assertion func(t oracletest.TestingT) bool
		}{
			{c.under, func(t oracletest.TestingT) bool { return oracletest.UnderBound(t, exact, c.simulate) }},
			{c.under, func(t oracletest.TestingT) bool { return oracletest.SamplesUnderBound(t, exact, samples) }},
			{c.within, func(t oracletest.TestingT) bool { return oracletest.WithinBracket(t, exact, c.simulate) }},
			{c.within, func(t oracletest.TestingT) bool { return oracletest.SamplesWithinBracket(t, exact, samples) }},
		} {
			if failure := failureOf(t, check.assertion); check.want == "" {
				assert.Empty(t, failure, name)
			} else {
				assert.Contains(t, failure, check.want, name)
			}
		}
	}
}

func TestAFailureReplaysFromItsSeed(t *testing.T) {
	with := func(seed uint64) string {
		return failureOf(t, func(t oracletest.TestingT) bool {
			return oracletest.UnderBound(t, exact, waits(5000, 1.3, plus(0)), oracletest.Seed(seed))
		})
	}
	assert.Contains(t, with(7), "Replay with oracletest.Seed(7)")
	assert.Equal(t, with(7), with(7))
	assert.NotEqual(t, with(7)[:100], with(8)[:100])
}

func TestALongSimulationIsRunOnce(t *testing.T) {
	for jobs, want := range map[int]int{300_000: 1, 100_000: 1 + 3, 10_000: 1 + 16} {
		calls := 0
		oracletest.WithinBracket(t, exact, func(r *rng.Stream, observe func(float64)) {
			calls++
			waits(jobs, 1, plus(0))(r, observe)
		}, oracletest.Samples(300_000))
		assert.Equal(t, want, calls)
	}
}

func TestAConstantIsHeldToItsValue(t *testing.T) {
	const value = 1000.0 / 3
	constant := oracletest.Exact(dist.Deterministic{Value: value}.Survival)
	for _, v := range []float64{0.98 * value, value, 1.02 * value} {
		failure := failureOf(t, func(t oracletest.TestingT) bool {
			return oracletest.SamplesWithinBracket(t, constant, slices.Repeat([]float64{v}, 10_000))
		})
		assert.Equal(t, v == value, failure == "", failure)
	}
}

type noLower struct{ oracletest.Exact }

func (noLower) Lower(float64) float64 { return 0 }

func TestWhatCannotBeTestedFails(t *testing.T) {
	correct := waits(10_000, 1, plus(0))
	for want, c := range map[string]struct {
		bracket  oracletest.Bracket
		simulate oracletest.Simulation
		option   oracletest.Option
	}{
		"bound: is missing":         {(*oracle.Bound)(nil), correct, oracletest.Seed(1)},
		"simulation: is missing":    {exact, nil, oracletest.Seed(1)},
		"bound: must be a range":    {oracletest.Exact(func(float64) float64 { return math.NaN() }), correct, oracletest.Seed(1)},
		"bound is 1 at every point": {noLower{func(float64) float64 { return 2 }}, correct, oracletest.Seed(1)},
		"no lower bound is known":   {noLower{exact}, correct, oracletest.Seed(1)},
		"to test P(X > 40)":         {exact, correct, oracletest.At(1, 40)},
		"At[1]: must be 0 or more":  {exact, correct, oracletest.At(1, -1)},
		"FalseAlarmRate: must be":   {exact, correct, oracletest.FalseAlarmRate(0)},
		"Samples: must be":          {exact, correct, oracletest.Samples(0)},
	} {
		assert.Contains(t, failureOf(t, func(t oracletest.TestingT) bool { return oracletest.WithinBracket(t, c.bracket, c.simulate, c.option) }), want)
	}
}

func TestOnlyWhatIsInconclusiveIsHandedOver(t *testing.T) {
	var handed string
	option := oracletest.IfInconclusive(func(args ...any) { handed += fmt.Sprint(args...) })
	assert.NotEmpty(t, failureOf(t, func(t oracletest.TestingT) bool {
		return oracletest.UnderBound(t, exact, waits(5000, 1.5, plus(0)), option)
	}))
	assert.Empty(t, handed)
	assert.False(t, oracletest.UnderBound(t, exact, waits(10, 1, plus(0)), option))
	assert.Contains(t, handed, "inconclusive")
}

func TestModels(t *testing.T) {
	at := func(load float64) queues.Model {
		return queues.Queue{Arrivals: dist.Exponential{Rate: load}, Service: dist.Exponential{Rate: 1}}
	}
	few, waiting := oracletest.Samples(200_000), queues.Measure{Metric: queues.Waiting}
	oracletest.ModelWithinBracket(t, at(0.5), waiting, few, oracletest.Engine(queues.Events))
	oracletest.ModelUnderBound(t, at(0.4), waiting, few, oracletest.BoundsOf(at(0.5)))
	if !testing.Short() {
		oracletest.ModelWithinBracket(t, at(0.96), waiting) // needs more than the first try's samples
	}
	for want, m := range map[string]queues.Model{"unstable": at(2), "model: is missing": nil, "model.arrivals": queues.Queue{}, "raise oracletest.Samples": at(0.99)} {
		assert.Contains(t, failureOf(t, func(t oracletest.TestingT) bool { return oracletest.ModelUnderBound(t, m, waiting, few) }), want)
	}
	assert.Contains(t, failureOf(t, func(t oracletest.TestingT) bool {
		return oracletest.ModelWithinBracket(t, at(0.4), waiting, few, oracletest.BoundsOf(at(0.5)))
	}), "below its lower bound")
}
