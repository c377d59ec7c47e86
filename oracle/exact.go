package oracle

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/tailbound/tailbound/oracle/internal/walk"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// exactMargin widens an exact formula on both sides, to cover its rounding.
const exactMargin = 1e-9

// oneWalk stands for a model whose exact tail is known as a whole.
var oneWalk = walk.Jobs{Walks: 1, Exact: true}

// addExact adds the exact tail of one of j's walks.
func (b *Bound) addExact(j walk.Jobs, tail curve) {
	b.upper = append(b.upper, func(x float64) float64 { return j.Upper(tail(x) * (1 + exactMargin)) })
	b.lower = append(b.lower, func(x float64) float64 { return j.Lower(tail(x) * (1 - exactMargin)) })
	b.exact = true
}

// pollaczekKhinchine returns the mean of an M/G/1 walk.
func pollaczekKhinchine(j walk.Jobs, metric queues.Metric) (float64, bool) {
	law, ok := j.Work.(dist.Law)
	if !ok || !isPoisson(j) {
		return 0, false
	}
	work := law.Mean()
	mean := (law.Variance() + work*work) / (2 * (j.Gaps.Mean() - work))
	if metric == queues.Response {
		mean += j.Own.Mean()
	}
	return mean, mean >= 0
}

// exactWalk returns the tail of a GI/M/1, GI/H/1 or M/D/1 walk, or nil.
func exactWalk(j walk.Jobs, metric queues.Metric, decayRate float64) curve {
	gaps, renewal := traffic.AsIID(j.Gaps)
	transform, stated := gaps.(dist.Transformer)
	if !renewal || !stated || decayRate == 0 {
		return nil
	}
	if work, ok := j.Work.(dist.Exponential); ok {
		if isPoisson(j) {
			decayRate = work.Rate - 1/gaps.Mean()
		} else if decayRate < 1e-3*work.Rate {
			return nil // so near saturation, the root is not good to exactMargin
		}
		waits := math.Exp(float64(j.GapsPerStep) * transform.LogMGF(-decayRate))
		if !(math.Abs(waits-1+decayRate/work.Rate) < exactMargin) {
			return nil // the gaps' transform is not known as far as the root
		}
		if metric == queues.Waiting {
			return func(x float64) float64 { return waits * math.Exp(-decayRate*x) }
		}
		if own, ok := j.Own.(dist.Exponential); ok {
			return func(x float64) float64 { return exponentialResponse(waits, decayRate, own.Rate, x) }
		}
	}
	if tail := hyperexponentialWalk(j, metric); tail != nil {
		return tail
	}
	if work, ok := j.Work.(dist.Deterministic); ok && isPoisson(j) && decayRate*work.Value > 1e-3 {
		waiting := md1Waiting(work.Value/gaps.Mean(), decayRate*work.Value)
		own := 0.0
		if metric == queues.Response {
			own = 1
		}
		return func(x float64) float64 {
			if x = x/work.Value - own; x < -walk.Rounding {
				return 1
			}
			return waiting(max(0, x))
		}
	}
	return nil
}

// exponentialResponse is the tail of an exponential service time plus, with
// probability waits, an exponential wait.
func exponentialResponse(waits, waitRate, serviceRate, x float64) float64 {
	overlap := x
	if gap := math.Abs(serviceRate - waitRate); gap > 0 {
		overlap = -math.Expm1(-gap*x) / gap
	}
	return math.Exp(-serviceRate*x) + waits*serviceRate*overlap*math.Exp(-min(serviceRate, waitRate)*x)
}

// md1Waiting returns the tail of M/D/1 with unit service, in positive terms only,
// since the classical alternating sum cancels in floating point. With k the
// first integer above x, a job waits longer than x when the number waiting at
// a random time, plus the arrivals of the next k - x, reaches k.
func md1Waiting(load, decayRate float64) curve {
	const tabulated, mostArrivals = 300, 170
	moreThan := make([]float64, tabulated+1) // arrivals in one service
	for n := range moreThan {
		moreThan[n] = mathext.GammaIncReg(float64(n+1), load)
	}
	present := []float64{1 - load} // the law of the number present, by level crossing
	for n := 1; n <= tabulated; n++ {
		up := present[0] * moreThan[n-1]
		for i := 1; i < n; i++ {
			up += present[i] * moreThan[n-i]
		}
		present = append(present, up*math.Exp(load))
	}
	// By the table's end the other roots have died out, and the law is geometric.
	present[tabulated] /= -math.Expm1(-decayRate)
	for n := tabulated - 1; n >= 0; n-- {
		present[n] += present[n+1]
	}
	waitingAtLeast := func(n float64) float64 {
		if n <= 0 {
			return 1
		}
		known := min(n+1, tabulated)
		return present[int(known)] * math.Exp(-decayRate*(n+1-known))
	}
	return func(x float64) float64 {
		k := math.Floor(x) + 1
		mean := load * (k - x)
		total, poisson := 0.0, math.Exp(-mean)
		for n := 0.0; n < mostArrivals; n++ {
			total += poisson * waitingAtLeast(k-n)
			poisson *= mean / (n + 1)
		}
		return total
	}
}

// markovRates returns the rates of a central FIFO queue with Poisson arrivals and exponential service.
func markovRates(q queues.Queue) (arrival, service float64, ok bool) {
	j, err := walk.Merged(q, "")
	work, memoryless := j.Work.(dist.Exponential)
	central := q.Servers <= 1 || q.Dispatch == "" || q.Dispatch == queues.Central
	if err != nil || !memoryless || !isPoisson(j) || !central || !walk.InOrder(q) {
		return 0, 0, false
	}
	return 1 / j.Gaps.Mean(), work.Rate, true
}

