package oracle_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/internal/reference"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
)

func TestClosedFormsEncloseTheReferenceTails(t *testing.T) { checkReferenceCases(t, closedOnly) }

func TestBracketsEncloseTheReferenceTails(t *testing.T) {
	if testing.Short() {
		t.Skip("the solvers have quicker tests of their own")
	}
	checkReferenceCases(t, oracle.Options{})
}

func checkReferenceCases(t *testing.T, o oracle.Options) {
	for _, c := range reference.Cases() {
		t.Run(c.Name, func(t *testing.T) {
			study, err := scenario.Parse(c.Scenario)
			require.NoError(t, err)
			for i, m := range study.Measures {
				b, err := oracle.Analyze(t.Context(), study.Model, queues.Measure{Metric: m.Metric, Flow: m.Flow}, o)
				if errors.As(err, new(*oracle.NoBoundError)) && c.Expect[i][0].Martingale == 0 {
					continue
				}
				require.NoError(t, err)
				for _, want := range c.Expect[i] {
					slack := 4*want.Stderr + 1e-7*want.Tail
					assert.GreaterOrEqual(t, b.Tail(want.X), want.Tail-slack, "%s %s at %v", m.Metric, m.Flow, want.X)
					assert.LessOrEqual(t, b.Lower(want.X), want.Tail+slack, "%s %s at %v", m.Metric, m.Flow, want.X)
					if o.Budget == 0 && singleWalk(study.Model) {
						assert.LessOrEqual(t, b.Tail(want.X), 1.01*b.Lower(want.X), "%s %s at %v", m.Metric, m.Flow, want.X)
					}
					if want.Martingale > 0 {
						assert.LessOrEqual(t, martingaleAt(t, b, want.X), want.Martingale*(1+1e-6), "%s %s at %v", m.Metric, m.Flow, want.X)
					}
				}
			}
		})
	}
}

// singleWalk reports whether every measure of a model gets a narrow bracket.
func singleWalk(m queues.Model) bool {
	switch m := m.(type) {
	case queues.Link:
		return !slices.ContainsFunc(m.Flows, func(f queues.Flow) bool {
			_, iid := f.Source.(traffic.IID)
			_, gaussian := f.Source.(traffic.AR)
			return gaussian || iid && len(m.Flows) > 1
		})
	case queues.Queue:
		return m.Servers <= 1
	case queues.ForkJoin:
		return m.Blocking
	case queues.Replication:
		return true
	}
	return false
}
