package rare_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/oracle/oracletest"
	"github.com/tailbound/tailbound/oracle/rare"
	"github.com/tailbound/tailbound/queues"
)

var (
	modelCount = flag.Int("models", 200, "how many random models to hold against the oracle")
	firstSeed  = flag.Int("first", 0, "the seed of the first random model")
	effort     = flag.Float64("effort", 1, "by how much to multiply the budgets for the random models")
	fullBudget = flag.Bool("full", false, "give the oracle and the sampler their default budgets")
)

// The oracle and the sampler share only the step's description, so each tests the other.
func TestEstimatesLieInTheBracketsOfRandomModels(t *testing.T) {
	models := oracletest.Random{MinLoad: 0.05, MaxLoad: 0.99, Decades: 6, Gaussian: true}.SingleWalk()
	count := *modelCount
	if testing.Short() {
		count = 5
	}
	var total tally
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			m := models.Example(seed)
			q := queues.Measure{Metric: m.Metrics()[seed%2]}
			defer func() {
				if t.Failed() || *fullBudget {
					t.Logf("%s at load %.3g of %#v", q.Metric, m.Load(), m)
				}
			}()
			total.check(t, m, q, rng.New(uint64(seed)))
		})
	}
	t.Logf("%+v", total)
	if count >= 100 { // a share means little in a few
		assert.Greater(t, 4*total.sharp, total.points, "too few points were tested sharply")
	}
}

// A tally counts the points at which an error of a quarter would have shown.
type tally struct{ points, sharp int }

func (total *tally) check(t *testing.T, m queues.Model, q queues.Measure, r *rng.Stream) {
	refine, sample := oracle.Options{Tolerance: 1 + 0.05/math.Sqrt(*effort), Budget: int64(1e7 * *effort)},
		rare.Options{Precision: 0.08 / math.Sqrt(*effort), Budget: int64(1e5 * *effort)}
	if *fullBudget {
		refine, sample = oracle.Options{}, rare.Options{}
	}
	bound, err := oracle.Analyze(t.Context(), m, q, refine)
	require.NoError(t, err)
	if *fullBudget {
		t.Logf("notes: %q", bound.Notes())
	}
	sampler, err := rare.New(t.Context(), m, q)
	if errors.As(err, new(*rare.UnsupportedError)) {
		require.ErrorContains(t, err, "negative arrival")
	} else {
		require.NoError(t, err)
	}
	const slack = 1 + 1e-7
	for i, level := range []float64{0.999, 1e-2, 1e-9} {
		x := twoDigits(bound.Quantile(1 - level))
		lower, upper := bound.Lower(x), bound.Tail(x)
		require.LessOrEqual(t, lower, upper, "at %v", x)
		if martingale, ok := bound.Martingale(x); ok {
			require.LessOrEqual(t, upper, martingale, "at %v", x)
		}
		least := lower
		if sampler != nil {
			e, err := sampler.Tail(t.Context(), r.Child(uint64(i)), x, sample)
			require.NoError(t, err)
			if *fullBudget {
				t.Logf("at %v: from %.6g to %.6g, and %+v", x, lower, upper, e)
			}
			interval := e.Interval(1 - 1e-6)
			assert.LessOrEqual(t, lower, interval[1]*slack, "at %v: %+v", x, e)
			assert.LessOrEqual(t, interval[0], upper*slack, "at %v: %+v", x, e)
			least = max(lower, interval[0])
			if total.points++; max(upper, e.Tail+e.StdErr) <= 1.25*min(lower, e.Tail-e.StdErr) {
				total.sharp++
			}
		}
		if i != 1 {
			continue
		}
		series, err := bound.Series(t.Context(), x, 3)
		if !errors.As(err, new(*oracle.NoBoundError)) {
			require.NoError(t, err)
			assert.IsNonIncreasing(t, series, "at %v", x)
			assert.LessOrEqual(t, least, series[3]*slack, "the series at %v", x)
		}
	}
}

// twoDigits rounds x, which then often lies on the lattice of a model's amounts.
func twoDigits(x float64) float64 {
	if x == 0 {
		return 0
	}
	unit := math.Pow10(int(math.Floor(math.Log10(x))) - 1)
	return math.Round(x/unit) * unit
}
