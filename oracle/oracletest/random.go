package oracletest

import (
	"cmp"
	"fmt"
	"math"

	"pgregory.net/rapid"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// Random makes generators of valid, stable models and of their parts, for
// pgregory.net/rapid. They shrink towards one flow, one server, the lowest load, and
// exponential or on-off traffic. The zero value is ready to use. Like rapid's own
// generators, its methods panic if a range makes no sense.
type Random struct {
	// The load lies in this range, inside (0, 1); by default from 0.05 to 0.9. Where the load
	// has no formula, its upper bound does: see [queues.LoadBounds].
	MinLoad, MaxLoad float64
	// The unit of work, or of time, is a power of ten up to this many decades from 1.
	Decades int
	// HeavyTails adds lognormal, Pareto and heavy Weibull laws, which few bounds cover.
	HeavyTails bool
	// Gaussian adds normal and autoregressive sources, whose amounts can be negative.
	Gaussian bool
}

func (r Random) loads() (lo, hi float64) {
	hi = cmp.Or(r.MaxLoad, max(0.9, r.MinLoad))
	return cmp.Or(r.MinLoad, min(0.05, hi)), hi
}

func generate[V any](r Random, draw func(t *rapid.T, unit float64) V) *rapid.Generator[V] {
	err := field.Between("Decades", r.Decades, 0, 12)
	if lo, hi := r.loads(); !(0 < lo && lo <= hi && hi < 1) {
		err = fmt.Errorf("MinLoad and MaxLoad must be a range inside (0, 1), not %v and %v", lo, hi)
	}
	if err != nil {
		panic("oracletest.Random: " + err.Error())
	}
	return rapid.Custom(func(t *rapid.T) V {
		return draw(t, math.Pow10(rapid.IntRange(-r.Decades, r.Decades).Draw(t, "decade")))
	})
}

func (r Random) load(t *rapid.T) float64 {
	const steps = 17 // of 0.05 each, by default
	lo, hi := r.loads()
	return lo + (hi-lo)*whole(t, "load", 0, steps)/steps
}

// Law generates the laws of package dist that are never negative.
func (r Random) Law() *rapid.Generator[dist.Law] {
	return generate(r, func(t *rapid.T, unit float64) dist.Law { return r.law(t)(unit) })
}

// Source generates the amounts that come to a link in each slot.
func (r Random) Source() *rapid.Generator[traffic.Process] {
	return generate(r, func(t *rapid.T, unit float64) traffic.Process { return r.source(t)(unit) })
}

// Channel generates a link's capacity in each slot.
func (r Random) Channel() *rapid.Generator[traffic.Process] {
	return generate(r, func(t *rapid.T, unit float64) traffic.Process { return channel(t)(unit) })
}

// Arrivals generates the gaps between jobs.
func (r Random) Arrivals() *rapid.Generator[traffic.Process] {
	return generate(r, func(t *rapid.T, unit float64) traffic.Process { return r.gaps(t)(unit) })
}

// Link generates links of up to three flows, named "a", "b" and "c". Each flow has a
// priority, a deadline and a weight, so the scheduler can be replaced by any other.
func (r Random) Link() *rapid.Generator[queues.Link] { return generate(r, r.link) }

// Queue generates queues of one flow, or of up to three named as a link's.
func (r Random) Queue() *rapid.Generator[queues.Queue] { return generate(r, r.queue) }

// Tandem generates lines of up to four servers.
func (r Random) Tandem() *rapid.Generator[queues.Tandem] { return generate(r, r.tandem) }

// ForkJoin generates fork-join systems: blocking or not, with any mapping, or with backups.
func (r Random) ForkJoin() *rapid.Generator[queues.ForkJoin] { return generate(r, r.forkJoin) }

// Multipath generates up to five paths.
func (r Random) Multipath() *rapid.Generator[queues.Multipath] { return generate(r, r.multipath) }

// Replication generates replicated servers, with any purging, correlation or hedging.
func (r Random) Replication() *rapid.Generator[queues.Replication] { return generate(r, r.replication) }

// Model generates models of every type.
func (r Random) Model() *rapid.Generator[queues.Model] {
	return rapid.OneOf(asModel(r.Queue()), asModel(r.Link()), asModel(r.Tandem()),
		asModel(r.ForkJoin()), asModel(r.Multipath()), asModel(r.Replication()))
}

// SingleWalk generates the models whose measures, of all flows together, are those of one
// random walk, so that the oracle brackets them closely: FIFO links, single FIFO servers,
// blocking fork-join, and replicas that are purged when the first ends.
func (r Random) SingleWalk() *rapid.Generator[queues.Model] {
	return generate(r, func(t *rapid.T, unit float64) queues.Model {
		kind := pick(t, "model", "queue", "link", "link", "fork-join", "replication")
		if kind == "link" {
			l := r.link(t, unit)
			l.Scheduler = nil
			return l
		}
		service := r.law(t)(unit)
		if kind == "queue" {
			return loaded(t, r, func(gaps traffic.Process) queues.Queue { return queues.Queue{Arrivals: gaps, Service: service} })
		}
		servers := int(whole(t, "servers", 2, 4))
		if kind == "fork-join" {
			return loaded(t, r, func(gaps traffic.Process) queues.ForkJoin {
				return queues.ForkJoin{Arrivals: gaps, Service: service, Servers: servers, Blocking: true}
			})
		}
		return loaded(t, r, func(gaps traffic.Process) queues.Replication {
			return queues.Replication{Arrivals: gaps, Service: service, Servers: servers, Replicas: servers}
		})
	})
}

// MeasureOf generates the measures of a model, of all flows or of one.
func MeasureOf(m queues.Model) *rapid.Generator[queues.Measure] {
	return rapid.Custom(func(t *rapid.T) queues.Measure {
		return queues.Measure{Metric: pick(t, "metric", m.Metrics()...), Flow: pick(t, "flow", append([]string{""}, m.FlowNames()...)...)}
	})
}

func asModel[M queues.Model](g *rapid.Generator[M]) *rapid.Generator[queues.Model] {
	return rapid.Map(g, func(m M) queues.Model { return m })
}

// loaded draws arrivals that bring a job model to a load in the range.
func loaded[M queues.Model](t *rapid.T, r Random, with func(gaps traffic.Process) M) M {
	_, work := queues.LoadBounds(with(dist.Exponential{Rate: 1}))
	return with(r.gaps(t).withMean(work / r.load(t)))
}

// flows draws up to three flows. As a list of rapid's, it shrinks by dropping any of them.
func flows[F any](t *rapid.T, draw func(*rapid.T, sched.Flow) F) []F {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) F {
		return draw(t, sched.Flow{Priority: int(whole(t, "priority", 0, 2)), Deadline: whole(t, "deadline", 0, 8), Weight: whole(t, "weight", 1, 4)})
	}), 1, 3).Draw(t, "flows")
}

