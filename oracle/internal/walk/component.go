package walk

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tailbound/tailbound/internal/chain"
	"github.com/tailbound/tailbound/traffic"
	"github.com/tailbound/tailbound/traffic/dist"
)

// MaxStates is the size of the largest chain that one part may have. Each of
// some 200 tilts solves an eigenproblem of that size.
const MaxStates = 256

// A component is a Part, with its copies, in the form that the bounds need:
// a reversed chain, or an autoregression.
type component struct {
	Part
	logStationary []float64
	forward       func(t float64) [][]float64 // log E[exp(tX); next j | i]
	reach         []float64                   // by state, the most that one copy adds to a step
	gaussian      *autoregression
}

func newComponent(p Part) (component, error) {
	c := component{Part: p}
	if ar, ok := p.Process.(traffic.AR); ok {
		if ar.Sigma > 0 && slices.ContainsFunc(ar.Phi, func(phi float64) bool { return phi != 0 }) {
			var err error
			c.gaussian, err = newAutoregression(ar)
			c.reach = []float64{math.Inf(1)}
			return c, err
		}
		p.Process = dist.Deterministic{Value: ar.Level}
		if ar.Sigma > 0 {
			p.Process = dist.Normal{Mu: ar.Level, Sigma: ar.Sigma}
		}
	}
	if m, ok := traffic.AsMarkov(p.Process); ok {
		return c, c.setMarkov(m)
	}
	if t, ok := p.Process.(traffic.Transformer); ok {
		return c, c.setTransform(t.LogTransform)
	}
	if _, ok := p.Process.(traffic.Trace); ok {
		return c, Unknown("a recorded trace has no law to bound; fit a model to it")
	}
	return c, noTransform(p.Process)
}

func noTransform[T any](part T) error {
	return Unknown(fmt.Sprintf("%T does not state its transform", part))
}

func (c *component) setMarkov(m traffic.Markov) error {
	if err := m.Validate(); err != nil {
		return err
	}
	laws, logP := make([]dist.Transformer, len(m.States)), make([][]float64, len(m.States))
	for i, d := range m.States {
		var ok bool
		if laws[i], ok = d.(dist.Transformer); !ok {
			return noTransform(d)
		}
		if law, ok := d.(dist.Law); ok && c.Factor > 0 && law.MGFLimit() == 0 {
			return ErrHeavyTail
		}
		logP[i] = logShares(m.Transitions[i])
	}
	err := c.setTransform(func(t float64) [][]float64 {
		logF := make([][]float64, len(laws))
		for i, law := range laws {
			logF[i] = slices.Clone(logP[i])
			if t != 0 {
				floats.AddConst(law.LogMGF(t), logF[i])
			}
		}
		return logF
	})
	if err != nil {
		return err
	}
	for i, d := range m.States {
		lo, hi := Support(d)
		if c.Factor < 0 {
			hi = max(lo, 0) // capacities and gaps are never negative
		}
		c.reach[i] = c.Factor * hi
	}
	if c.Stride > 1 {
		c.reach = slices.Repeat([]float64{float64(c.Stride) * slices.Max(c.reach)}, len(c.reach))
	}
	return nil
}

func (c *component) setTransform(forward func(t float64) [][]float64) error {
	logP := forward(0)
	n := len(logP)
	if n > MaxStates {
		return Unknown(fmt.Sprintf("a chain has %d states, and the oracle takes at most %d", n, MaxStates))
	}
	transitions := make([][]float64, n)
	for i, row := range logP {
		for _, v := range row {
			transitions[i] = append(transitions[i], math.Exp(v))
		}
	}
	if err := chain.Validate(transitions); err != nil {
		return Unknown(fmt.Sprintf("the transform of %T at 0 is no transition matrix: %v", c.Process, err))
	}
	c.forward, c.logStationary = forward, logShares(chain.Stationary(transitions))
	c.reach = make([]float64, n)
	if c.Factor > 0 {
		floats.AddConst(math.Inf(1), c.reach)
	}
	return nil
}

// Support returns the range of d, or the whole line if d does not state one.
func Support(d dist.Distribution) (lo, hi float64) {
	if s, ok := d.(interface{ Support() (lo, hi float64) }); ok {
		return s.Support()
	}
	return math.Inf(-1), math.Inf(1)
}

func logShares(weights []float64) []float64 {
	logs, total := make([]float64, len(weights)), floats.Sum(weights)
	for i, w := range weights {
		logs[i] = math.Log(w / total)
	}
	return logs
}

// An eigenpair belongs to one copy of a component at one t.
type eigenpair struct {
	growth   float64   // of one value, log of the Perron root, rounded up
	slack    float64   // how much lower the true one may be
	logH     []float64 // scaled to a stationary mean of 1; nil for an autoregression
	logRatio float64   // E exp(t (X1 + ... + Xn)) <= exp(logRatio + n growth) for every n
}

func (c component) tilt(t float64) eigenpair {
	t *= c.Factor
	if g := c.gaussian; g != nil {
		return eigenpair{growth: t*g.Level + t*t*g.Sigma*g.Sigma/2, logRatio: t * t * g.excessVariance / 2}
	}
	forward, logPi := c.forward(t), c.logStationary
	reversed := make([][]float64, len(logPi))
	for i := range reversed {
		reversed[i] = make([]float64, len(logPi))
		for j := range reversed {
			reversed[i][j] = logPi[j] - logPi[i] + forward[j][i]
		}
	}
	if len(reversed) == 1 {
		rounding := epsilon * math.Abs(reversed[0][0])
		return eigenpair{growth: reversed[0][0] + rounding, slack: 2 * rounding, logH: []float64{0}}
	}
	logH, least, greatest := Perron(reversed)
	rounding := 2 * epsilon * (1 + math.Abs(greatest) - slices.Min(logH))
	floats.AddConst(-floats.LogSumExp(floats.AddTo(make([]float64, len(logH)), logH, logPi)), logH)
	return eigenpair{greatest + rounding, greatest - least + 2*rounding, logH, -slices.Min(logH)}
}
