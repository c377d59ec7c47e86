// Package judge holds simulated tails against proven bounds. It is the one rule
// behind the verdicts of bench.Check and of package oracletest.
package judge

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/des/stats"
)

// Bounds are what is proven of a tail. Lower is 0, and Upper is 1, where nothing is.
type Bounds struct{ Lower, Upper float64 }

// A Finding is the outcome at one point.
type Finding int

// The findings.
const (
	Untested Finding = iota // there is no bound, or the interval is too wide to say
	Agrees
	// Missed is a point that the run should have exceeded far more often, unless it does
	// so in rare and long excursions. It proves no fault, but is no ground to pass.
	Missed
	Above
	Below
)

// Violated reports whether the estimate lies outside the bounds, beyond chance.
func (f Finding) Violated() bool { return f == Above || f == Below }

// Failed reports whether any of a check's findings is a violation.
func Failed(findings []Finding) bool { return slices.ContainsFunc(findings, Finding.Violated) }

// Passed reports whether some finding agrees, and none speaks against the simulation.
// A check that has neither failed nor passed is inconclusive.
func Passed(findings []Finding) bool {
	return slices.Contains(findings, Agrees) && !slices.Contains(findings, Missed) && !Failed(findings)
}

// Confidence returns that of each point's interval, so that a correct simulation
// fails at any of the points with at most that rate. Most of the rate is held in reserve:
// this far out, a short run's intervals miss several times as often as they claim.
func Confidence(falseAlarmRate float64, points int) float64 {
	const reserve = 5
	return 1 - max(falseAlarmRate/reserve/float64(max(points, 1)), 0x1p-53) // and yet below 1
}

// Tails judges the points of one measure's batches, which have the given bounds.
func Tails(batches stats.Batches, bounds []Bounds, confidence float64) []Finding {
	findings, short := make([]Finding, len(bounds)), batches.TooShort()
	for point, b := range bounds {
		estimate, interval := batches.Tail(point, confidence)
		switch {
		case estimate*(1-confidence)/2 > b.Upper:
			findings[point] = Above // by Markov's inequality, however short the run
		case short:
		case b.Upper == 0:
			findings[point] = Agrees
		default:
			findings[point] = Interval(interval, b)
			unseen := estimate == 0 && b.Lower*float64(len(batches)) > 1
			if unseen || findings[point] == Below && !batches.Reached(point) {
				findings[point] = Missed
				if tooFewBatches(batches, point, b.Lower, confidence) {
					findings[point] = Below
				}
			}
		}
	}
	return findings
}

// tooFewBatches reports whether fewer batches exceeded a point than its lower bound allows.
// Each does so at least as often as one sample does, however long the excursions are.
func tooFewBatches(batches stats.Batches, point int, lower, confidence float64) bool {
	return lower >= 1 || distuv.Binomial{N: float64(len(batches)), P: lower}.CDF(float64(batches.Excursions(point))) < (1-confidence)/2
}

// Interval judges a tail by its interval alone. It agrees if it meets the bounds, and
// rules out twice the odds of the upper bound and half those of the lower one.
func Interval(tail stats.Interval, b Bounds) Finding {
	const rounding = 1e-9
	odds := func(p float64) float64 { return p / (1 - p) }
	switch {
	case tail[0] > b.Upper*(1+rounding):
		return Above
	case tail[1] < b.Lower*(1-rounding):
		return Below
	case b.Lower == 0 && b.Upper >= 1:
		return Untested
	case odds(tail[1]) <= 2*odds(b.Upper) && odds(tail[0]) >= odds(min(b.Lower, 0.99))/2:
		return Agrees
	}
	return Untested
}