func flowName(i int) string { return string(rune('a' + i)) }

func linkPolicies() []sched.Policy {
	return []sched.Policy{sched.FIFO{}, sched.SP{}, sched.EDF{}, sched.WFQ{}, sched.DRR{}}
}

func (r Random) link(t *rapid.T, unit float64) queues.Link {
	l := queues.Link{Scheduler: pick(t, "scheduler", linkPolicies()...), Channels: pick(t, "channels", 1, 1, 1, 2, 3)}
	l.Flows = flows(t, func(t *rapid.T, class sched.Flow) queues.Flow {
		return queues.Flow{Source: r.source(t)(unit), Count: int(whole(t, "count", 1, 4)), Priority: class.Priority, Deadline: class.Deadline, Weight: class.Weight}
	})
	for i := range l.Flows {
		l.Flows[i].Name = flowName(i)
	}
	service := channel(t)
	l.Service = service(unit)
	factor := l.Load() / r.load(t)
	// Half the capacities share a lattice with the amounts, so that ties occur.
	if lowest, _ := r.loads(); !rapid.Bool().Draw(t, "off the lattice") && l.Load()/math.Ceil(factor) >= lowest {
		factor = math.Ceil(factor)
	}
	l.Service = service(factor * unit)
	return l
}

func (r Random) queue(t *rapid.T, unit float64) queues.Queue {
	q := queues.Queue{
		Servers:   pick(t, "servers", 1, 1, 2, 3, 5),
		Scheduler: pick(t, "scheduler", append(linkPolicies(), sched.LIFO{}, sched.SJF{}, sched.SRPT{}, sched.PS{})...),
	}
	q.Preemptive = q.Scheduler != sched.FIFO{} && rapid.Bool().Draw(t, "preemptive")
	if pick(t, "finite", false, false, false, true) {
		q.Capacity = q.Servers + int(whole(t, "waiting room", 0, 10))
	}
	several := rapid.Bool().Draw(t, "several flows")
	if q.Servers > 1 {
		ways := []queues.Dispatch{queues.Central, queues.Random, queues.ShortestQueue, queues.PowerOfTwo}
		if !several { // in turn, periodic flows could send all the long jobs to one server
			ways = append(ways, queues.RoundRobin)
		}
		q.Dispatch = pick(t, "dispatch", ways...)
	}
	if !several {
		q.Service = r.law(t)(unit)
		return loaded(t, r, func(gaps traffic.Process) queues.Queue { q.Arrivals = gaps; return q })
	}
	type unloaded struct {
		queues.JobFlow
		gaps processShape
	}
	drawn := flows(t, func(t *rapid.T, class sched.Flow) unloaded {
		return unloaded{queues.JobFlow{Service: r.law(t)(unit), Priority: class.Priority, Deadline: class.Deadline * unit, Weight: class.Weight}, r.gaps(t)}
	})
	shares := times(r.load(t)*float64(q.Servers), normalized(wholes(t, "share", len(drawn), 1, 4)))
	for i, f := range drawn {
		f.Name, f.Arrivals = flowName(i), f.gaps.withMean(f.Service.Mean()/shares[i])
		q.Flows = append(q.Flows, f.JobFlow)
	}
	return q
}

