package alias_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/alias"
)

// Evenly spaced bits hit each outcome in its share, to within two of them for each entry of the table.
func TestTableGivesEachOutcomeItsShare(t *testing.T) {
	const points = 1 << 18
	for _, weights := range [][]float64{{3}, {0, 1}, {1, 1, 1}, {0.1, 0, 0.6, 0.3, 0}, {1e-30, 5, 1e-3, 2, 2, 2, 7}} {
		table, counts := alias.New(weights), make([]float64, len(weights))
		for i := range uint64(points) {
			counts[table.Draw(i<<46+1<<45)]++
		}
		for i, w := range weights {
			assert.InDelta(t, points*w/floats.Sum(weights), counts[i], 2*float64(len(weights)), "%v", weights)
			assert.False(t, w == 0 && (counts[i] > 0 || table.Draw(0) == i || table.Draw(math.MaxUint64) == i), "an impossible outcome of %v", weights)
		}
	}
}

func TestChainFollowsItsRows(t *testing.T) {
	rows := [][]float64{{0, 0.25, 0.75, 0}, {0, 0, 1, 0}, {0.1, 0.2, 0.3, 0.4}, {1, 0, 0, 0}}
	path := make([]float64, 100_000)
	last := alias.NewChain(rows).Walk(path, 1, 0.5, rng.New(1))
	var moves [4][4]float64
	state := 1
	for _, v := range path {
		moves[state][int(2*v)]++
		state = int(2 * v)
	}
	assert.Equal(t, state, last)
	for i, row := range rows {
		visits := floats.Sum(moves[i][:])
		for j, p := range row {
			assert.InDelta(t, p*visits, moves[i][j], 4.5*math.Sqrt(visits*p*(1-p)), "from %d to %d", i, j)
		}
	}
}
