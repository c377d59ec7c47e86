package rare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/stats"
	"github.com/tailbound/tailbound/oracle/rare/internal/tilt"
)

// An Estimate is a tail probability with its error.
type Estimate struct {
	Tail, StdErr float64
	// Paths is how many were drawn. If it is 0, either the tail is known
	// exactly and Precise is set, or the budget ended within the first path.
	Paths int64
	// Precise says that the precision was reached within the budget.
	Precise bool
}

// Interval returns the confidence interval at a level such as 0.95. A level that is not in (0, 1) gives [0, 1].
func (e Estimate) Interval(confidence float64) stats.Interval {
	if !(confidence > 0 && confidence < 1) {
		return stats.Interval{0, 1}
	}
	half := e.halfWidth(confidence)
	return stats.Interval{max(0, e.Tail-half), min(1, e.Tail+half)}
}

func (e Estimate) halfWidth(confidence float64) float64 {
	freedom := float64(min(max(e.Paths-1, 1), 10_000)) // beyond, the quantile hardly moves and its inversion slows
	return e.StdErr * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1+confidence)/2)
}

// A run is the sampling of one point.
type run struct {
	ctx    context.Context
	src    tilt.Source
	budget int64
	// The path under way is given up when the draws pass deadline, which is looked at from checkAt on.
	deadline, checkAt int64
}

// interrupted reports whether the path under way must be given up.
func (r *run) interrupted() bool {
	if r.src.Draws < r.checkAt {
		return false
	}
	if r.src.Draws >= r.deadline || r.ctx.Err() != nil {
		return true
	}
	r.checkAt = min(r.deadline, r.src.Draws+1<<16)
	return false
}

// pilot draws a few paths, for at most a sixteenth of the budget. It returns the log
// of their mean weight, and whether the weights' deviation is below that mean.
func (r *run) pilot(paths *mixture) (logMean float64, even bool) {
	const fewest = 8
	start := r.src.Draws
	r.deadline = start + r.budget/16
	var logWeights []float64
	for n := 0; n < fewest || n < 200 && r.src.Draws < start+2e5; n++ {
		logWeight, ok := paths.draw(r)
		if !ok {
			break
		}
		logWeights = append(logWeights, logWeight)
	}
	if len(logWeights) == 0 {
		return math.Inf(-1), false
	}
	logCount := math.Log(float64(len(logWeights)))
	logMean = floats.LogSumExp(logWeights) - logCount
	floats.Scale(2, logWeights)
	return logMean, len(logWeights) >= fewest && floats.LogSumExp(logWeights)-logCount < 2*logMean+math.Ln2
}

// estimate draws paths until the precision or the budget is reached. The greatest weights are about exp(logScale).
func (r *run) estimate(paths *mixture, logScale, precision float64) (Estimate, error) {
	// A path that has begun is finished, or long ones would be left out. Only one that is longer than the whole budget is not.
	r.deadline = 2 * r.budget
	var weights moments
	for look := int64(128); r.src.Draws < r.budget; {
		logWeight, ok := paths.draw(r)
		if !ok {
			break
		}
		if weights.add(math.Exp(logWeight - logScale)); weights.n == look {
			if weights.estimate(precision).Precise {
				break
			}
			look += look / 4
		}
	}
	if err := r.ctx.Err(); err != nil {
		return Estimate{}, err
	}
	e := weights.estimate(precision)
	unscaled := func(v float64) float64 { return min(1, math.Exp(math.Log(v)+logScale)) }
	e.Tail, e.StdErr = unscaled(e.Tail), unscaled(e.StdErr)
	return e, nil
}

// moments accumulates weights by Welford's recursion.
type moments struct {
	n             int64
	mean, squares float64
}

func (m *moments) add(weight float64) {
	m.n++
	deviation := weight - m.mean
	m.mean += deviation / float64(m.n)
	m.squares += deviation * (weight - m.mean)
}

// unseen is added to the weights' squared deviations, as if paths of the
// greatest weight had yet to turn up. With no other spread, it gives the rule of three.
const unseen = 1.5 * 1.5

func (m moments) estimate(precision float64) Estimate {
	n := float64(max(m.n, 1))
	e := Estimate{Tail: m.mean, StdErr: math.Sqrt((m.squares + unseen) / n / max(n-1, 1)), Paths: m.n}
	e.Precise = e.halfWidth(0.95) <= precision*e.Tail
	return e
}
