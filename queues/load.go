package queues

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// LoadBounds returns proven bounds on the load of a valid model. The lower one is
// m.Load(). They differ only for the few [ForkJoin] and [Replication] models
// whose load has no formula: such a model is overloaded if lower is above 1,
// stable if upper is below 1, and otherwise may be either.
func LoadBounds(m Model) (lower, upper float64) {
	if bounded, ok := m.(interface{ loadBounds() span }); ok {
		load := bounded.loadBounds()
		return load.lower, load.upper
	}
	load := m.Load()
	return load, load
}

// A span encloses a mean.
type span struct{ lower, upper float64 }

func exactly(v float64) span { return span{v, v} }

// load turns the work of a job into the load of so many servers.
func (work span) load(arrivals traffic.Process, servers int) span {
	return span{jobLoad(work.lower, arrivals, servers), jobLoad(max(work.lower, work.upper), arrivals, servers)}
}

// jobLoad is work over the capacity of so many servers in a mean gap.
func jobLoad(work float64, arrivals traffic.Process, servers int) float64 {
	gap := arrivals.Mean()
	switch {
	case work == 0:
		return 0
	case math.IsInf(work, 1):
		return work // also if the mean gap is infinite
	}
	return work / (float64(servers) * gap)
}

// blend returns share*a + (1-share)*b, where what has no share may be infinite.
func blend(share, a, b float64) float64 {
	switch share {
	case 0:
		return b
	case 1:
		return a
	}
	return share*a + (1-share)*b
}

// lawOf returns the law of a process of independent values, if it states one.
func lawOf(p traffic.Process) (dist.Law, bool) {
	d, _ := traffic.AsIID(p)
	law, ok := d.(dist.Law)
	return law, ok
}

// meanFastest bounds the mean of the least of n consecutive values from below.
func meanFastest(p traffic.Process, n int) float64 {
	if n == 1 {
		return p.Mean()
	}
	if law, ok := lawOf(p); ok {
		return dist.Min{Of: law, N: n}.Mean()
	}
	if trace, ok := p.(traffic.Trace); ok {
		return slices.Min(trace.Values)
	}
	return 0
}

// meanSlowest encloses the mean of the greatest of n consecutive values.
func meanSlowest(p traffic.Process, n int) span {
	if law, ok := lawOf(p); ok && n > 1 {
		return exactly(dist.Max{Of: law, N: n}.Mean())
	}
	return span{p.Mean(), float64(n) * p.Mean()}
}

func memoryless(p traffic.Process) bool {
	law, _ := lawOf(p)
	_, ok := law.(dist.Exponential)
	return ok
}

// ages reports whether a task that has run for a while is known to need, on average,
// no longer than a fresh one. Then E[min(X, t)] >= E[X] P(X <= t) for every t, so
// however copies are started and cancelled, each that ends costs E[X] or more of server time.
func ages(p traffic.Process) bool {
	switch law, _ := lawOf(p); law := law.(type) {
	case dist.Exponential, dist.Erlang, dist.Deterministic, dist.Uniform:
		return true
	case dist.Gamma:
		return law.Shape >= 1
	case dist.Weibull:
		return law.Shape >= 1
	}
	return false
}

func (f ForkJoin) loadBounds() span { return f.work().load(f.Arrivals, 1) }

// work encloses the time for which a job takes one server, or all if jobs block each other.
func (f ForkJoin) work() span {
	mean, nonEmpty := f.Service.Mean(), 1-math.Exp2(-float64(f.Servers))
	law, isLaw := lawOf(f.Service)
	switch {
	case f.Backup:
		return f.backupWork()
	case f.Blocking && f.Mapping == MapRandomSubset && isLaw:
		// The slowest of any subset, the empty one counting as 0.
		taskOrNone := dist.Mixture{Probs: []float64{0.5, 0.5}, Components: []dist.Distribution{law, dist.Deterministic{}}}
		return exactly(dist.Max{Of: taskOrNone, N: f.Servers}.Mean() / nonEmpty)
	case f.Blocking:
		return meanSlowest(f.Service, f.fanout())
	case f.Mapping == MapRandomSubset:
		return exactly(mean / 2 / nonEmpty)
	}
	return exactly(mean * float64(f.fanout()) / float64(f.Servers))
}

func (f ForkJoin) backupWork() span {
	if f.Correlation == 0 && memoryless(f.Service) {
		return exactly(f.Service.Mean()) // that of Erlang(K, K mu)
	}
	// Backups never slow a job down. The task with the largest shared part needs
	// that, and the own part of some original, for no backup starts sooner.
	slowest := meanSlowest(f.Service, f.Servers)
	work := span{blend(f.Correlation, slowest.lower, meanFastest(f.Service, f.Servers)), slowest.upper}
	if ages(f.Service) { // all the servers are busy throughout, and as many copies end
		work.lower = max(work.lower, f.Service.Mean())
	}
	return work
}

func (p Replication) loadBounds() span { return p.work().load(p.Arrivals, p.Servers/p.Replicas) }

// work encloses the time for which a job takes the busiest server of its group.
func (p Replication) work() span {
	mean, needed := p.Service.Mean(), p.needed()
	ended := mean * float64(needed) / float64(p.Replicas) // the needed replicas, spread over the group
	law, isLaw := lawOf(p.Service)
	switch {
	case p.Purge == PurgeOnStart:
		return exactly(ended)
	case p.Purge == PurgeNever || needed == p.Replicas || p.Correlation == 1:
		return exactly(mean)
	case p.HedgeAfter > 0 && isLaw:
		hedges := dist.Shifted{Of: dist.Min{Of: law, N: p.Replicas - 1}, Offset: p.HedgeAfter / (1 - p.Correlation)}
		return exactly(blend(p.Correlation, mean, dist.MinOf(law, hedges).Mean()))
	case p.Correlation == 0 && memoryless(p.Service):
		return exactly(ended) // cancelling wastes nothing
	}
	// Under a backlog, all but needed-1 servers turn to a job only when the one
	// before is done, and one of them must end it.
	fastest := blend(p.Correlation, mean, meanFastest(p.Service, p.Replicas-needed+1))
	switch {
	case needed == 1 && isLaw:
		return exactly(fastest)
	case ages(p.Service):
		return span{max(fastest, ended), mean}
	}
	return span{fastest, mean}
}
