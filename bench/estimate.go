package bench

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/stats"
)

// An Estimate is a simulated value, with its interval if there were two replications or more.
type Estimate struct {
	Value float64         `json:"estimate"`
	CI    *stats.Interval `json:"ci,omitempty"`
}

// average estimates a value that is not negative from that of each replication.
// It is nil if one of them is not finite.
func average(values []float64) *Estimate {
	mean := stat.Mean(values, nil)
	if known(mean, true) == nil {
		return nil
	}
	half := halfWidth(mean, values, confidence)
	return &Estimate{mean, knownInterval(stats.Interval{max(0, mean-half), mean + half}, len(values))}
}

// halfWidth is that of Student's interval, from the spread of the replications' values
// about the estimate from all of them. That need not be their mean: this is the method
// of sectioning, which also serves for quantiles.
func halfWidth(estimate float64, values []float64, confidence float64) float64 {
	n := float64(len(values))
	if n < 2 {
		return math.Inf(1)
	}
	spread := 0.0
	for _, v := range values {
		spread = math.Hypot(spread, v-estimate)
	}
	return distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile((1+confidence)/2) * spread / math.Sqrt(n*(n-1))
}

// known returns v if it was computed and is finite, and otherwise nil.
func known(v float64, computed bool) *float64 {
	if !computed || math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// knownInterval returns ci if it is finite and rests on at least two batches.
func knownInterval(ci stats.Interval, batches int) *stats.Interval {
	if known(ci[1]-ci[0], batches >= 2) == nil {
		return nil
	}
	return &ci
}
