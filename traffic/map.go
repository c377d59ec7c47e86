package traffic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/alias"
	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/internal/field"
)

// A MAP is a Markovian arrival process, whose values are the gaps. D1 has the
// rates of the moves that bring a job, and D0 those of the others, with the
// negated total on its diagonal.
type MAP struct{ D0, D1 [][]float64 }

// afterArrival is the stationary law of the phase that a gap begins in.
func (m MAP) afterArrival() (law []float64, rate float64) {
	law = make([]float64, len(m.D0))
	for i, p := range chain.Stationary(m.generator()) {
		floats.AddScaled(law, p, m.D1[i])
	}
	rate = floats.Sum(law)
	floats.Scale(1/rate, law)
	return law, rate
}

func (m MAP) generator() [][]float64 {
	sum := make([][]float64, len(m.D0))
	for i := range sum {
		sum[i] = floats.AddTo(make([]float64, len(sum)), m.D0[i], m.D1[i])
	}
	return sum
}

// Mean returns the mean gap.
func (m MAP) Mean() float64 {
	_, rate := m.afterArrival()
	return 1 / rate
}

// LogTransform returns log (-tI - D0)^-1 D1, on the phases that a gap can begin in.
func (m MAP) LogTransform(t float64) [][]float64 {
	var entered []int
	for j := range m.D1 {
		if slices.ContainsFunc(m.D1, func(row []float64) bool { return row[j] > 0 }) {
			entered = append(entered, j)
		}
	}
	f := chain.Resolve(m.D0, t, m.D1)
	logs := make([][]float64, len(entered))
	for a, i := range entered {
		logs[a] = slices.Repeat([]float64{math.Inf(1)}, len(entered))
		for b, j := range entered {
			if f != nil {
				logs[a][b] = math.Log(max(0, f[i][j]))
			}
			if t <= 0 {
				logs[a][b] = min(logs[a][b], 0) // rounding must not lift a probability above 1
			}
		}
	}
	return logs
}

// Start returns a sampler that begins in the stationary state.
func (m MAP) Start(r *rng.Stream) Sampler {
	n := len(m.D0)
	moves := make([]alias.Table, n)
	for i := range moves {
		rates := slices.Concat(m.D0[i], m.D1[i])
		rates[i] = 0
		moves[i] = alias.New(rates)
	}
	first, _ := m.afterArrival()
	phase := alias.New(first).Draw(r.Uint64())
	return func(dst []float64) {
		for i := range dst {
			dst[i] = 0
			for phase < n {
				dst[i] += r.Exp() / -m.D0[phase][phase]
				phase = moves[phase].Draw(r.Uint64())
			}
			phase -= n
		}
	}
}

// Validate reports the first parameter that is wrong.
func (m MAP) Validate() error {
	if err := field.First(field.In("d0", chain.ValidateSquare(m.D0)), field.In("d1", chain.ValidateSquare(m.D1))); err != nil {
		return err
	}
	if len(m.D1) != len(m.D0) {
		return field.Errorf("d1", "must have as many rows as d0, %d, not %d", len(m.D0), len(m.D1))
	}
	generator := m.generator()
	for i, row := range generator {
		if err := field.First(chain.ValidateRates(field.Index("d0", i), m.D0[i], i), chain.ValidateRates(field.Index("d1", i), m.D1[i], -1)); err != nil {
			return err
		}
		if sum := floats.Sum(row); math.Abs(sum) > 1e-9*math.Abs(m.D0[i][i]) {
			return field.Errorf(field.Index("d0", i), "must sum to 0 with the same row of d1, not to %v", sum)
		}
	}
	if floats.Max(slices.Concat(m.D1...)) == 0 {
		return field.Errorf("d1", "is all 0, so no job arrives")
	}
	return field.In("d0", chain.Irreducible(generator))
}

// An MMPP is a Poisson process whose rate is Rates[i] while a Markov process
// with the given Generator is in state i. Its values are the gaps.
type MMPP struct {
	Generator [][]float64
	Rates     []float64
}

// MAP returns the same process as a [MAP].
func (m MMPP) MAP() MAP {
	var out MAP
	for i, row := range m.Generator {
		out.D0, out.D1 = append(out.D0, slices.Clone(row)), append(out.D1, make([]float64, len(row)))
		out.D0[i][i], out.D1[i][i] = row[i]-m.Rates[i], m.Rates[i]
	}
	return out
}

// Mean returns the mean gap.
func (m MMPP) Mean() float64 { return m.MAP().Mean() }

// LogTransform is that of the [MAP].
func (m MMPP) LogTransform(t float64) [][]float64 { return m.MAP().LogTransform(t) }

// Start returns a sampler that begins in the stationary state.
func (m MMPP) Start(r *rng.Stream) Sampler { return m.MAP().Start(r) }

// Validate reports the first parameter that is wrong.
func (m MMPP) Validate() error {
	if err := chain.ValidateSquare(m.Generator); err != nil {
		return field.In("generator", err)
	}
	if len(m.Rates) != len(m.Generator) {
		return field.Errorf("rates", "must have %d entries, one for each row of generator, not %d", len(m.Generator), len(m.Rates))
	}
	for i, row := range m.Generator {
		if err := field.First(chain.ValidateRates(field.Index("generator", i), row, i), field.NonNegative(field.Index("rates", i), m.Rates[i])); err != nil {
			return err
		}
		if sum := floats.Sum(row); math.Abs(sum) > 1e-9*math.Abs(row[i]) {
			return field.Errorf(field.Index("generator", i), "must sum to 0, not %v", sum)
		}
	}
	if floats.Max(m.Rates) == 0 {
		return field.Errorf("rates", "are all 0, so no job arrives")
	}
	return field.In("generator", chain.Irreducible(m.Generator))
}
