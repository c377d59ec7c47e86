package oracle_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/bench/scenario"
	"github.com/tailbound/tailbound/internal/reference"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
)

func TestClosedFormsEncloseTheReferenceTails(t *testing.T) {
	for _, c := range reference.Cases() {
		t.Run(c.Name, func(t *testing.T) {
			study, err := scenario.Parse(c.Scenario)
			require.NoError(t, err)
			for i, m := range study.Measures {
				b, err := oracle.Analyze(t.Context(), study.Model, queues.Measure{Metric: m.Metric, Flow: m.Flow}, closedOnly)
				if errors.As(err, new(*oracle.NoBoundError)) && c.Expect[i][0].Martingale == 0 {
					continue
				}
				require.NoError(t, err)
				for _, want := range c.Expect[i] {
					slack := 4*want.Stderr + 1e-7*want.Tail
					assert.GreaterOrEqual(t, b.Tail(want.X), want.Tail-slack, "%s %s at %v", m.Metric, m.Flow, want.X)
					assert.LessOrEqual(t, b.Lower(want.X), want.Tail+slack, "%s %s at %v", m.Metric, m.Flow, want.X)
					if want.Martingale > 0 {
						assert.LessOrEqual(t, martingaleAt(t, b, want.X), want.Martingale*(1+1e-6), "%s %s at %v", m.Metric, m.Flow, want.X)
					}
				}
			}
		})
	}
}
