package oracletest_test

import (
	"bytes"
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
)

var modelCount = flag.Int("models", 60, "how many random models to hold against their bounds")

var everything = oracletest.Random{MaxLoad: 0.99, Decades: 6, HeavyTails: true, Gaussian: true}

func TestModelsAreValidStableAndOfEveryKind(t *testing.T) {
	var all []byte
	for seed := range 1000 {
		m := everything.Model().Example(seed)
		if seed%4 == 0 {
			m = everything.SingleWalk().Example(seed)
		}
		require.NoError(t, m.Validate(), "%#v", m)
		_, load := queues.LoadBounds(m)
		require.InDelta(t, 0.52, load, 0.47+1e-9, "%#v", m)
		all = fmt.Appendf(all, "%#v", m)
	}
	for pkg, names := range map[string][]string{
		"queues":  {"Link", "Queue", "Tandem", "ForkJoin", "Multipath", "Replication"},
		"sched":   {"FIFO", "SP", "EDF", "WFQ", "DRR", "LIFO", "SJF", "SRPT", "PS"},
		"traffic": {"IID", "MMOO", "Markov", "AR", "RandomFlows", "DynamicMMOO", "Constant", "Aloha", "CSMA", "MAP", "MMPP"},
		"dist": {"Deterministic", "Exponential", "Erlang", "Gamma", "Hyperexponential", "PhaseType", "Uniform", "Discrete", "Bernoulli", "Binomial",
			"Poisson", "Geometric", "Normal", "Lognormal", "Weibull", "Pareto", "Empirical", "Scaled", "Shifted", "Sum", "Mixture", "Min", "Max"},
	} {
		for _, name := range names {
			assert.True(t, bytes.Contains(all, []byte(pkg+"."+name+"{")), "no %s.%s was drawn", pkg, name)
		}
	}
}

// cases is how many random cases to try: a fifth as many in a short run, as rapid does.
func cases(n int) int {
	if testing.Short() {
		return n / 5
	}
	return n
}

func TestPartsAreValid(t *testing.T) {
	seedRapid(t, 100)
	rapid.Check(t, func(t *rapid.T) {
		link := queues.Link{Service: everything.Channel().Draw(t, "channel"), Flows: []queues.Flow{{Source: everything.Source().Draw(t, "source")}}}
		require.NoError(t, link.Validate())
		require.NoError(t, queues.Queue{Arrivals: everything.Arrivals().Draw(t, "arrivals"), Service: everything.Law().Draw(t, "law")}.Validate())
	})
}

func TestSomeChainsArePeriodicAndSomeIrreversible(t *testing.T) {
	var periodic, irreversible bool
	for seed := range 200 {
		if m, ok := everything.Source().Example(seed).(traffic.Markov); ok {
			p, share := m.Transitions, m.Stationary()
			periodic = periodic || len(p) == 2 && p[0][1] == 1 && p[1][0] == 1
			irreversible = irreversible || math.Abs(share[0]*p[0][1]-share[1]*p[1][0]) > 0.01
		}
	}
	assert.True(t, periodic, "periodic")
	assert.True(t, irreversible, "irreversible")
}

func TestACounterexampleShrinksToThePlainestModel(t *testing.T) {
	seedRapid(t, 100)
	var last queues.Link
	rapid.Check(&spy{TB: t}, func(t *rapid.T) {
		if last = everything.Link().Draw(t, "link"); len(last.Flows) > 1 {
			t.Fatal("two flows")
		}
	})
	require.Len(t, last.Flows, 2)
	assert.IsType(t, traffic.Constant{}, last.Service)
	assert.Equal(t, queues.Flow{Name: "b", Source: traffic.MMOO{POn: 0.5, POff: 0.5, Rate: 1}, Count: 1, Weight: 1}, last.Flows[1])
}

func TestABadRangeIsNamed(t *testing.T) {
	assert.PanicsWithValue(t, "oracletest.Random: MinLoad and MaxLoad must be a range inside (0, 1), not 0.05 and 1", func() { oracletest.Random{MaxLoad: 1}.Model() })
}

// Every kind of model and scheduler that the library has, simulated, keeps to what the oracle proves of it.
func TestRandomModelsKeepToTheirBounds(t *testing.T) {
	random := oracletest.Random{MinLoad: 0.3, MaxLoad: 0.8, Decades: 6, HeavyTails: true, Gaussian: true}
	models, decided := cases(*modelCount), 0
	for seed := range models {
		m := random.Model().Example(seed)
		q := oracletest.MeasureOf(m).Example(seed)
		options := []oracletest.Option{oracletest.Seed(uint64(seed)), oracletest.Samples(100_000), oracletest.Refine(oracle.Options{Tolerance: 1.05, Budget: 1e7}), oracletest.FalseAlarmRate(1e-3 / float64(models))}
		var doubt string
		options = append(options, oracletest.IfInconclusive(func(args ...any) { doubt = fmt.Sprint(args...) }))
		held := oracletest.ModelWithinBracket(t, m, q, options...)
		if strings.Contains(doubt, "no lower bound is known") {
			doubt = ""
			held = oracletest.ModelUnderBound(t, m, q, options...)
		}
		if held {
			decided++
		}
		require.True(t, held || doubt != "", "seed %d: %v of %#v", seed, q, m)
	}
	t.Logf("%d of %d were decided", decided, models)
	assert.Greater(t, decided, models/3)
}
