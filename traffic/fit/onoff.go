package fit

import (
	"math"
	"slices"

	"github.com/tailbound/tailbound/traffic"
)

// OnOff fits count identical on-off sources to amounts per slot. It matches the mean,
// the variance and the correlation of neighbouring slots. The count is 1 unless
// the amounts are all multiples of one step, which is then a source's rate.
func OnOff(amounts []float64) (source traffic.MMOO, count int, err error) {
	s, err := varying(timeMoments(amounts))
	if err != nil {
		return source, 0, err
	}
	count = sourceCount(amounts, s)
	shareOn := 1 / (1 + float64(count)*s.SCV)
	covariances := autocovariances(amounts, s.Mean, 1)
	// The chain forgets its state at the rate POn + POff, and neither may exceed 1.
	forgetting := min(1-covariances[1]/covariances[0], 1/max(shareOn, 1-shareOn))
	return traffic.MMOO{
		POn:  rounded(forgetting * shareOn),
		POff: rounded(forgetting * (1 - shareOn)),
		Rate: rounded(s.Mean / (float64(count) * shareOn)),
	}, count, nil
}

// sourceCount returns the n of the binomial law with the moments of the amounts.
func sourceCount(amounts []float64, s Statistics) int {
	const mostSources = 1000
	step := math.Inf(1)
	for i, amount := range amounts[1:] {
		if change := math.Abs(amount - amounts[i]); change > 1e-9*s.Max {
			step = min(step, change)
		}
	}
	offLattice := func(amount float64) bool { return math.Abs(math.Remainder(amount, step)) > 1e-4*step }
	shareOn := 1 - s.SCV*s.Mean/step
	count := math.Round(s.Mean / (step * shareOn))
	if !(count >= 1 && count <= mostSources) || slices.ContainsFunc(amounts, offLattice) {
		return 1
	}
	return int(count)
}
