package quasinewton

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

// NewResidual returns an estimate of the term Σ cᵢ∇²cᵢ that Gauss–Newton leaves
// out of a least-squares Hessian. It starts at zero, and has no low-rank part.
func NewResidual(n int, dense bool) Estimate {
	if dense {
		return &rankOne{make(triangle, n*(n+1)/2), make([]float64, n)}
	}
	return &spectral{}
}

// rankOne is the symmetric rank-one estimate, which can be indefinite. It shrinks
// with the residuals, as in the sizing of Dennis, Gay and Welsch.
type rankOne struct {
	matrix triangle
	image  []float64 // of the latest step
}

func (r *rankOne) Dense() bool { return true }
func (r *rankOne) Reset()      { clear(r.matrix) }

func (r *rankOne) Matrix(values []float64) ([][]float64, []float64) {
	copy(values, r.matrix)
	return nil, nil
}

func (r *rankOne) Update(step, change []float64) {
	if !informative(step, change) {
		return
	}
	r.matrix.mulVec(r.image, step)
	if size := vec.Norm(change) / vec.Norm(r.image); size < 1 {
		floats.Scale(size, r.matrix)
		floats.Scale(size, r.image)
	}
	floats.Sub(change, r.image)
	if miss := floats.Dot(step, change); math.Abs(miss) > 1e-3*vec.Norm(step)*vec.Norm(change) {
		r.matrix.addOuter(1/miss, change)
	}
}

// spectral is the multiple of the identity that fits the last step, if positive.
type spectral struct{ scale float64 }

func (s *spectral) Dense() bool { return false }
func (s *spectral) Reset()      { s.scale = 0 }

func (s *spectral) Update(step, change []float64) {
	if informative(step, change) {
		s.scale = max(0, floats.Dot(step, change)/floats.Dot(step, step))
	}
}

func (s *spectral) Matrix(values []float64) ([][]float64, []float64) {
	vec.Fill(values, s.scale)
	return nil, nil
}
