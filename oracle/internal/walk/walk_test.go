package walk

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
)

func TestKnapsackAgainstEnumeration(t *testing.T) {
	r := rng.New(1)
	for range 300 {
		totals, choices := []option{{}}, make([]choice, 1+r.IntN(3))
		for i := range choices {
			choices[i].copies = 1 + r.IntN(3)
			for range 1 + r.IntN(3) {
				choices[i].options = append(choices[i].options, option{float64(r.IntN(5)), r.Normal()})
			}
			for range choices[i].copies {
				totals = sums(totals, choices[i].options)
			}
		}
		need, want := totals[r.IntN(len(totals))].amount-0.5, math.Inf(1)
		for _, total := range totals {
			if total.amount > need {
				want = min(want, total.cost)
			}
		}
		require.InDelta(t, want, leastCost(choices, need, 1<<20), 1e-12)
		require.LessOrEqual(t, leastCost(choices, need, 0), want+1e-12)
	}
}

// The root of a cycle is the geometric mean of its weights.
func TestPerronRootOfPeriodicChainsAtAnyScale(t *testing.T) {
	r := rng.New(2)
	for _, scale := range []float64{1e-6, 1, 1e3, 1e6} {
		for n := 2; n <= 12; n++ {
			logF, want := make([][]float64, n), 0.0
			for i := range logF {
				for range n {
					logF[i] = append(logF[i], math.Inf(-1))
				}
				logF[i][(i+1)%n] = scale * r.Normal()
				want += logF[i][(i+1)%n] / float64(n)
			}
			_, least, greatest := Perron(logF)
			require.InDelta(t, want, least, 1e-12*(1+scale), "%d states at scale %v", n, scale)
			require.InDelta(t, want, greatest, 1e-12*(1+scale), "%d states at scale %v", n, scale)
		}
	}
}