func (r Random) tandem(t *rapid.T, unit float64) queues.Tandem {
	services := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) traffic.Process { return r.law(t)(unit) }), 1, 4).Draw(t, "services")
	return loaded(t, r, func(gaps traffic.Process) queues.Tandem { return queues.Tandem{Arrivals: gaps, Services: services} })
}

func (r Random) forkJoin(t *rapid.T, unit float64) queues.ForkJoin {
	f := queues.ForkJoin{Service: r.law(t)(unit), Servers: int(whole(t, "servers", 1, 6))}
	switch pick(t, "variant", "plain", "blocking", "partial", "subset", "backup") {
	case "blocking":
		f.Blocking = true
	case "partial":
		f.Fanout, f.Mapping = int(whole(t, "fanout", 1, f.Servers)), pick(t, "mapping", queues.MapRoundRobin, queues.MapRandom)
	case "subset":
		f.Mapping = queues.MapRandomSubset
	case "backup":
		f.Backup, f.Correlation = true, pick(t, "correlation", 0, 0.5, 1)
	}
	return loaded(t, r, func(gaps traffic.Process) queues.ForkJoin { f.Arrivals = gaps; return f })
}

func (r Random) multipath(t *rapid.T, unit float64) queues.Multipath {
	m := queues.Multipath{Service: r.law(t)(unit), Paths: int(whole(t, "paths", 1, 5))}
	return loaded(t, r, func(gaps traffic.Process) queues.Multipath { m.Arrivals = gaps; return m })
}

func (r Random) replication(t *rapid.T, unit float64) queues.Replication {
	p := queues.Replication{Service: r.law(t)(unit), Replicas: int(whole(t, "replicas", 1, 3)), Correlation: pick(t, "correlation", 0, 0, 0.5, 1)}
	p.Servers = p.Replicas * int(whole(t, "groups", 1, 2))
	p.Purge = pick(t, "purge", queues.PurgeOnFinish, queues.PurgeOnFinish, queues.PurgeOnStart, queues.PurgeNever)
	p.Needed = int(whole(t, "needed", 1, p.Replicas))
	if p.Replicas > 1 && p.Needed == 1 && p.Purge != queues.PurgeOnStart {
		p.HedgeAfter = pick(t, "hedge", 0, 0.5, 2) * p.Service.Mean()
	}
	return loaded(t, r, func(gaps traffic.Process) queues.Replication { p.Arrivals = gaps; return p })
}
