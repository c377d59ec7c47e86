package network

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/field"
)

// A Rule says which branch of a [Router] a job takes. For a rule of your own, write a [Func].
type Rule string

// The rules. The last two need branches that have the method Present() int, as stations do.
const (
	Random        Rule = "random" // the default
	RoundRobin    Rule = "round_robin"
	ShortestQueue Rule = "shortest_queue" // the first of those with the fewest jobs
	PowerOfTwo    Rule = "power_of_two"   // the shorter of two at random
)

// RouterConfig describes a [Router].
type RouterConfig struct {
	Rule    Rule
	Weights []float64   // under Random, each branch's share; nil means equal shares
	Stream  *rng.Stream // replaces the stream that the network would give
}

// A Router sends each job down one of its branches, in no time.
type Router struct {
	part
	rule       Rule
	cumulative []float64 // of the weights
	stream     *rng.Stream
	branches   []Node
	lengths    []interface{ Present() int } // the branches, if the rule looks at them
	turn       int
}

// Router adds a router.
func (n *Network) Router(name string, c RouterConfig) *Router {
	r := &Router{part: part{n, "router", name}, rule: c.Rule}
	r.stream, r.branches = r.streamOr(c.Stream), r.allWired(nil)
	r.fail(field.OneOf("rule", c.Rule, Random, RoundRobin, ShortestQueue, PowerOfTwo))
	if len(c.Weights) > 0 {
		r.fail(c.validateWeights())
		r.cumulative = floats.CumSum(slices.Clone(c.Weights), c.Weights)
	}
	return r
}

func (c RouterConfig) validateWeights() error {
	if c.Rule != "" && c.Rule != Random {
		return field.Errorf("weights", "apply only to the rule %s", Random)
	}
	for i, weight := range c.Weights {
		if err := field.NonNegative(field.Index("weights", i), weight); err != nil {
			return err
		}
	}
	if field.Positive("", floats.Sum(c.Weights)) != nil {
		return field.Errorf("weights", "must have a finite sum above 0")
	}
	return nil
}

// To sets the branches.
func (r *Router) To(branches ...Node) {
	if r.cumulative != nil && len(branches) != len(r.cumulative) {
		r.fail(field.Errorf("to", "has %d branches for %d weights", len(branches), len(r.cumulative)))
		return
	}
	var lengths []interface{ Present() int }
	for i := 0; i < len(branches) && (r.rule == ShortestQueue || r.rule == PowerOfTwo); i++ {
		length, ok := branches[i].(interface{ Present() int })
		if !ok {
			r.fail(field.Errorf(field.Index("to", i), "has no method Present, which the rule %s needs", r.rule))
			return
		}
		lengths = append(lengths, length)
	}
	r.branches, r.lengths = r.allWired(branches), lengths
}

// Accept sends the job on.
func (r *Router) Accept(job *Job) {
	if r.takes(job) {
		r.pass(job, r.branches[r.choose()])
	}
}

func (r *Router) choose() (branch int) {
	switch n := len(r.branches); {
	case n == 1:
	case r.rule == RoundRobin:
		branch = r.turn % n
		r.turn = branch + 1
	case r.rule == ShortestQueue:
		fewest := r.lengths[0].Present()
		for i := 1; i < n && fewest > 0; i++ {
			if present := r.lengths[i].Present(); present < fewest {
				branch, fewest = i, present
			}
		}
	case r.rule == PowerOfTwo:
		branch = r.stream.IntN(n)
		if other := (branch + 1 + r.stream.IntN(n-1)) % n; r.lengths[other].Present() < r.lengths[branch].Present() {
			branch = other
		}
	case r.cumulative != nil:
		drawn := r.stream.Float64() * r.cumulative[n-1]
		branch = sort.Search(n-1, func(i int) bool { return r.cumulative[i] > drawn })
	default:
		branch = r.stream.IntN(n)
	}
	return branch
}
