package traffic_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

var voice = traffic.MMOO{POn: 0.1, POff: 0.5, Rate: 1}

func processes() []traffic.Process {
	return []traffic.Process{
		voice, traffic.Copies(voice, 20), traffic.Copies(voice, 130), traffic.Copies(dist.Exponential{Rate: 2}, 3),
		traffic.Markov{Transitions: [][]float64{{0, 1}, {1, 0}}, States: []dist.Distribution{dist.Poisson{Lambda: 4}, dist.Deterministic{}}},
		traffic.Copies(traffic.CSMA{Stations: 2, PStart: 0.8, PStop: 0.2, Rate: 3}.Markov(), 3), traffic.Copies(voice, 0),
		traffic.DynamicMMOO{POn: 0.1, POff: 0.5, Rate: 2, PLeave: 0.05, PReturn: 0.15},
		traffic.RandomFlows{Flows: dist.Poisson{Lambda: 3}, Amount: dist.Uniform{Max: 1}},
		traffic.AR{Phi: []float64{0.5, -0.2, 0.3}, Level: 2, Sigma: 1},
		traffic.Aloha{Stations: 4, PTransmit: 0.2, Rate: 8}, traffic.CSMA{Stations: 4, PStart: 0.8, PStop: 0.2, Rate: 3},
		traffic.MMPP{Generator: [][]float64{{-1, 1}, {0.2, -0.2}}, Rates: []float64{5, 0}},
		traffic.MAP{D0: [][]float64{{-3, 1}, {0, -1}}, D1: [][]float64{{1.5, 0.5}, {0.2, 0.8}}},
	}
}

func TestProcessesStartStationaryAndStaySo(t *testing.T) {
	for _, p := range processes() {
		runs := 4000
		if p.Mean() > 10 {
			runs = 60 // many copies take long to set up
		}
		first, later, block := make([]float64, runs), make([]float64, runs), make([]float64, 30)
		for i := range runs {
			p.Start(rng.New(uint64(i)))(block)
			first[i], later[i] = block[0], block[29]
		}
		for _, values := range [][]float64{first, later} {
			mean, deviation := stat.MeanStdDev(values, nil)
			assert.InDelta(t, p.Mean(), mean, 4.5*deviation/math.Sqrt(float64(runs)), "%T", p)
		}
	}
}

func TestBlocksDoNotChangeTheSequence(t *testing.T) {
	for _, p := range append(processes(), traffic.Trace{Values: []float64{1, 2, 3}}) {
		whole, cut := make([]float64, 100), make([]float64, 100)
		p.Start(rng.New(1))(whole)
		fill := p.Start(rng.New(1))
		fill(cut[:7])
		fill(cut[7:])
		require.Equal(t, whole, cut, "%T", p)
	}
}

func TestCountOfSourcesKeepsTheirBurstiness(t *testing.T) {
	values := make([]float64, 400_000)
	traffic.Copies(voice, 20).Start(rng.New(1))(values)
	assert.InDelta(t, 1-voice.POn-voice.POff, stat.Correlation(values[1:], values[:len(values)-1], nil), 5/math.Sqrt(400_000))
	assert.InEpsilon(t, 20.0*5/36, stat.Variance(values, nil), 5*math.Sqrt(3.0/400_000))
}

func TestAutoregressionStartsWithItsStationaryVariance(t *testing.T) {
	const a, b, runs = 0.5, 0.3, 20_000
	first := make([]float64, runs)
	for i := range first {
		traffic.AR{Phi: []float64{a, b}, Sigma: 5}.Start(rng.New(uint64(i)))(first[i : i+1])
	}
	assert.InEpsilon(t, (1-b)/((1+b)*((1-b)*(1-b)-a*a)), stat.Variance(first, nil), 4.5*math.Sqrt(2.0/runs))
}

func TestValidateNamesTheField(t *testing.T) {
	two := []dist.Distribution{dist.Deterministic{}, dist.Deterministic{}}
	for want, p := range map[string]interface{ Validate() error }{
		"p_on: must be a probability":    traffic.MMOO{POn: 1.5, POff: 0.5},
		"transitions[1]: must sum to 1":  traffic.Markov{Transitions: [][]float64{{0, 1}, {0.5, 0.6}}, States: two},
		"transitions: the chain is redu": traffic.Markov{Transitions: [][]float64{{0.5, 0.5}, {0, 1}}, States: two},
		"phi: the autoregression is not": traffic.AR{Phi: []float64{0.6, 0.5}, Sigma: 1},
		"flows: must be a law of whole":  traffic.RandomFlows{Flows: dist.Exponential{Rate: 1}, Amount: two[0]},
		"p_off: must be above 0":         traffic.Copies(traffic.MMOO{POn: 1}, 2).(interface{ Validate() error }),
		"d0[0]: must sum to 0":           traffic.MAP{D0: [][]float64{{-1}}, D1: [][]float64{{2}}},
	} {
		assert.ErrorContains(t, p.Validate(), want)
	}
}

func TestInterruptedPoissonHasTheTransformOfItsOnePhase(t *testing.T) {
	for off := 0.1; off < 10; off *= 1.1 {
		const on, rate, s = 3, 7, 0.5
		p := traffic.MMPP{Generator: [][]float64{{-on, on}, {off, -off}}, Rates: []float64{0, rate}}
		assert.LessOrEqual(t, p.LogTransform(0)[0][0], 0.0)
		assert.InEpsilon(t, rate/(s+rate+off-off*on/(s+on)), math.Exp(p.LogTransform(-s)[0][0]), 1e-13)
	}
}
