package oracle_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

func exponential(rate float64) dist.Exponential { return dist.Exponential{Rate: rate} }

func assertExact(t *testing.T, want float64, b *oracle.Bound, x float64) {
	t.Helper()
	assert.InEpsilon(t, want, b.Tail(x), 1e-7, "upper at %v", x)
	assert.InEpsilon(t, want, b.Lower(x), 1e-7, "lower at %v", x)
}

// alternatingSum is Erlang's formula for M/D/1 at a whole x, in enough bits to survive its cancellation.
func alternatingSum(load float64, x int) float64 {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(2000) }
	sum := number(0)
	for k := range x + 1 {
		y := number(load)
		y.Mul(y, number(float64(x-k)))
		product, term := number(0), number(1)
		for n := 1; n < 1500; n++ {
			product.Add(product, term)
			term.Quo(term.Mul(term, y), number(float64(n)))
		}
		for n := 1; n <= k; n++ {
			product.Quo(product.Mul(product, y), number(-float64(n)))
		}
		sum.Add(sum, product)
	}
	tail, _ := sum.Sub(number(1), sum.Mul(sum, number(1).Sub(number(1), number(load)))).Float64()
	return tail
}

func TestMD1(t *testing.T) {
	for _, load := range []float64{0.01, 0.5, 0.9} {
		b := closedForm(t, queues.Queue{Arrivals: exponential(load / 4), Service: dist.Deterministic{Value: 4}}, queues.Waiting, "")
		for _, x := range []int{0, 3, 30} {
			assertExact(t, alternatingSum(load, x), b, 4*float64(x))
		}
		assert.InEpsilon(t, 2*load/(1-load), b.Mean(), 1e-12)
	}
}

func TestErlangCWithAThousandServers(t *testing.T) {
	poisson := distuv.Poisson{Lambda: 950}
	queued := poisson.Prob(1000) / (1 - 0.95)
	b := closedForm(t, queues.Queue{Arrivals: exponential(950), Service: exponential(1), Servers: 1000}, queues.Waiting, "")
	assertExact(t, queued/(queued+poisson.CDF(999))*math.Exp(-5), b, 0.1)
}

func TestFiniteBuffer(t *testing.T) {
	overloaded := closedForm(t, queues.Queue{Arrivals: exponential(2), Service: exponential(1), Capacity: 2000}, queues.Response, "")
	assert.InEpsilon(t, 1999, overloaded.Mean(), 1e-9)
	assert.InDelta(t, 1999, overloaded.Quantile(0.5), 1)

	// A buffer that is never full behaves as none.
	for _, servers := range []int{1, 3} {
		for _, metric := range []queues.Metric{queues.Waiting, queues.Response} {
			queue := queues.Queue{Arrivals: exponential(0.5), Service: exponential(1), Servers: servers}
			unlimited := closedForm(t, queue, metric, "")
			queue.Capacity = 100
			for _, x := range []float64{0, 1, 40} {
				assertExact(t, unlimited.Tail(x), closedForm(t, queue, metric, ""), x)
			}
		}
	}
	noRoom := closedForm(t, queues.Queue{Arrivals: exponential(5), Service: exponential(1), Servers: 3, Capacity: 3}, queues.Response, "")
	for _, x := range []float64{0.1, 9} {
		assertExact(t, math.Exp(-x), noRoom, x)
	}
}

func TestPoissonTandem(t *testing.T) {
	stages := func(rates ...float64) *oracle.Bound {
		tandem := queues.Tandem{Arrivals: exponential(1)}
		for _, rate := range rates {
			tandem.Services = append(tandem.Services, traffic.Process(exponential(rate)))
		}
		return closedForm(t, tandem, queues.Response, "")
	}
	for _, x := range []float64{0.3, 7, 90} {
		assertExact(t, (1+x+x*x/2)*math.Exp(-x), stages(2, 2, 2), x)
		assertExact(t, 2*math.Exp(-x)-math.Exp(-2*x), stages(3, 2), x)
	}
}

func TestForkJoinQuantilesGrowAsLogK(t *testing.T) {
	quantile := func(servers int) float64 {
		return closedForm(t, queues.ForkJoin{Arrivals: exponential(0.75), Service: exponential(1), Servers: servers}, queues.Response, "").Quantile(0.999)
	}
	for _, servers := range []int{1, 10, 100} {
		assert.InEpsilon(t, math.Log(10)/0.25, quantile(10*servers)-quantile(servers), 1e-3)
	}
}

func TestParetoIsStableWithTwoReplicasOnly(t *testing.T) {
	for replicas, stable := range map[int]bool{1: false, 2: true, 4: false} {
		r := queues.Replication{Arrivals: exponential(1), Service: dist.Pareto{Shape: 1.1, Scale: 1}, Servers: 4, Replicas: replicas}
		limit, err := oracle.StabilityLimit(r)
		require.NoError(t, err)
		shape := 1.1 * float64(replicas)
		assert.InEpsilon(t, 4/float64(replicas)*(shape-1)/shape, limit, 1e-9)
		assert.Equal(t, stable, limit > 1)
		if _, err = oracle.Response(r, ""); !stable {
			assert.ErrorAs(t, err, new(*oracle.UnstableError))
		}
	}
}

func TestCorrelationMakesFewerReplicasFastest(t *testing.T) {
	r := queues.Replication{Arrivals: exponential(3), Service: exponential(1), Servers: 4}
	replicas, quantile, err := oracle.FastestReplicas(t.Context(), r, 0.99, closedOnly)
	require.NoError(t, err)
	assert.Equal(t, 4, replicas)
	assert.InEpsilon(t, math.Log(100), quantile, 1e-6)

	r.Correlation = 0.9
	replicas, _, err = oracle.FastestReplicas(t.Context(), r, 0.99, closedOnly)
	require.NoError(t, err)
	assert.Equal(t, 1, replicas)
}
