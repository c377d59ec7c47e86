package bracket

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// memory is the number of past steps that an extrapolation draws on.
const memory = 10

// An iteration seeks a fixed point. How it gets there proves nothing: callers
// rely only on the point that it ends at, and on that point's image.
type iteration struct {
	step func(image, x []float64)
	// done sees the least and the greatest entry of image - x.
	done func(x []float64, least, greatest float64) bool
	// improve, unless nil, turns image - x into a better move.
	improve func(residual []float64)
	cost    int // of a step
}

// run moves x by Anderson's acceleration: each point is the mixture of the last
// images whose residuals come nearest to cancelling.
func (it iteration) run(work *meter, x []float64) error {
	n := len(x)
	image, residual := make([]float64, n), make([]float64, n)
	lastImage, lastResidual := make([]float64, n), make([]float64, n)
	var images, residuals [][]float64 // differences of consecutive ones
	gram, pull := square(memory), make([]float64, memory)
	lastNorm, leastNorm, held := math.Inf(1), math.Inf(1), -1
	for {
		if err := work.spend(it.cost + (3*memory+10)*n); err != nil {
			return err
		}
		it.step(image, x)
		floats.SubTo(residual, image, x)
		if it.done(x, floats.Min(residual), floats.Max(residual)) {
			return nil
		}
		if it.improve != nil {
			it.improve(residual)
			floats.AddTo(image, x, residual)
		}
		norm := math.Sqrt(dot(residual, residual))
		if held > 0 && !(norm < 2*lastNorm && norm < 10*leastNorm) { // take a plain step instead, and forget
			copy(x, lastImage)
			held, leastNorm = -1, math.Inf(1)
			continue
		}
		if held >= 0 {
			slot := held % memory
			if slot == len(images) {
				images, residuals = append(images, make([]float64, n)), append(residuals, make([]float64, n))
			}
			floats.SubTo(images[slot], image, lastImage)
			floats.SubTo(residuals[slot], residual, lastResidual)
			for k := range min(held+1, memory) {
				gram[slot][k] = dot(residuals[slot], residuals[k])
				gram[k][slot], pull[k] = gram[slot][k], dot(residuals[k], residual)
			}
		}
		held++
		copy(x, image)
		for k, weight := range leastSquares(gram, pull[:min(held, memory)]) {
			floats.AddScaled(x, -weight, images[k])
		}
		image, lastImage, residual, lastResidual = lastImage, image, lastResidual, residual
		lastNorm, leastNorm = norm, min(leastNorm, norm)
	}
}

// leastSquares solves the normal equations, slightly damped, or returns nil.
func leastSquares(gram [][]float64, pull []float64) []float64 {
	n := len(pull)
	if n == 0 {
		return nil
	}
	damped, right := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		for j := range i {
			damped.SetSym(i, j, gram[i][j]/math.Sqrt(gram[i][i])/math.Sqrt(gram[j][j]))
		}
		damped.SetSym(i, i, 1+1e-10)
		right.SetVec(i, pull[i]/math.Sqrt(gram[i][i]))
	}
	var factors mat.Cholesky
	if math.IsNaN(mat.Sum(right)) || !factors.Factorize(damped) || factors.SolveVecTo(right, right) != nil {
		return nil
	}
	weights := right.RawVector().Data
	for i := range weights {
		weights[i] /= math.Sqrt(gram[i][i])
	}
	return weights
}
