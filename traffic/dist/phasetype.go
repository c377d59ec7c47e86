package dist

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/des/rng"
	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/internal/field"
)

// PhaseType is the time until a Markov process leaves its phases. Initial is the
// law of the first phase, and Generator has the rates among the phases: what a
// row lacks to sum to 0 is the rate of leaving.
type PhaseType struct {
	Initial   []float64
	Generator [][]float64
}

// Mean returns E[X].
func (d PhaseType) Mean() float64 { return floats.Dot(d.Initial, d.resolve(0, d.ones())) }

// Variance returns Var[X].
func (d PhaseType) Variance() float64 {
	mean := d.Mean()
	return 2*floats.Dot(d.Initial, d.resolve(0, d.resolve(0, d.ones()))) - mean*mean
}

// Sample draws one value.
func (d PhaseType) Sample(r *rng.Stream) float64 {
	var total float64
	for phase := pickIndex(d.Initial, r); phase >= 0; {
		row := d.Generator[phase]
		total += r.Exp() / -row[phase]
		u, next := r.Float64()*-row[phase], -1
		for j, rate := range row {
			if u -= max(rate, 0); u < 0 {
				next = j
				break
			}
		}
		phase = next
	}
	return total
}

// LogMGF returns log E[exp(tX)].
func (d PhaseType) LogMGF(t float64) float64 {
	times := d.resolve(t, d.ones())
	if times == nil {
		return inf()
	}
	if excess := t * floats.Dot(d.Initial, times); excess > -0.5 {
		return math.Log1p(excess)
	}
	return math.Log(floats.Dot(d.Initial, d.resolve(t, d.exits())))
}

// Survival returns P(X > x).
func (d PhaseType) Survival(x float64) float64 {
	if x <= 0 || x > 1e100 {
		return Deterministic{1}.Survival(x)
	}
	n, flow := len(d.Initial), d.flow(x)
	var above float64
	for i, p := range d.Initial {
		above += p * floats.Sum(flow[i*n:][:n])
	}
	return min(1, above)
}

// flow returns exp(Generator x) by rows. It adds only positive numbers, so even a tiny entry
// is accurate: a short time is uniformised, and the result squared up to x.
func (d PhaseType) flow(x float64) []float64 {
	const terms = 14 // of the series for at most a quarter of a mean stay
	n, fastest := len(d.Initial), 0.0
	for i, row := range d.Generator {
		fastest = max(fastest, -row[i])
	}
	_, squarings := math.Frexp(max(4*fastest*x, 0.5))
	x = math.Ldexp(x, -squarings)
	moves, flow, next := slices.Concat(d.Generator...), make([]float64, n*n), make([]float64, n*n)
	for i := range n {
		moves[i*n+i], flow[i*n+i] = moves[i*n+i]+fastest, 1
	}
	times := func(left []float64, factor float64) {
		clear(next)
		for i := range n {
			for k, v := range left[i*n:][:n] {
				if v > 0 {
					floats.AddScaled(next[i*n:][:n], factor*v, flow[k*n:][:n])
				}
			}
		}
		flow, next = next, flow
	}
	for k := terms; k > 0; k-- {
		times(moves, x/float64(k))
		for i := range n {
			flow[i*n+i]++
		}
	}
	floats.Scale(math.Exp(-fastest*x), flow)
	for range squarings {
		times(flow, 1)
	}
	return flow
}

// Quantile returns the least x with P(X <= x) >= p.
func (d PhaseType) Quantile(p float64) float64 { return invert(d, p) }

// Support returns the range of the values.
func (d PhaseType) Support() (lo, hi float64) { return 0, inf() }

// MGFLimit returns where the transform's domain ends.
func (d PhaseType) MGFLimit() float64 {
	lo, hi := 0.0, -2*d.Generator[0][0]
	for mid := hi / 2; lo < mid && mid < hi; mid = (lo + hi) / 2 {
		if d.resolve(mid, d.ones()) == nil {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}

// Start returns a sampler of independent draws.
func (d PhaseType) Start(r *rng.Stream) Sampler { return draws(d, r) }

// Validate reports the first parameter that is wrong.
func (d PhaseType) Validate() error {
	if err := field.In("generator", chain.ValidateSquare(d.Generator)); err != nil {
		return err
	}
	n := len(d.Generator)
	if len(d.Initial) != n || n > maxPhases {
		return field.Errorf("initial", "must have one entry for each of the %d phases, of which there are at most %d", n, maxPhases)
	}
	var leaving []int
	for i, row := range d.Generator {
		if err := chain.ValidateRates(field.Index("generator", i), row, i); err != nil {
			return err
		}
		if sum := floats.Sum(row); sum > -1e-9*row[i] {
			return field.Errorf(field.Index("generator", i), "must sum to 0 or less, not %v", sum)
		} else if sum < 1e-9*row[i] {
			leaving = append(leaving, i)
		}
	}
	if i := slices.Index(chain.Reached(n, leaving, func(i, j int) bool { return d.Generator[j][i] > 0 }), false); i >= 0 {
		return field.Errorf("generator", "phase %d never leads to the end", i)
	}
	return chain.ValidateLaw("initial", d.Initial)
}

const maxPhases = 100

func (d PhaseType) ones() []float64 { return slices.Repeat([]float64{1}, len(d.Initial)) }

func (d PhaseType) exits() []float64 {
	return each(d.Generator, func(row []float64) float64 { return max(0, -floats.Sum(row)) })
}

// resolve returns (-tI - Generator)^-1 v, or nil if t is past the transform's domain.
func (d PhaseType) resolve(t float64, v []float64) []float64 {
	solution := chain.Resolve(d.Generator, t, each(v, func(x float64) []float64 { return []float64{x} }))
	if solution == nil {
		return nil
	}
	return slices.Concat(solution...)
}
