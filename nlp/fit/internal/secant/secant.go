// Package secant estimates the curvature Σᵢ wᵢ∇²rᵢ that Gauss–Newton leaves out, from the
// change of the Jacobian between points. Neither update depends on the variables' units.
package secant

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Sum estimates the whole sum as one dense matrix, after Dennis, Gay and Welsch, "An adaptive
// nonlinear least-squares algorithm". It needs no earlier Jacobian, only a product with it.
type Sum struct {
	// Values is the lower triangle, by rows.
	Values []float64
}

// Update makes the estimate map step to target = (J₊ − J)ᵀr₊. change is that of the gradient.
func (s *Sum) Update(step, target, change []float64) {
	curvature := floats.Dot(change, step)
	if !(curvature > 0) {
		return
	}
	miss := make([]float64, len(step))
	multiply(miss, s.Values, step)
	// Sizing lets the estimate fade with the residuals.
	size := 1.0
	if have, want := math.Abs(floats.Dot(step, miss)), math.Abs(floats.Dot(step, target)); want < have {
		size = want / have
	}
	floats.AddScaledTo(miss, target, -size, miss)
	along, k := floats.Dot(miss, step)/curvature, 0
	for i := range step {
		for j := range i + 1 {
			s.Values[k] = size*s.Values[k] + (miss[i]*change[j]+change[i]*(miss[j]-along*change[j]))/curvature
			k++
		}
	}
	if sum := floats.Sum(s.Values); math.IsNaN(sum) || math.IsInf(sum, 0) {
		clear(s.Values)
	}
}

// multiply sets dst = Sv for a lower triangle that is stored by rows.
func multiply(dst, triangle, v []float64) {
	for i, x := range v {
		row := triangle[i*(i+1)/2:][:i+1]
		floats.AddScaled(dst[:i], x, row[:i])
		dst[i] = floats.Dot(row, v[:i+1])
	}
}