// addErlangC adds the exact tail and mean of M/M/c. Erlang B's recursion keeps every number in [0, 1].
func addErlangC(b *Bound, q queues.Queue, metric queues.Metric) {
	arrival, service, ok := markovRates(q)
	if !ok || q.Servers <= 1 {
		return
	}
	offered, servers, blocked := arrival/service, float64(q.Servers), 1.0
	for n := 1.0; n <= servers; n++ {
		blocked = offered * blocked / (n + offered*blocked)
	}
	waits := servers * blocked / (servers - offered*(1-blocked))
	waitRate := servers*service - arrival
	if metric == queues.Waiting {
		b.mean = exactly(waits / waitRate)
		b.addExact(oneWalk, func(x float64) float64 { return waits * math.Exp(-waitRate*x) })
		return
	}
	b.mean, b.decayRate = exactly(waits/waitRate+1/service), min(waitRate, service)
	b.addExact(oneWalk, func(x float64) float64 { return exponentialResponse(waits, waitRate, service, x) })
}

// maxExactCapacity limits M/M/c/K, whose tail is a sum over the buffer.
const maxExactCapacity = 100_000

// finiteQueueBound returns the exact law for the admitted jobs of M/M/c/K, at
// any load. It returns neither a bound nor an error for a model with no finite buffer.
func finiteQueueBound(m queues.Model, measure queues.Measure) (*Bound, error) {
	q, ok := m.(queues.Queue)
	if !ok || q.Capacity == 0 {
		return nil, nil
	}
	arrival, service, ok := markovRates(q)
	if !ok {
		_, err := walk.OfJobs(q)
		return nil, err
	}
	if q.Capacity > maxExactCapacity {
		return nil, walk.Unknown(fmt.Sprintf("a finite buffer is solved up to a capacity of %d", maxExactCapacity))
	}
	servers := max(1, q.Servers)
	logWeights := make([]float64, q.Capacity+1) // of the number present
	for n := 1; n <= q.Capacity; n++ {
		logWeights[n] = logWeights[n-1] + math.Log(arrival/service/float64(min(n, servers)))
	}
	loss := math.Exp(logWeights[q.Capacity] - floats.LogSumExp(logWeights))
	logWeights = logWeights[:q.Capacity]
	floats.AddConst(-floats.LogSumExp(logWeights), logWeights)

	// A job that finds n present waits for n - servers + 1 departures at the full rate.
	// That rate also paces its own service, which takes a geometric number of ticks.
	var own float64
	if measure.Metric == queues.Response {
		own = 1 / service
	}
	rate := float64(servers) * service
	mean := own
	b := &Bound{notes: []string{fmt.Sprintf("exact for the jobs admitted; a share of %.6g is lost", loss)}}
	departures := make([]float64, max(1, q.Capacity-servers+1))
	for n, logWeight := range logWeights {
		needed := max(0, n-servers+1)
		departures[needed] += math.Exp(logWeight)
		mean += math.Exp(logWeight) * float64(needed) / rate
	}
	b.mean = exactly(mean)
	b.addExact(oneWalk, tickedTail(departures, rate, own > 0, 1-1/float64(servers)))
	return b, nil
}

// tickedTail returns the tail of the time that a Poisson clock takes for a
// number of ticks with the given law, plus, if withOwn, for a geometric number
// of at least 1 that goes on with probability stay.
func tickedTail(law []float64, rate float64, withOwn bool, stay float64) curve {
	logMore := make([]float64, len(law)) // log P(ticks > n) - log n!
	more := make([]float64, len(law))
	for n := len(law) - 2; n >= 0; n-- {
		more[n] = more[n+1] + law[n+1]
	}
	var serving float64 // the chance that the job's own service spans tick n + 1
	for n := range law {
		if withOwn {
			serving = serving*stay + law[n]
		}
		logFactorial, _ := math.Lgamma(float64(n + 1))
		logMore[n] = math.Log(more[n]+serving) - logFactorial
	}
	return func(x float64) float64 {
		ticks := rate * x
		if ticks == 0 {
			return math.Exp(logMore[0])
		}
		total, logTicks := 0.0, math.Log(ticks)
		reach := 40*math.Sqrt(ticks) + 400 // beyond it the Poisson weights underflow
		last := float64(len(law) - 1)
		for n := int(min(last+1, max(0, ticks-reach))); n <= int(min(last, ticks+reach)); n++ {
			total += math.Exp(logMore[n] + float64(n)*logTicks - ticks)
		}
		if serving*stay > 0 {
			total += serving * geometricRemainder(last, ticks, stay)
		}
		return total
	}
}

// geometricRemainder is E[stay^(N - last); N > last] for a Poisson N with the given mean.
func geometricRemainder(last, mean, stay float64) float64 {
	if thinned := mean * stay; thinned > last {
		return math.Exp(thinned-mean-last*math.Log(stay)) * mathext.GammaIncReg(last+1, thinned)
	}
	logFactorial, _ := math.Lgamma(last + 1)
	var sum float64
	for n, term := last+1, 1.0; term > 1e-17*sum; n++ {
		term *= mean * stay / n
		sum += term
	}
	return sum * math.Exp(last*math.Log(mean)-mean-logFactorial)
}
