package oracle_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func ExampleSize() {
	rate := oracle.Parameter{Start: 1, Model: func(rate float64) (queues.Model, error) {
		return queues.Queue{Arrivals: dist.Exponential{Rate: 0.9}, Service: dist.Exponential{Rate: rate}}, nil
	}}
	target := oracle.Target{Measure: queues.Measure{Metric: queues.Response}, At: 10, Probability: 1e-3}
	sizing, err := oracle.Size(context.Background(), rate, target, oracle.Options{}, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(sizing.Value, "and for the mean alone", *sizing.MeanRate)
	// Output: 1.5908 and for the mean alone 0.9
}

func varied[Model queues.Model](start float64, whole bool, model func(float64) Model) oracle.Parameter {
	return oracle.Parameter{Start: start, Whole: whole, Model: func(v float64) (queues.Model, error) { return model(v), nil }}
}

func poissonQueue(arrivals, service float64) queues.Queue {
	return queues.Queue{Arrivals: dist.Exponential{Rate: arrivals}, Service: dist.Exponential{Rate: service}}
}

func responseTarget(at, probability float64) oracle.Target {
	return oracle.Target{Measure: queues.Measure{Metric: queues.Response}, At: at, Probability: probability}
}

func TestSizeMatchesMM1FromAnyStartAndEitherSide(t *testing.T) {
	margin := math.Log(1e3) / 10 // P(response > x) = exp(-(service - arrivals) x)
	for _, start := range []float64{1e-6, 0.9, 1.5908, 1e6} {
		s, err := oracle.Size(t.Context(), varied(start, false, func(v float64) queues.Queue { return poissonQueue(0.9, v) }), responseTarget(10, 1e-3), oracle.Options{}, nil)
		require.NoError(t, err)
		assert.True(t, s.Least)
		assert.InDelta(t, 0.9+margin+5e-5, s.Value, 5e-5)
		assert.Nil(t, s.PeakRate)

		s, err = oracle.Size(t.Context(), varied(start, false, func(v float64) queues.Queue { return poissonQueue(v, 1) }), responseTarget(10, 1e-3), oracle.Options{}, nil)
		require.NoError(t, err)
		assert.False(t, s.Least)
		assert.InDelta(t, 1-margin-5e-6, s.Value, 5e-6)
		assert.LessOrEqual(t, s.Upper, 1e-3)
	}
}

func TestGapsWithoutAFloorHaveNoPeakRate(t *testing.T) {
	rate := varied(1, false, func(v float64) queues.Queue {
		return queues.Queue{Arrivals: dist.Exponential{Rate: 0.5}, Service: dist.Deterministic{Value: 1 / v}}
	})
	s, err := oracle.Size(t.Context(), rate, responseTarget(10, 1e-3), oracle.Options{}, nil)
	require.NoError(t, err)
	assert.Nil(t, s.PeakRate)
}

func TestSizeAdmitsSourcesBetweenPeakAndMeanRate(t *testing.T) {
	link := func(count float64) queues.Link {
		return queues.Link{Service: traffic.Constant{Rate: 5}, Flows: []queues.Flow{{Source: traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}, Count: int(count)}}}
	}
	target := oracle.Target{Measure: queues.Measure{Metric: queues.Backlog}, At: 10, Probability: 1e-4}
	s, err := oracle.Size(t.Context(), varied(1, true, link), target, oracle.Options{}, nil)
	require.NoError(t, err)
	assert.Equal(t, []float64{5, 29}, []float64{*s.PeakRate, *s.MeanRate})
	for extra, meets := range []bool{true, false} {
		b, err := oracle.Backlog(link(s.Value+float64(extra)), "")
		require.NoError(t, err)
		assert.Equal(t, meets, b.Tail(10) <= 1e-4)
	}
}

func TestSizeStaysInTheParametersRange(t *testing.T) {
	link := func(p float64) queues.Link {
		return queues.Link{Service: traffic.Constant{Rate: 1}, Flows: []queues.Flow{{Source: traffic.MMOO{POn: p, POff: 1, Rate: 1.5}}}}
	}
	target := oracle.Target{Measure: queues.Measure{Metric: queues.Backlog}, At: 1, Probability: 1e-9} // it never exceeds 0.5
	s, err := oracle.Size(t.Context(), varied(0.3, false, link), target, oracle.Options{}, nil)
	require.NoError(t, err)
	assert.InDelta(t, 1, s.Value, 0)
	assert.Contains(t, s.Note, "range")
	assert.Nil(t, s.MeanRate)
}

func TestSizeStepsOverServersThatFormNoGroups(t *testing.T) {
	groups := func(servers float64) queues.Replication {
		return queues.Replication{Arrivals: dist.Exponential{Rate: 9}, Service: dist.Exponential{Rate: 1}, Servers: int(servers), Replicas: 3}
	}
	target, options := responseTarget(2.5, 1e-2), oracle.Options{Budget: oracle.ClosedForms}
	least := 3.0
	for ; ; least += 3 {
		if b, err := oracle.Analyze(t.Context(), groups(least), target.Measure, options); err == nil && b.Tail(target.At) <= target.Probability {
			break
		}
	}
	for _, start := range []float64{3, 9, least, least + 3, 99} {
		s, err := oracle.Size(t.Context(), varied(start, true, groups), target, options, nil)
		require.NoError(t, err, "from %v", start)
		assert.Equal(t, []float64{least, 12}, []float64{s.Value, *s.MeanRate}, "from %v", start)
		assert.Empty(t, s.Note)
	}
}

func TestSizeSaysWhenNoValueWillDo(t *testing.T) {
	servers := varied(1, true, func(v float64) queues.Queue {
		q := poissonQueue(0.9, 1)
		q.Servers = int(v)
		return q
	})
	_, err := oracle.Size(t.Context(), servers, responseTarget(1, 1e-3), oracle.Options{}, nil) // a service alone takes longer
	var none *oracle.NoBoundError
	require.ErrorAs(t, err, &none)

	_, err = oracle.Size(t.Context(), varied(1, false, func(float64) queues.Queue { return poissonQueue(0.9, 1) }), responseTarget(1, 0.5), oracle.Options{}, nil)
	require.ErrorContains(t, err, "moves with the parameter")
	_, err = oracle.Size(t.Context(), servers, responseTarget(1, 1), oracle.Options{}, nil)
	require.ErrorContains(t, err, "probability")
}
