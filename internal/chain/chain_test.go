package chain_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tailbound/tailbound/internal/chain"
)

func TestStationary(t *testing.T) {
	for name, c := range map[string]struct {
		matrix [][]float64
		want   []float64
	}{
		"periodic":     {[][]float64{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}, []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}},
		"irreversible": {[][]float64{{0.5, 0.5, 0}, {0, 0.75, 0.25}, {1, 0, 0}}, []float64{2.0 / 7, 4.0 / 7, 1.0 / 7}},
		"generator":    {[][]float64{{-3, 3}, {1, -1}}, []float64{0.25, 0.75}},
		"nearly split": {[][]float64{{1, 1e-40}, {1e-20, 1}}, []float64{1, 1e-20}},
	} {
		assert.InEpsilonSlice(t, c.want, chain.Stationary(c.matrix), 1e-14, name)
	}
}

func TestStationaryOfAChainWhoseSharesOverflow(t *testing.T) {
	const n = 400 // each state is nine times as likely as the one before
	moves := make([][]float64, n)
	for i := range moves {
		moves[i] = make([]float64, n)
		moves[i][max(i-1, 0)], moves[i][min(i+1, n-1)] = 0.1, 0.9
	}
	assert.InEpsilonSlice(t, []float64{8.0 / 81, 8.0 / 9}, chain.Stationary(moves)[n-2:], 1e-12)
}

func TestResolveEndsWithTheTransform(t *testing.T) {
	stages, exit := [][]float64{{-2, 2}, {0, -3}}, [][]float64{{0}, {3}}
	for _, s := range []float64{-5, 0, 1.999} {
		assert.InEpsilon(t, 2/(2-s)*3/(3-s), chain.Resolve(stages, s, exit)[0][0], 1e-12)
	}
	for _, s := range []float64{2, 2.5, 4, math.NaN()} {
		assert.Nil(t, chain.Resolve(stages, s, exit), "at %v", s)
	}
}

func TestValidateSaysWhatIsWrong(t *testing.T) {
	assert.NoError(t, chain.Validate([][]float64{{0, 1}, {1, 0}}))
	for want, matrix := range map[string][][]float64{
		"must have between 1 and":        nil,
		"[1]: must have 2 entries":       {{0, 1}, {1}},
		"[0][0]: must be a finite":       {{math.NaN()}},
		"[0][0]: must be a probability":  {{-0.5, 1.5}, {1, 0}},
		"[1]: must sum to 1, not 0.9":    {{0, 1}, {0.4, 0.5}},
		"state 0 never leads to state 1": {{1, 0}, {1, 0}},
		"state 1 never leads to state 0": {{0, 1}, {0, 1}},
	} {
		assert.ErrorContains(t, chain.Validate(matrix), want)
	}
}
