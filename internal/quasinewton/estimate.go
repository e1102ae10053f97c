// Package quasinewton estimates a Hessian from steps and changes of the gradient.
package quasinewton

import "gonum.org/v1/gonum/floats"

// Estimate is a symmetric matrix: a dense or diagonal part plus a low-rank part.
type Estimate interface {
	// Dense reports whether Matrix writes a whole lower triangle, row by row, or
	// the diagonal only.
	Dense() bool
	Reset()
	// Update learns from one step and the change of the gradient along it.
	Update(step, change []float64)
	// Matrix writes the first part, and returns the second as Σ signs[k]·vₖvₖᵀ.
	Matrix(values []float64) (columns [][]float64, signs []float64)
}

// New returns an estimate for n variables.
func New(int) Estimate { return &spectral{scale: 1} }

// spectral is the multiple of the identity that fits the last step.
type spectral struct{ scale float64 }

func (s *spectral) Dense() bool { return false }
func (s *spectral) Reset()      { s.scale = 1 }

func (s *spectral) Update(step, change []float64) {
	if curvature := floats.Dot(step, change); curvature > 0 {
		s.scale = curvature / floats.Dot(step, step)
	}
}

func (s *spectral) Matrix(values []float64) ([][]float64, []float64) {
	for k := range values {
		values[k] = s.scale
	}
	return nil, nil
}
