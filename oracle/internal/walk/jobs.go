package walk

import (
	"fmt"
	"math"
	"slices"

	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Jobs describes a job model by one server's walk, whose step is Work less
// GapsPerStep consecutive gaps. The waiting time is its supremum, and the
// response time adds an independent Own.
type Jobs struct {
	Gaps        traffic.Process
	GapsPerStep int
	Work, Own   dist.Distribution
	// Walks is the most servers, each with this walk, that a job waits for.
	Walks int
	// Associated says that those servers are positively dependent.
	Associated bool
	// Exact says that the walk has the law of one server. Otherwise it only lies above it.
	Exact bool
}

// Parts returns the parts of the step: the work, then the gaps.
func (j Jobs) Parts() []Part {
	return []Part{
		{Process: Renewal(j.Work), Factor: 1, Copies: 1, Stride: 1},
		{Process: j.Gaps, Factor: -1, Copies: 1, Stride: j.GapsPerStep},
	}
}

// Renewal returns the process of independent draws from d.
func Renewal(d dist.Distribution) traffic.Process {
	if p, ok := d.(traffic.Process); ok {
		return p
	}
	return traffic.IID{Amount: d}
}

// Upper turns an upper bound on the walk's tail into one on the model's.
func (j Jobs) Upper(tail float64) float64 {
	if j.Associated && j.Walks > 1 && tail < 1 {
		return -math.Expm1(float64(j.Walks) * math.Log1p(-tail))
	}
	return min(1, float64(j.Walks)*tail)
}

// Lower turns a lower bound on the walk's tail into one on the model's.
func (j Jobs) Lower(tail float64) float64 {
	if j.Exact {
		return tail
	}
	return 0
}

// OfJobs describes a valid job model, for all its flows together. The error is an [Unknown].
func OfJobs(m queues.Model) (Jobs, error) { return OfFlow(m, "") }

// OfFlow is OfJobs for the jobs of one flow, or of all if flow is "". The walks
// are those of Poloczek, "Stochastic Network Calculus with Martingales", chapters 6 and 7.
func OfFlow(m queues.Model, flow string) (Jobs, error) {
	switch m := m.(type) {
	case queues.Queue:
		return ofQueue(m, flow)
	case queues.Tandem:
		if len(m.Services) == 1 {
			return oneServer(m.Arrivals, m.Services[0])
		}
		return Jobs{}, Unknown("a tandem is not a single random walk")
	case queues.ForkJoin:
		return ofForkJoin(m)
	case queues.Multipath:
		j, err := oneServer(m.Arrivals, m.Service)
		j.GapsPerStep = m.Paths
		return j.forked(m.Paths), err
	case queues.Replication:
		return ofReplication(m)
	}
	return Jobs{}, Unknown(fmt.Sprintf("%T is not a job model; pass models by value", m))
}

func oneServer(gaps, service traffic.Process) (Jobs, error) {
	work, ok := traffic.AsIID(service)
	if !ok {
		return Jobs{}, Unknown("the service times are recorded or dependent, and the bounds need independent ones")
	}
	if law, ok := traffic.AsIID(gaps); ok {
		gaps = Renewal(law)
	}
	return Jobs{Gaps: gaps, GapsPerStep: 1, Work: work, Own: work, Walks: 1, Exact: true}, nil
}

// forked makes a job wait for several servers. Each one's tail rises with its
// own work and falls with the gaps, so independent gaps make them associated.
func (j Jobs) forked(walks int) Jobs {
	_, renewal := traffic.AsIID(j.Gaps)
	j.Walks, j.Associated = walks, renewal
	return j
}

// thinned sends each job to the server with the given probability.
func (j Jobs) thinned(p float64) Jobs {
	if poisson, ok := j.Gaps.(dist.Exponential); ok {
		j.Gaps = dist.Exponential{Rate: p * poisson.Rate}
	} else if p < 1 {
		j.Work = dist.Mixture{Probs: []float64{p, 1 - p}, Components: []dist.Distribution{j.Work, dist.Deterministic{}}}
	}
	return j
}

func (j Jobs) withWork(work dist.Distribution) Jobs {
	j.Work, j.Own = work, work
	return j
}

// InOrder reports whether a queue serves its jobs in their order of arrival.
func InOrder(q queues.Queue) bool {
	switch q.Scheduler.(type) {
	case nil, sched.FIFO:
		return true
	case sched.SP, sched.EDF:
		return len(q.Flows) <= 1
	}
	return false
}

func ofQueue(q queues.Queue, flow string) (Jobs, error) {
	switch {
	case q.Capacity > 0:
		return Jobs{}, Unknown("a finite buffer is solved only for Poisson arrivals, exponential service and a central FIFO queue")
	case !InOrder(q):
		return Jobs{}, Unknown("a scheduler other than FIFO is bounded only on one server with Poisson arrivals")
	}
	j, err := Merged(q, flow)
	if err != nil || q.Servers <= 1 {
		return j, err
	}
	central := q.Dispatch == "" || q.Dispatch == queues.Central
	exponential, memoryless := j.Work.(dist.Exponential)
	switch {
	case q.Dispatch == queues.Random:
		return j.thinned(1 / float64(q.Servers)), nil
	case q.Dispatch == queues.RoundRobin, central && IsConstant(Renewal(j.Work)):
		j.GapsPerStep = q.Servers
		return j, nil
	case central && memoryless:
		// While anyone waits, jobs leave as from one server that is as fast as all together.
		j.Work, j.Exact = dist.Exponential{Rate: float64(q.Servers) * exponential.Rate}, false
		return j, nil
	}
	return Jobs{}, Unknown("several servers are bounded only under random or round-robin dispatch, or from a central queue with exponential or constant service")
}

// Merged returns the walk of a queue's workload, as if it had one server.
func Merged(q queues.Queue, flow string) (Jobs, error) {
	switch len(q.Flows) {
	case 0:
		return oneServer(q.Arrivals, q.Service)
	case 1:
		return oneServer(q.Flows[0].Arrivals, q.Flows[0].Service)
	}
	var mixture dist.Mixture
	var own dist.Distribution
	var rate float64
	for _, f := range q.Flows {
		j, err := oneServer(f.Arrivals, f.Service)
		if err != nil {
			return j, err
		}
		poisson, ok := j.Gaps.(dist.Exponential)
		if !ok {
			return Jobs{}, Unknown("several flows of jobs are bounded only if all arrive as Poisson processes")
		}
		rate += poisson.Rate
		mixture.Probs, mixture.Components = append(mixture.Probs, poisson.Rate), append(mixture.Components, j.Work)
		if flow != "" && f.Name == flow {
			own = j.Work
		}
	}
	for i := range mixture.Probs {
		mixture.Probs[i] /= rate
	}
	if own == nil {
		own = mixture
	}
	return Jobs{Gaps: dist.Exponential{Rate: rate}, GapsPerStep: 1, Work: mixture, Own: own, Walks: 1, Exact: true}, nil
}

func ofForkJoin(f queues.ForkJoin) (Jobs, error) {
	j, err := oneServer(f.Arrivals, f.Service)
	if err != nil {
		return j, err
	}
	servers, fanout := f.Servers, f.Fanout
	if fanout == 0 {
		fanout = servers
	}
	exponential, memoryless := j.Work.(dist.Exponential)
	switch {
	case f.Backup && memoryless && f.Correlation == 0:
		return j.withWork(dist.Erlang{Shape: servers, Rate: float64(servers) * exponential.Rate}), nil
	case f.Backup || f.Correlation != 0:
		return Jobs{}, Unknown("backup replicas are bounded only for independent exponential tasks")
	case f.Blocking:
		j.Exact = f.Mapping != queues.MapRandomSubset
		return j.withWork(maximum(j.Work, fanout)), nil
	case f.Mapping == queues.MapRandomSubset:
		j.Walks = servers
		return j.thinned(0.5 / (1 - math.Exp2(-float64(servers)))), nil
	case f.Mapping == queues.MapRandom && fanout < servers:
		j.Walks = fanout
		return j.thinned(float64(fanout) / float64(servers)), nil
	}
	j.GapsPerStep, j.Exact = servers/fanout, servers%fanout == 0
	return j.forked(fanout), nil
}

func ofReplication(r queues.Replication) (Jobs, error) {
	j, err := oneServer(r.Arrivals, r.Service)
	if err != nil {
		return j, err
	}
	replicas, needed, task := max(1, r.Replicas), max(1, r.Needed), j.Work
	j.GapsPerStep = r.Servers / replicas
	purged := r.Purge == "" || r.Purge == queues.PurgeOnFinish
	switch {
	case replicas > 1 && r.Purge == queues.PurgeOnStart:
		return Jobs{}, Unknown("replicas that are purged at the start make a queue with several servers, which is not a single random walk")
	case replicas > 1 && r.HedgeAfter > 0:
		if replicas != 2 || needed != 1 || !purged {
			return Jobs{}, Unknown("hedging is bounded only for one original and one replica, purged at the finish")
		}
		return j.withWork(correlated(task, dist.MinOf(task, dist.Shifted{Of: task, Offset: r.HedgeAfter / max(1-r.Correlation, epsilon)}), r.Correlation)), nil
	case purged && needed == 1:
		return j.withWork(correlated(task, minimum(task, replicas), r.Correlation)), nil
	}
	// Purging only takes work away, and the job is done once any `needed` replicas are.
	j.Exact = needed == replicas
	return j.withWork(correlated(task, task, r.Correlation)).forked(needed), nil
}

// correlated is the law of share * common + (1 - share) * rest.
func correlated(common, rest dist.Distribution, share float64) dist.Distribution {
	switch share {
	case 0:
		return rest
	case 1:
		return common
	}
	return dist.Sum{Terms: []dist.Distribution{dist.Scaled{Of: common, Factor: share}, dist.Scaled{Of: rest, Factor: 1 - share}}}
}

func minimum(d dist.Distribution, n int) dist.Distribution {
	if n == 1 {
		return d
	}
	switch d := d.(type) {
	case dist.Exponential:
		return dist.Exponential{Rate: float64(n) * d.Rate}
	case dist.Pareto:
		return dist.Pareto{Shape: float64(n) * d.Shape, Scale: d.Scale}
	case dist.Weibull:
		return dist.Weibull{Shape: d.Shape, Scale: d.Scale * math.Pow(float64(n), -1/d.Shape)}
	case dist.Hyperexponential:
		if least, ok := leastHyperexponential(d, n); ok {
			return least
		}
	}
	return dist.Min{Of: d, N: n}
}

// leastHyperexponential returns the law of the least of n draws, whose rates add up, unless it has too many.
func leastHyperexponential(d dist.Hyperexponential, n int) (dist.Hyperexponential, bool) {
	least := d
	for range n - 1 {
		var next dist.Hyperexponential
		for i, earlier := range least.Rates {
			for k, rate := range d.Rates {
				rate += earlier
				at := slices.IndexFunc(next.Rates, func(other float64) bool { return math.Abs(other-rate) < 1e-13*rate })
				if at < 0 {
					at, next.Rates, next.Probs = len(next.Rates), append(next.Rates, rate), append(next.Probs, 0)
				}
				next.Probs[at] += least.Probs[i] * d.Probs[k]
			}
		}
		if least = next; len(least.Rates) > 64 || n > 64 {
			return d, false
		}
	}
	return least, true
}

func maximum(d dist.Distribution, n int) dist.Distribution {
	if n == 1 {
		return d
	}
	return dist.Max{Of: d, N: n}
}
