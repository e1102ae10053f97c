package ball

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// The ways in which ConjugateGradient can end early.
var (
	ErrIndefinite   = errors.New("ball: the matrix is not positive definite")
	ErrNotConverged = errors.New("ball: conjugate gradients did not reach the tolerance")
)

// Steihaug writes to step the point where the conjugate gradient iterates for
// Bp = −g leave the ball, meet negative curvature (which is followed to the
// boundary), or reach ‖Bp + g‖ ≤ tolerance·‖g‖. It needs products with B only,
// and is at least as good as the Cauchy point.
func Steihaug(step []float64, b Operator, g []float64, radius, tolerance float64) (Result, error) {
	if err := checkInput(step, b, g, radius); err != nil {
		return Result{}, err
	}
	result, err := conjugate(step, b, g, radius, tolerance)
	if errors.Is(err, ErrNotConverged) {
		err = nil
	}
	return result, err
}

// ConjugateGradient minimises φ without a ball, that is solves Bp = −g, until
// ‖Bp + g‖ ≤ tolerance·‖g‖. In exact arithmetic it takes as many iterations as B
// has distinct eigenvalues. With ErrIndefinite and ErrNotConverged, step is the
// last iterate, which is zero or a descent direction.
func ConjugateGradient(step []float64, b Operator, g []float64, tolerance float64) (Result, error) {
	if err := checkInput(step, b, g, 1); err != nil {
		return Result{}, err
	}
	return conjugate(step, b, g, math.Inf(1), tolerance)
}

func conjugate(step []float64, b Operator, g []float64, radius, tolerance float64) (Result, error) {
	if !(tolerance >= 0 && tolerance < 1) {
		return Result{}, fmt.Errorf("%w: tolerance %g is not in [0, 1)", ErrInput, tolerance)
	}
	clear(step)
	residual, direction, product := slices.Clone(g), make([]float64, len(g)), make([]float64, len(g))
	floats.ScaleTo(direction, -1, g)
	square := floats.Dot(g, g)
	enough := max(tolerance*tolerance, epsilon*epsilon) * square
	var result Result
	for square > enough && !result.Boundary {
		// Round-off destroys conjugacy, so n iterations may not be enough.
		if result.Iterations == 10*len(g) {
			return result, ErrNotConverged
		}
		result.Iterations++
		b.MulVec(product, direction)
		curvature := floats.Dot(direction, product)
		if !vec.Finite(curvature) {
			return result, fmt.Errorf("%w: a product with the matrix is not finite", ErrInput)
		}
		t := square / curvature
		if vec.Finite(radius) {
			if _, forth := crossings(step, direction, radius); curvature <= 0 || t >= forth {
				t, result.Boundary = forth, true
			}
		} else if curvature <= 0 {
			return result, ErrIndefinite
		}
		result.Value += t * (floats.Dot(residual, direction) + t*curvature/2)
		floats.AddScaled(step, t, direction)
		floats.AddScaled(residual, t, product)
		result.Norm = vec.Norm(step)

		previous := square
		square = floats.Dot(residual, residual)
		floats.Scale(square/previous, direction)
		floats.Sub(direction, residual)
	}
	return result, nil
}
