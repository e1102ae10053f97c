package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// noBound is the size from which a bound stands for none.
const noBound = 1e19

// roundedZero is the size up to which a row's bound is taken for the round-off of a zero, as
// in several of Maros and Mészáros's models. Where all rows are small, it shrinks with them.
const roundedZero = 1e-13

// nudge is the share by which the variables move to show the size of an objective that is
// zero at the start and at the answer.
const nudge = 0.1

// unitFree returns the largest error of an answer in a measure that no change of units
// alters. A variable's size is the larger of its value and its start. reduced is ∇f − Jᵀy.
// The size of f is the largest of |f| at the start, at the answer and a nudge away from it, and
// of what a nudge does to a row times its dual.
func (c checker) unitFree(x, y, values, reduced, jacobian []float64, objective float64) (worst float64) {
	sense := 1.0
	if c.Maximize {
		sense = -1
	}
	start, beside, sizes := make([]float64, c.variables), make([]float64, c.variables), make([]float64, c.variables)
	for j, given := range c.Start {
		start[j] = c.withinBounds(j, given)
		sizes[j] = max(math.Abs(x[j]), math.Abs(start[j]))
		beside[j] = c.withinBounds(j, x[j]+nudge*sizes[j]/float64(1+j%3))
	}
	rowSizes, forces := make([]float64, c.constraints), make([]float64, c.variables)
	scale := math.Abs(objective)
	for k, entry := range c.JacobianPattern {
		rowSizes[entry.Row] += math.Abs(jacobian[k]) * sizes[entry.Col]
		forces[entry.Col] += math.Abs(jacobian[k] * y[entry.Row])
		scale = max(scale, nudge*math.Abs(jacobian[k]*y[entry.Row])*sizes[entry.Col])
	}
	if near, _, err := c.values(beside); err == nil && finite(near) {
		scale = max(scale, math.Abs(near))
	}
	if first, rows, err := c.values(start); err == nil && finite(first) {
		if scale = max(scale, math.Abs(first)); violation(rows, c.ConstraintLower, c.ConstraintUpper) == 0 {
			worst = share(sense*(objective-first), scale)
		}
	}
	if c.Func == nil || objective == 0 && c.isFlat(x) {
		scale = math.Inf(1) // zero duals would prove any feasible point
	}
	zero := roundedZero * min(floats.Norm(rowSizes, math.Inf(1)), 1)
	for i, value := range values {
		lower, upper := boundOf(c.ConstraintLower, i, -1), boundOf(c.ConstraintUpper, i, 1)
		// A row with the bound zero can have no size at all, where its variables end at zero.
		if nearest := min(max(value, lower), upper); math.Abs(nearest) > zero {
			worst = max(worst, share(math.Abs(value-nearest), rowSizes[i]+math.Abs(nearest)))
		}
		worst = max(worst, share(math.Abs(y[i])*min(pressedGap(value, sense*y[i], lower, upper), rowSizes[i]), scale))
	}
	for j, r := range reduced {
		// A residual is harmless if it is small among its own terms, or if a move gains little.
		move := min(pressedGap(x[j], sense*r, boundOf(c.Lower, j, -1), boundOf(c.Upper, j, 1)), sizes[j])
		worst = max(worst, min(share(math.Abs(r), forces[j]), share(math.Abs(r)*move, scale)))
	}
	return worst
}

func (c checker) isFlat(x []float64) bool {
	gradient := make([]float64, len(x))
	return c.Grad(gradient, x) == nil && floats.Norm(gradient, math.Inf(1)) == 0
}

func (c checker) withinBounds(j int, x float64) float64 {
	return min(max(x, boundOf(c.Lower, j, -1)), boundOf(c.Upper, j, 1))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// share returns part/whole, and 0 for no part of nothing.
func share(part, whole float64) float64 {
	if part <= 0 {
		return 0
	}
	return part / whole
}

// pressedGap returns the distance to the bound that a force presses value on.
func pressedGap(value, force, lower, upper float64) float64 {
	if force < 0 {
		return max(0, upper-value)
	}
	return max(0, value-lower)
}

// boundOf returns bounds[i], or an infinity of the given sign where there is none.
func boundOf(bounds []float64, i, sign int) float64 {
	if bounds == nil || math.Abs(bounds[i]) >= noBound {
		return math.Inf(sign)
	}
	return bounds[i]
}
