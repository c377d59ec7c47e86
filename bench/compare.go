package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/oracle"
	"github.com/tailbound/tailbound/queues"
	"github.com/tailbound/tailbound/sched"
)

const maxContenders = 32

// A Contender is a scheduling policy, under the name that it has in a comparison.
type Contender struct {
	Name   string
	Policy sched.Policy
}

// A Comparison shows how each flow fares under each policy.
type Comparison struct {
	Version    int           `json:"version"`
	Name       string        `json:"name,omitempty"`
	Seed       uint64        `json:"seed"`
	Metric     queues.Metric `json:"metric"`     // delay on a link, response at a queue
	Schedulers []Standing    `json:"schedulers"` // the first is the baseline
	Warnings   []string      `json:"warnings,omitempty"`
}

// A Standing is how the flows fare under one policy.
type Standing struct {
	Name  string         `json:"name"`
	Flows []FlowStanding `json:"flows"`
}

// A FlowStanding is how one flow fares under one policy.
type FlowStanding struct {
	Flow string `json:"flow,omitempty"`
	Mean Score  `json:"mean"`
	P99  Score  `json:"p99"`
	P999 Score  `json:"p999"`
	// Missed is the share of the samples beyond the flow's deadline, if it has one.
	Missed Score `json:"missed,omitzero"`
	// Throughput is the work in a slot, or the jobs in a unit of time.
	Throughput Score   `json:"throughput"`
	Points     []Point `json:"points"` // the tail, at the same points under every policy
	Note       string  `json:"note,omitempty"`
}

// A Score is one figure of a flow: simulated, bounded, and held against the baseline's.
type Score struct {
	*Estimate
	Lower      *float64    `json:"lower,omitempty"`
	Upper      *float64    `json:"upper,omitempty"`
	Difference *Difference `json:"difference,omitempty"`

	replications []float64
}

// A Difference is a score less the baseline's. The intervals of a comparison's
// differences hold all together with a confidence of 95%, so that chance alone makes
// any of them significant in at most one comparison of twenty.
type Difference struct {
	Estimate
	Significant bool `json:"significant"` // the interval excludes 0
}

// Compare simulates a study's link or queue under each policy, on the same arrivals
// and the same service, so that their differences stand out from the noise. The first
// contender is the baseline. Bounds stand beside the estimates where the oracle has
// them. Of the study's measures only the points are used, for the flows that they name.
func Compare(ctx context.Context, s Study, contenders []Contender, o Options) (Comparison, error) {
	studies, deadlines, err := contest(s, contenders)
	if err != nil {
		return Comparison{}, err
	}
	plans, err := planAlike(ctx, studies, contenders, deadlines, o)
	if err != nil {
		return Comparison{}, err
	}
	records := make([][]record, len(studies))
	for i := range studies {
		e := experiment{study: studies[i], plan: plans[i], options: o.share(i, len(studies)), countFlows: true}
		if records[i], err = e.run(ctx); err != nil {
			return Comparison{}, fmt.Errorf("under %s: %w", contenders[i].Name, err)
		}
	}
	// A run for precision may have taken more replications under one policy than another.
	most := len(slices.MaxFunc(records, func(a, b []record) int { return len(a) - len(b) }))
	c := Comparison{Version: reportVersion, Name: s.Name, Seed: s.Run.Seed, Metric: studies[0].Measures[0].Metric}
	for i, contender := range contenders {
		e := experiment{study: studies[i], plan: plans[i], options: o, countFlows: true}
		if records[i], err = e.extend(ctx, records[i], most); err != nil {
			return Comparison{}, fmt.Errorf("under %s: %w", contender.Name, err)
		}
		report := plans[i].estimate(records[i])
		c.Schedulers = append(c.Schedulers, standingOf(contender.Name, report, records[i], deadlines))
		for _, warning := range report.Warnings {
			if !slices.Contains(c.Warnings, warning) {
				c.Warnings = append(c.Warnings, warning)
			}
		}
	}
	if most < 2 && !plans[0].Replay {
		c.Warnings = append(c.Warnings, "with one replication, no difference has an interval or can be significant")
	}
	c.addDifferences()
	return c, nil
}

