// Package variate draws exactly from the laws that have no short formula.
package variate

import (
	"math"

	"github.com/tailbound/tailbound/des/rng"
)

// smallMean is where searching a law of counts from 0 becomes slower than splitting it.
const smallMean = 40

// Gamma draws from the gamma law of rate 1, by Marsaglia and Tsang's method.
func Gamma(r *rng.Stream, shape float64) float64 {
	switch {
	case shape == 1:
		return r.Exp()
	case shape == 0:
		return 0
	case shape < 1:
		return Gamma(r, shape+1) * math.Exp(-r.Exp()/shape)
	}
	mode := shape - 1.0/3
	spread := 1 / math.Sqrt(9*mode)
	for {
		z := r.Normal()
		root := 1 + spread*z
		if root <= 0 {
			continue
		}
		cube, u := root*root*root, r.Float64()
		if u < 1-0.0331*z*z*z*z || math.Log(u) < z*z/2+mode*(1-cube+math.Log(cube)) {
			return mode * cube
		}
	}
}

// Binomial counts the successes in n trials of probability p.
func Binomial(r *rng.Stream, n int, p float64) int {
	switch mean := float64(n) * p; {
	case n == 0 || p <= 0:
		return 0
	case p > 0.5:
		return n - Binomial(r, n, 1-p)
	case n <= 4:
		successes := 0
		for range n {
			if r.Float64() < p {
				successes++
			}
		}
		return successes
	case mean > smallMean:
		// Of n uniform numbers, the one of a given rank has a beta law, and the rest are uniform on its two sides.
		rank := int(mean)
		below := Gamma(r, float64(rank))
		cut := below / (below + Gamma(r, float64(n+1-rank)))
		if cut < p {
			return rank + Binomial(r, n-rank, (p-cut)/(1-cut))
		}
		return Binomial(r, rank-1, p/cut)
	}
	mass, odds := math.Exp(float64(n)*math.Log1p(-p)), p/(1-p)
	k := 0
	for u := r.Float64() - mass; u >= 0 && k < n && mass > negligible; u -= mass {
		k++
		mass *= odds * float64(n+1-k) / float64(k)
	}
	return k
}

// negligible ends a search that rounding has carried past the whole law.
const negligible = 1e-40

// Poisson counts the points of a Poisson process of rate 1 in a time of that length.
func Poisson(r *rng.Stream, mean float64) float64 {
	if mean > 1<<53 {
		return mean + math.Sqrt(mean)*r.Normal() // whole numbers end here
	}
	if mean > smallMean {
		rank := math.Floor(mean)
		at := Gamma(r, rank)
		if at < mean {
			return rank + Poisson(r, mean-at)
		}
		return float64(Binomial(r, int(rank)-1, mean/at))
	}
	mass, k := math.Exp(-mean), 0.0
	for u := r.Float64() - mass; u >= 0 && mass > negligible; u -= mass {
		k++
		mass *= mean / k
	}
	return k
}
