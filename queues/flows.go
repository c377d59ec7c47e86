package queues

import (
	"math"

	"github.com/tailbound/tailbound/internal/field"
	"github.com/tailbound/tailbound/sched"
)

// maxFlows limits the flows of a link or a queue.
const maxFlows = 10_000

// flowNames is the names that flows have taken.
type flowNames map[string]bool

func (taken flowNames) add(name string) error {
	if name != "" && taken[name] {
		return field.Errorf("name", "%q is the name of an earlier flow", name)
	}
	taken[name] = true
	return nil
}

func orFIFO(policy sched.Policy) sched.Policy {
	if policy == nil {
		return sched.FIFO{}
	}
	return policy
}

// settled fills in the defaults of a scheduler. DRR's own, the size of the first
// work, would make each replication that of another model.
func settled(policy sched.Policy, largestMeanSize float64) sched.Policy {
	if drr, ok := policy.(sched.DRR); ok && drr.Quantum == 0 && largestMeanSize < math.Inf(1) {
		return sched.DRR{Quantum: largestMeanSize}
	}
	return orFIFO(policy)
}
