package bracket

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// A law is what the brackets need to know of a distribution.
type law struct {
	logMGF func(t float64) float64
	// survival returns P(X > (first + k) step) for k below n.
	survival func(step float64, first, n int) []float64
	// longest is a law above what remains of X at any age, under any tilt, or nil.
	longest dist.Transformer
	lo, hi  float64
	atoms   []atom // nil unless finitely many
	integer bool   // whole numbers without a largest one
}

type atom struct{ value, prob float64 }

func newLaw(d dist.Distribution) (law, error) {
	values, probs, finite := dist.Atoms(d)
	if finite {
		d = dist.Discrete{Values: values, Probs: probs}
	}
	known, ok := d.(dist.Law)
	if !ok {
		return law{}, unsupported("a distribution does not state its survival function")
	}
	l := law{logMGF: known.LogMGF, survival: func(step float64, first, n int) []float64 {
		return survivalOnGrid(known, step, first, n)
	}}
	l.lo, l.hi = known.Support()
	if h, ok := d.(dist.Hyperexponential); ok {
		l.longest = dist.Exponential{Rate: slices.Min(h.Rates)}
	} else if logConcave(d) && l.lo >= 0 {
		l.longest = known
	}
	if finite {
		for i, v := range values {
			l.atoms = append(l.atoms, atom{v, probs[i]})
		}
	}
	switch d := d.(type) {
	case dist.Poisson, dist.Geometric:
		l.integer = true
	case dist.PhaseType:
		l.survival = phaseSurvival(d.Initial, dense(d.Generator), slices.Repeat([]float64{1}, len(d.Initial)))
	}
	return l, nil
}

// logConcave reports whether d is known to have a log-concave density. Such a
// law only wears out with age, and tilting keeps it so.
func logConcave(d dist.Distribution) bool {
	switch d := d.(type) {
	case dist.Exponential, dist.Erlang, dist.Uniform:
		return true
	case dist.Gamma:
		return d.Shape >= 1
	case dist.Weibull:
		return d.Shape >= 1
	case dist.Scaled:
		return logConcave(d.Of)
	case dist.Max:
		return logConcave(d.Of)
	case dist.Min:
		return logConcave(d.Of)
	}
	return false
}

func survivalOnGrid(d dist.Law, step float64, first, n int) []float64 {
	out := make([]float64, n)
	for k := range out {
		out[k] = d.Survival(float64(first+k) * step)
	}
	return out
}

// phaseSurvival is initial * exp(generator x) * closing, at one matrix exponential a grid.
func phaseSurvival(initial []float64, generator *mat.Dense, closing []float64) func(float64, int, int) []float64 {
	return func(step float64, first, n int) []float64 {
		var scaled, advance mat.Dense
		scaled.Scale(step, generator)
		advance.Exp(&scaled)
		out := slices.Repeat([]float64{1}, n)
		now, next := slices.Clone(closing), make([]float64, len(closing))
		for k := range first + n {
			if k >= first {
				out[k-first] = dot(initial, now)
			}
			for i := range next {
				next[i] = dot(advance.RawRowView(i), now)
			}
			now, next = next, now
		}
		return out
	}
}

// byTransition states a MAP as a chain on pairs of phases, before and after a
// gap: given the pair, the gap is independent of the rest.
func byTransition(m traffic.MAP) (forward [][]float64, laws []law, err error) {
	d0 := dense(m.D0)
	var negated, embedded mat.Dense
	negated.Scale(-1, d0)
	if len(m.D0) > maxChainStates || embedded.Solve(&negated, dense(m.D1)) != nil {
		return nil, nil, errBudget
	}
	n := len(m.D0)
	var pairs [][2]int
	for i := range n {
		entered := slices.ContainsFunc(m.D1, func(row []float64) bool { return row[i] > 0 })
		for j := range n {
			p := embedded.At(i, j)
			if !entered || p < 1e-15 { // a zero, as the solver rounded it
				continue
			}
			initial := make([]float64, n)
			initial[i] = 1 / p
			pairs = append(pairs, [2]int{i, j})
			laws = append(laws, law{
				logMGF:   func(t float64) float64 { return gapTransform(m, t, i, j) - math.Log(p) },
				survival: phaseSurvival(initial, d0, mat.Col(nil, j, &embedded)),
				hi:       math.Inf(1),
			})
		}
	}
	forward = square(len(pairs))
	for a, from := range pairs {
		for b, to := range pairs {
			if from[1] == to[0] {
				forward[a][b] = embedded.At(to[0], to[1])
			}
		}
	}
	return forward, laws, nil
}

// gapTransform is log ((-tI - D0)^-1 D1)[i][j]. It is only stated for t <= 0.
func gapTransform(m traffic.MAP, t float64, i, j int) float64 {
	var shifted, f mat.Dense
	shifted.Scale(-1, dense(m.D0))
	for k := range m.D0 {
		shifted.Set(k, k, shifted.At(k, k)-t)
	}
	if t > 0 || f.Solve(&shifted, dense(m.D1)) != nil {
		return math.Inf(1)
	}
	return math.Log(f.At(i, j))
}

// reach returns an x with P(direction X > direction x) <= mass under the tilt t, by Chernoff's bound.
func (l law) reach(t, direction, mass float64) float64 {
	best := max(direction*l.lo, direction*l.hi)
	base := l.logMGF(t)
	for s := math.Abs(t) / 1024; s < math.Abs(t)*1e5; s *= math.Sqrt2 {
		cumulant := l.logMGF(t+direction*s) - base
		x := (cumulant - math.Log(mass)) / s
		if math.IsNaN(x) || math.IsInf(x, 0) {
			break
		}
		best = min(best, x)
	}
	return direction * best
}

const maxAtoms = 20_000

// convolve returns the law of a sum, with values that differ by rounding merged.
func convolve(a, b []atom) ([]atom, bool) {
	if len(a)*len(b) > 50*maxAtoms {
		return nil, false
	}
	sums := make([]atom, 0, len(a)*len(b))
	scale := 0.0
	for _, x := range a {
		for _, y := range b {
			sums = append(sums, atom{x.value + y.value, x.prob * y.prob})
			scale = max(scale, math.Abs(x.value), math.Abs(y.value))
		}
	}
	slices.SortFunc(sums, func(x, y atom) int { return cmp.Compare(x.value, y.value) })
	merged := sums[:1]
	for _, s := range sums[1:] {
		if last := &merged[len(merged)-1]; s.value-last.value <= 1e-13*scale {
			last.prob += s.prob
		} else {
			merged = append(merged, s)
		}
	}
	return slices.Clone(merged), len(merged) <= maxAtoms
}
