// Package quasinewton estimates a Hessian from steps and changes of the gradient.
package quasinewton

import (
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// Up to the order maxDense, the longestMemory steps are summed into a dense matrix. Its block then
	// costs a factorisation about as much as the extra solves of a low-rank term.
	maxDense, longestMemory = 200, 50
	// Each remembered step costs two solves for each factorisation, so a long
	// memory pays only up to the order maxLong.
	longMemory, shortMemory = 25, 8
	maxLong                 = 500
	// damping is the least share of its curvature along a step that an estimate keeps.
	damping = 0.2
)

// Estimate is a symmetric matrix: a dense or diagonal part plus a low-rank part.
type Estimate interface {
	// Dense reports whether Matrix writes a whole lower triangle, row by row, or
	// the diagonal only.
	Dense() bool
	Reset()
	// Update learns from one step and the change of the gradient along it, which
	// it may overwrite.
	Update(step, change []float64)
	// Matrix writes the first part, and returns the second as Σ signs[k]·vₖvₖᵀ.
	// The capacity of columns is the largest rank that it will reach.
	Matrix(values []float64) (columns [][]float64, signs []float64)
}

// New returns a positive definite estimate for n variables. Its memory is shorter if that is asked
// for, or n is large. A wary one tells the variables' scales apart only on evidence.
func New(n int, limitedMemory, wary bool) Estimate {
	memory := shortMemory
	switch {
	case n <= maxDense && !limitedMemory:
		memory = longestMemory
	case n <= maxLong:
		memory = longMemory
	}
	l := newLimited(n, memory)
	l.wary = wary && n > fewVariables
	return l
}

// informative reports whether a pair is finite, and its step not zero.
func informative(step, change []float64) bool {
	length := floats.Dot(step, step)
	return length > 1e-100 && vec.Finite(length+floats.Dot(change, change))
}

// damp moves change toward image = B·step until it has the share damping of B's
// curvature along the step (Powell), and returns the curvature stepᵀchange.
func damp(step, change, image []float64) float64 {
	measured, believed := floats.Dot(step, change), floats.Dot(step, image)
	if measured >= damping*believed {
		return measured
	}
	share := (1 - damping) * believed / (believed - measured)
	floats.Scale(share, change)
	floats.AddScaled(change, 1-share, image)
	return floats.Dot(step, change)
}

// firstScale returns the multiple of the identity that suits a first pair.
func firstScale(step, change []float64) float64 {
	return vec.Clamp(vec.Norm(change)/vec.Norm(step), 1e-4, 1e8)
}
