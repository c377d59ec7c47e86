package scenario

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/tailbound/tailbound/bench"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A family holds the types that may stand in one place, by their names in a file.
// A type's keys are its Go fields in snake case.
type family map[string]reflect.Type

func (f family) names() []string { return slices.Sorted(maps.Keys(f)) }

func (f family) and(other family) family {
	maps.Copy(f, other)
	return f
}

var (
	models = family{
		"link":        reflect.TypeFor[queues.Link](),
		"queue":       reflect.TypeFor[queues.Queue](),
		"tandem":      reflect.TypeFor[queues.Tandem](),
		"fork_join":   reflect.TypeFor[queues.ForkJoin](),
		"multipath":   reflect.TypeFor[queues.Multipath](),
		"replication": reflect.TypeFor[queues.Replication](),
	}
	schedulers = family{
		"fifo": reflect.TypeFor[sched.FIFO](),
		"sp":   reflect.TypeFor[sched.SP](),
		"edf":  reflect.TypeFor[sched.EDF](),
		"wfq":  reflect.TypeFor[sched.WFQ](),
		"drr":  reflect.TypeFor[sched.DRR](),
		"lifo": reflect.TypeFor[sched.LIFO](),
		"sjf":  reflect.TypeFor[sched.SJF](),
		"srpt": reflect.TypeFor[sched.SRPT](),
		"ps":   reflect.TypeFor[sched.PS](),
	}
	distributions = family{
		"deterministic":    reflect.TypeFor[dist.Deterministic](),
		"exponential":      reflect.TypeFor[dist.Exponential](),
		"erlang":           reflect.TypeFor[dist.Erlang](),
		"gamma":            reflect.TypeFor[dist.Gamma](),
		"hyperexponential": reflect.TypeFor[dist.Hyperexponential](),
		"phase_type":       reflect.TypeFor[dist.PhaseType](),
		"uniform":          reflect.TypeFor[dist.Uniform](),
		"discrete":         reflect.TypeFor[dist.Discrete](),
		"bernoulli":        reflect.TypeFor[dist.Bernoulli](),
		"binomial":         reflect.TypeFor[dist.Binomial](),
		"poisson":          reflect.TypeFor[dist.Poisson](),
		"geometric":        reflect.TypeFor[dist.Geometric](),
		"normal":           reflect.TypeFor[dist.Normal](),
		"lognormal":        reflect.TypeFor[dist.Lognormal](),
		"weibull":          reflect.TypeFor[dist.Weibull](),
		"pareto":           reflect.TypeFor[dist.Pareto](),
		"empirical":        empiricalType,
		"scaled":           reflect.TypeFor[dist.Scaled](),
		"shifted":          reflect.TypeFor[dist.Shifted](),
		"sum":              reflect.TypeFor[dist.Sum](),
		"mixture":          reflect.TypeFor[dist.Mixture](),
		"min":              reflect.TypeFor[dist.Min](),
		"max":              reflect.TypeFor[dist.Max](),
		"compound":         reflect.TypeFor[dist.Compound](),
	}
	sources = family{
		"mmoo":         reflect.TypeFor[traffic.MMOO](),
		"dynamic_mmoo": reflect.TypeFor[traffic.DynamicMMOO](),
		"random_flows": reflect.TypeFor[traffic.RandomFlows](),
		"ar":           reflect.TypeFor[traffic.AR](),
	}.and(slotted)
	channels = family{
		"aloha": reflect.TypeFor[traffic.Aloha](),
		"csma":  reflect.TypeFor[traffic.CSMA](),
	}.and(slotted)
	slotted = family{
		"constant": reflect.TypeFor[traffic.Constant](),
		"iid":      reflect.TypeFor[traffic.IID](),
	}.and(sequences)
	arrivals = family{
		"map":  reflect.TypeFor[traffic.MAP](),
		"mmpp": reflect.TypeFor[traffic.MMPP](),
	}.and(sequences)
	services  = family{"work": workType}.and(sequences)
	sequences = family{
		"markov": reflect.TypeFor[traffic.Markov](),
		"trace":  traceType,
	}.and(distributions)

	traceType     = reflect.TypeFor[traffic.Trace]()
	workType      = reflect.TypeFor[work]()
	empiricalType = reflect.TypeFor[dist.Empirical]()
	studyType     = reflect.TypeFor[bench.Study]()
)

// A role is what a sequence of numbers stands for in a model.
type role int

const (
	perJob role = iota
	perSlot
	gaps
)

// A place is what a struct's field accepts wherever it holds an interface.
type place struct {
	family family
	role   role
}

func placeOf(owner reflect.Type, f reflect.StructField) place {
	switch {
	case f.Name == "Model":
		return place{family: models}
	case f.Name == "Scheduler":
		return place{family: schedulers}
	case f.Name == "Source":
		return place{sources, perSlot}
	case f.Name == "Arrivals":
		return place{arrivals, gaps}
	case owner == models["link"]:
		return place{channels, perSlot}
	case f.Name == "Service" || f.Name == "Services":
		return place{services, perJob}
	case owner == workType:
		return place{sequences, perJob}
	}
	return place{family: distributions}
}

// keyOf returns the key of a field in a file: POn is p_on.
func keyOf(owner reflect.Type, f reflect.StructField) string {
	switch {
	case owner == studyType && f.Name == "Measures":
		return "measure"
	case f.Name == "Level" || f.Name == "Lambda": // Mean is a method of every part
		return "mean"
	}
	var key strings.Builder
	for i, r := range f.Name {
		if i > 0 && unicode.IsUpper(r) {
			key.WriteByte('_')
		}
		key.WriteRune(unicode.ToLower(r))
	}
	return key.String()
}

// required reports whether a key must be written. The parameters of sources and
// distributions have no defaults; what a model lacks, its Validate reports.
func required(owner reflect.Type, key string) bool {
	if strings.Contains(owner.PkgPath(), "/traffic") || owner == workType {
		return true
	}
	return key == "model" || key == "metric" || key == "paths" || key == "replicas" ||
		key == "servers" && owner != models["queue"]
}

// zeroIsDefault lists the keys whose zero means "the default" in Go. Written in a
// file, that zero would be silently replaced, so it is refused.
var zeroIsDefault = []string{
	"count", "channels", "weight", "servers", "capacity", "fanout", "needed", "quantum", "length", "replications", "scale", "slot",
}