// contest returns the study under each policy, with a measure for each flow, and the
// flows' deadlines, which are nil where there is none.
func contest(s Study, contenders []Contender) ([]Study, []*float64, error) {
	if err := field.First(s.Validate(), field.Between("schedulers", len(contenders), 2, maxContenders)); err != nil {
		return nil, nil, err
	}
	var under func(sched.Policy) queues.Model
	var deadlines []*float64
	metric, flows := queues.Response, s.Model.FlowNames()
	switch m := s.Model.(type) {
	case queues.Link:
		metric, under = queues.Delay, func(p sched.Policy) queues.Model { m.Scheduler = p; return m }
		// On a link, 0 is a deadline that can be met, so it counts beside other deadlines.
		timed := slices.ContainsFunc(m.Flows, func(f queues.Flow) bool { return f.Deadline > 0 })
		for _, f := range m.Flows {
			deadlines = append(deadlines, known(f.Deadline, timed))
		}
	case queues.Queue:
		under = func(p sched.Policy) queues.Model { m.Scheduler = p; return m }
		for _, f := range m.Flows {
			deadlines = append(deadlines, known(f.Deadline, f.Deadline > 0))
		}
		if len(flows) == 0 {
			flows, deadlines = []string{""}, []*float64{nil}
		}
	default:
		return nil, nil, field.Errorf("model", "has no scheduler to compare: only a link and a queue have one")
	}
	if i := slices.Index(flows, ""); i >= 0 && len(flows) > 1 {
		return nil, nil, field.Errorf(field.Index("model.flows", i), "needs a name, to be told from the others")
	}
	if len(flows) > maxMeasures {
		return nil, nil, field.Errorf("model.flows", "are too many to compare: the limit is %d", maxMeasures)
	}
	s.Measures = flowMeasures(s.Measures, metric, flows)
	studies := make([]Study, len(contenders))
	for i, c := range contenders {
		s.Model = under(c.Policy)
		switch err := s.Model.Validate(); {
		case c.Name == "" || c.Policy == nil:
			return nil, nil, field.Errorf(field.Index("schedulers", i), "needs a name and a policy")
		case slices.ContainsFunc(contenders[:i], func(other Contender) bool { return other.Name == c.Name }):
			return nil, nil, field.Errorf("schedulers", "has %s twice", c.Name)
		case err != nil:
			return nil, nil, fmt.Errorf("under %s: %w", c.Name, err)
		}
		studies[i] = s
	}
	return studies, deadlines, nil
}

func flowMeasures(asked []Measure, metric queues.Metric, flows []string) []Measure {
	measures := make([]Measure, len(flows))
	for i, flow := range flows {
		measures[i] = Measure{Metric: metric, Flow: flow, Quantiles: []float64{0.99, 0.999}}
		if j := slices.IndexFunc(asked, func(m Measure) bool { return m.quantity() == measures[i].quantity() }); j >= 0 {
			measures[i].At = asked[j].At
		}
	}
	return measures
}

// planAlike gives all the studies one warm-up, so that they measure the same arrivals,
// and the same points, with each flow's deadline among them.
func planAlike(ctx context.Context, studies []Study, contenders []Contender, deadlines []*float64, o Options) ([]plan, error) {
	var warmup int64
	measures := studies[0].measures()
	for i, s := range studies {
		p, err := planSimulation(ctx, s)
		if err != nil {
			return nil, fmt.Errorf("under %s: %w", contenders[i].Name, err)
		}
		warmup = max(warmup, p.Warmup)
		for i, result := range p.Outline.Results {
			if at := result.thresholds(); len(measures[i].At) == 0 || slices.Max(at) > slices.Max(measures[i].At) {
				measures[i].At = at
			}
		}
	}
	for i, deadline := range deadlines {
		if m := &measures[i]; deadline != nil {
			m.At = slices.Compact(slices.Sorted(slices.Values(append(slices.Clone(m.At), *deadline))))
		}
	}
	plans := make([]plan, len(studies))
	for i, s := range studies {
		s.Measures, s.Run.Warmup = measures, Discard(warmup)
		p, err := planCheck(ctx, s, o)
		if _, unstable := errors.AsType[*oracle.UnstableError](err); unstable { // how a policy shares an overload is worth seeing
			p, err = planSimulation(ctx, s)
		}
		if err != nil {
			return nil, err
		}
		plans[i] = p
	}
	return plans, nil
}
