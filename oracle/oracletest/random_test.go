package oracletest_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/queues"
)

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
