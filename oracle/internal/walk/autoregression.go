package walk

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tailbound/tailbound/traffic"
)

// An autoregression is a Gaussian AR(p) source with its second moments.
type autoregression struct {
	traffic.AR
	variances      []float64 // of a sum of n values, until they grow by Sigma^2 a value
	excessVariance float64   // the most by which those exceed n Sigma^2
	memoryVariance float64   // Var Y, with Y = sum of phi_i (the newest i values)
}

// longestMemory is the number of lags within which the autocovariance must die out.
const longestMemory = 1 << 21

func newAutoregression(ar traffic.AR) (*autoregression, error) {
	for ar.Phi[len(ar.Phi)-1] == 0 {
		ar.Phi = ar.Phi[:len(ar.Phi)-1]
	}
	tooSlow := Unknown("the autoregression is too close to being non-stationary")
	p := len(ar.Phi)
	yuleWalker, noise := mat.NewDense(p+1, p+1, nil), mat.NewVecDense(p+1, nil)
	for lag := range p + 1 {
		yuleWalker.Set(lag, lag, 1)
		for i, phi := range ar.Phi {
			j := max(lag-i-1, i+1-lag)
			yuleWalker.Set(lag, j, yuleWalker.At(lag, j)-phi)
		}
	}
	noise.SetVec(0, math.Pow((1-floats.Sum(ar.Phi))*ar.Sigma, 2))
	var solution mat.VecDense
	if solution.SolveVec(yuleWalker, noise) != nil {
		return nil, tooSlow
	}
	covariance := solution.RawVector().Data
	for lag := p + 1; floats.Norm(covariance[lag-p:], 1) > 1e-18*covariance[0]; lag++ {
		if lag > longestMemory {
			return nil, tooSlow
		}
		var next float64
		for i, phi := range ar.Phi {
			next += phi * covariance[lag-1-i]
		}
		covariance = append(covariance, next)
	}

	g := &autoregression{AR: ar, variances: []float64{0}}
	increment := -covariance[0]
	for n, c := range covariance {
		increment += 2 * c
		g.variances = append(g.variances, g.variances[n]+increment)
		g.excessVariance = max(g.excessVariance, g.variances[n+1]-float64(n+1)*ar.Sigma*ar.Sigma)
	}
	weights := make([]float64, p+1) // of the values in Y, newest first
	for i := p - 1; i >= 0; i-- {
		weights[i] = weights[i+1] + ar.Phi[i]
	}
	for i := range p {
		for j := range p {
			g.memoryVariance += weights[i] * weights[j] * covariance[max(i-j, j-i)]
		}
	}
	return g, nil
}

// variance is that of a sum of n consecutive values.
func (g *autoregression) variance(n float64) float64 {
	known := min(n, float64(len(g.variances)-1))
	return g.variances[int(known)] + (n-known)*g.Sigma*g.Sigma
}

// sharedCoefficients returns the coefficients of the walk's autoregressions, nil
// if it has none, or why their threshold H is not known.
func (w *Walk) sharedCoefficients() (phi []float64, obstacle string) {
	random := false
	for _, c := range w.components {
		switch g := c.gaussian; {
		case g == nil:
			random = random || !IsConstant(c.Process)
		case slices.Min(g.Phi) < 0:
			return nil, "an autoregression has a negative coefficient"
		case phi != nil && !slices.Equal(phi, g.Phi):
			return nil, "the autoregressions have unlike coefficients"
		default:
			phi = g.Phi
		}
	}
	if phi != nil && random {
		return nil, "an autoregression meets another random source or channel"
	}
	return phi, ""
}

// gaussianLogConstant is log(E[h] / H) for h = exp(t Y / (1 - phi)). At a first
// passage the newest i steps add up to more than 0, for each i up to the order
// (Poloczek, "Stochastic Network Calculus with Martingales", corollary 3.23).
func (w *Walk) gaussianLogConstant(t float64) float64 {
	var depth, variance float64
	for i, phi := range w.phi {
		depth += float64(i+1) * phi
	}
	for _, c := range w.components {
		if c.gaussian != nil {
			variance += float64(c.Copies) * c.Factor * c.Factor * c.gaussian.memoryVariance
		}
	}
	t /= 1 - floats.Sum(w.phi)
	return t*w.drift*depth + t*t*variance/2
}

// gaussianTail is the chance that the parts, autoregressions or constants, add up
// to more than x when each takes so many steps, and those of its lead.
func (w *Walk) gaussianTail(x, steps float64, lead []float64) float64 {
	var mean, variance float64
	for i, p := range w.parts {
		n := steps
		if lead != nil {
			n += lead[i]
		}
		mean += n * p.mean()
		if g := w.components[w.componentOf[i]].gaussian; g != nil {
			variance += float64(p.Copies) * p.Factor * p.Factor * g.variance(n)
		}
	}
	return distuv.UnitNormal.CDF((mean - x) / math.Sqrt(variance))
}

// earlyCrossings bounds the chance of a passage in the first p - 1 steps, for
// which that threshold does not hold, by exact Gaussian tails.
func (w *Walk) earlyCrossings(x float64, lead []float64) float64 {
	var total float64
	for steps := 1; steps < len(w.phi); steps++ {
		total += w.gaussianTail(x, float64(steps), lead)
	}
	return total
}

// gaussianLower is P(S(n) > x) at about the likeliest n, or 0 if the walk is not Gaussian.
func (w *Walk) gaussianLower(x float64) (greatest float64) {
	if !w.gaussian {
		return 0
	}
	for share := 0.125; share < 5; share *= 1.2 {
		greatest = max(greatest, w.gaussianTail(x, math.Ceil(share*max(1, x/-w.drift)), nil))
	}
	return greatest * (1 - 1e-6)
}
