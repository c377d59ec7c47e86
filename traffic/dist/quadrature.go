package dist

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const nodeCount = 11

// A rule is Lobatto's on [0, 1]. Unlike Gauss's it has nodes at both ends, so no jump of a survival function escapes it.
type rule struct {
	nodes, weights [nodeCount]float64
	slopes         [nodeCount][nodeCount]float64 // row i takes values at the nodes to their polynomial's slope at node i
}

// lobatto is written once, before use.
var lobatto = newRule()

func newRule() (r rule) {
	const degree = nodeCount - 1
	var heights [nodeCount]float64 // of Legendre's polynomial, whose extremes are the nodes
	for i := range r.nodes {
		x := -math.Cos(math.Pi * float64(i) / degree)
		for range 30 {
			before, now := 1.0, x
			for k := 2.0; k <= degree; k++ {
				before, now = now, ((2*k-1)*x*now-(k-1)*before)/k
			}
			x, heights[i] = x-(x*now-before)/(nodeCount*now), now
		}
		r.nodes[i], r.weights[i] = (x+1)/2, 1/(degree*nodeCount*heights[i]*heights[i])
	}
	for i := range r.nodes {
		for j := range r.nodes {
			if j != i {
				r.slopes[i][j] = heights[i] / heights[j] / (r.nodes[i] - r.nodes[j])
				r.slopes[i][i] -= r.slopes[i][j]
			}
		}
	}
	return r
}

func (r *rule) sample(f func(float64) float64, a, b float64) (values [nodeCount]float64) {
	for i, x := range r.nodes[:nodeCount-1] {
		values[i] = f(a + x*(b-a))
	}
	values[nodeCount-1] = f(b)
	return values
}

func (r *rule) integrate(f func(float64) float64, a, b float64) float64 {
	values := r.sample(f, a, b)
	return (b - a) * floats.Dot(r.weights[:], values[:])
}

// A refinement halves intervals until the halves agree with the whole.
type refinement struct {
	// estimate returns an integral, and an error that it may have even if its halves agree.
	estimate func(a, b float64) (value, doubt float64)
	scale    float64 // at most the integral
	splits   float64
}

// tolerance widens as the splits add up, so that the noise of an integrand cannot keep them going.
func (r *refinement) tolerance() float64 { return 1e-13 * r.scale * (1 + r.splits*r.splits/1e6) }

func (r *refinement) refine(a, b, whole float64) float64 {
	middle := a + (b-a)/2
	if middle <= a || middle >= b {
		return whole
	}
	left, leftDoubt := r.estimate(a, middle)
	right, rightDoubt := r.estimate(middle, b)
	if r.splits++; !(math.Abs(left+right-whole)+leftDoubt+rightDoubt > r.tolerance()+1e-12*math.Abs(whole)) {
		return left + right
	}
	return r.refine(a, middle, left) + r.refine(middle, b, right)
}

// outward integrates f >= 0 over [0, end], on pieces that double from the given scale, until
// f is 0. The error is relative to the integral, or to floor if that is greater.
func outward(f func(float64) float64, scale, end, floor float64) (total float64) {
	r := refinement{estimate: func(a, b float64) (value, doubt float64) { return lobatto.integrate(f, a, b), 0 }}
	for a, b := 0.0, scale; a < end && a < 1e300; a, b = b, 2*b {
		b = min(b, end)
		rough, _ := r.estimate(a, b)
		r.scale = max(total+rough, floor)
		if total += r.refine(a, b, rough); !(f(b) > 0) || math.IsInf(total, 1) {
			break
		}
	}
	return total
}

// survivalOfSum is P(A + B > x), the integral of P(B > x - a) against the law of
// A. All its terms are positive, so its error is relative at any depth.
func survivalOfSum(first, second Law, x float64) float64 {
	completes := func(a float64) float64 { return second.Survival(x - a) }
	lo, hi := first.Support()
	secondLo, secondHi := second.Support()
	from, to := max(lo, x-secondHi), min(hi, x-secondLo)
	switch {
	case x < lo+secondLo:
		return 1
	case x >= hi+secondHi:
		return 0
	}
	if math.IsInf(from, -1) {
		for from = min(to, 0) - 1; first.Survival(from) < 1 && from > -1e300; {
			from *= 2
		}
	}
	if math.IsInf(to, 1) {
		for to = max(from, 0) + 1; completes(to) < 1 && first.Survival(to) > 0 && to < 1e300; {
			to *= 2
		}
	}
	var r refinement
	r.estimate = func(a, b float64) (value, doubt float64) {
		above, chances := lobatto.sample(first.Survival, a, b), lobatto.sample(completes, a, b)
		mass, least, most := above[0]-above[nodeCount-1], chances[0], chances[nodeCount-1]
		if math.Nextafter(a, b) == b {
			return mass * most, 0 // an atom at b
		}
		for i := range above {
			r.scale = max(r.scale, above[i]*chances[i])
			value -= lobatto.weights[i] * floats.Dot(lobatto.slopes[i][:], above[:]) * chances[i]
			// A change between two nodes looks alike at every width. Only monotony limits the error then.
			if i > 0 && (above[i-1]-above[i] > mass/2 || chances[i]-chances[i-1] > (most-least)/2) {
				doubt = mass * (most - least)
			}
		}
		return min(max(value, mass*least), mass*most), doubt
	}
	ends := (1-first.Survival(from))*completes(from) + first.Survival(to)
	r.scale = max(ends, underflow)
	rough, _ := r.estimate(from, to)
	return min(1, ends+r.refine(from, to, rough))
}
