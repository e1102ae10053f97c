package kkt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

const (
	flatTolerance     = 1e-9 // the relative change in A that may make a direction keep the constraints
	flatShare         = 1e-2 // the most that other variables may move in a direction that is nearly flat
	inverseIterations = 3
)

// hidesFlatDirection reports whether round-off has given a singular matrix the inertia of a
// convex one, as it may when free variables without curvature can move together. The solution
// for a generic right-hand side then lies along that direction.
//
// Such directions belong to a model's structure, so a matrix is not checked if it has as many
// zeros on the diagonal of H as the last one that passed.
func (s *System) hidesFlatDirection() bool {
	k := &s.matrix
	if k.zeros == 0 || k.zeros == s.strategy.harmlessZeros || s.strategy.shifted {
		return false
	}
	z := s.refiner.trial
	fillGeneric(z, k.variables)
	for range inverseIterations {
		s.strategy.factor.Solve(z)
		if !k.keepFlatPart(z) {
			break
		}
		if k.isFlatAlong(z[:k.variables]) {
			return true
		}
	}
	s.strategy.harmlessZeros = k.zeros
	return false
}

// keepFlatPart normalises z and clears all but the variables with a zero diagonal.
// It reports whether those were nearly all of it.
func (k *matrix) keepFlatPart(z []float64) bool {
	clear(z[k.variables:])
	largest := kernel.Best().MaxAbs(z)
	for i, v := range z[:k.variables] {
		z[i] = v / largest
		curved, size := k.Values[k.Start[i+1]-1] != 0, math.Abs(z[i])
		if curved && size > flatShare || math.IsNaN(size) {
			return false
		}
		if curved || size < flatTolerance {
			z[i] = 0
		}
	}
	return true
}

// isFlatAlong reports whether x has xᵀH x ≤ 0 and A x = 0, row by row to within the
// tolerance. It must be zero wherever the diagonal is not.
func (k *matrix) isFlatAlong(x []float64) bool {
	curvature := 0.0
	for i := range k.Rows {
		cols, values := k.Row(i)
		var sum, size float64
		for p, j := range cols[:len(cols)-1] {
			sum, size = sum+values[p]*x[j], size+math.Abs(values[p]*x[j])
		}
		if i < k.variables {
			curvature += sum * x[i]
		} else if !(math.Abs(sum) <= flatTolerance*size) {
			return false
		}
	}
	return curvature <= 0
}

// fillGeneric gives the first n entries values in no pattern that a model has, and clears the others.
func fillGeneric(z []float64, n int) {
	for i := range z[:n] {
		z[i] = float64(uint32(i+1)*2654435769) / (1 << 32)
	}
	clear(z[n:])
}
