package ball

import (
	"fmt"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// Cauchy writes to step the minimiser of φ along −g within the ball. Its decrease,
// at least ½‖g‖·min(Δ, ‖g‖/‖B‖), is what a trust-region method needs to converge.
func Cauchy(step []float64, b Operator, g []float64, radius float64) (Result, error) {
	if err := checkInput(step, b, g, radius); err != nil {
		return Result{}, err
	}
	slope := vec.Norm(g)
	if slope == 0 {
		clear(step)
		return Result{}, nil
	}
	floats.ScaleTo(step, -1/slope, g)
	product := make([]float64, len(g))
	b.MulVec(product, step)
	curvature := floats.Dot(step, product)
	if !vec.Finite(curvature) {
		return Result{}, fmt.Errorf("%w: the matrix is not finite", ErrInput)
	}
	length := radius
	if slope < curvature*radius {
		length = slope / curvature
	}
	floats.Scale(length, step)
	return Result{Value: length * (curvature*length/2 - slope), Norm: length, Boundary: length == radius}, nil
}

// Dogleg writes to step the last point in the ball of Powell's broken line from
// the centre through the Cauchy point to the Newton point −B⁻¹g. If B is not
// positive definite, that is the Cauchy point.
func Dogleg(step []float64, b Matrix, g []float64, radius float64) (Result, error) {
	result, err := Cauchy(step, b, g, radius)
	if err != nil || result.Boundary || result.Norm == 0 {
		return result, err
	}
	result.Iterations = 1
	if definite, err := b.Factorize(0); !definite || err != nil {
		return result, err
	}
	leg := make([]float64, len(g))
	b.Solve(leg, g)
	floats.Scale(-1, leg)
	switch length := vec.Norm(leg); {
	case !vec.Finite(length):
		return result, nil
	case length <= radius:
		copy(step, leg)
	default:
		floats.Sub(leg, step)
		_, forth := crossings(step, leg, radius)
		floats.AddScaled(step, forth, leg)
		result.Boundary = true
	}
	b.MulVec(leg, step)
	result.Value, result.Norm = floats.Dot(g, step)+floats.Dot(leg, step)/2, vec.Norm(step)
	return result, nil
}
