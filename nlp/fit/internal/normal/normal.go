// Package normal holds the Gauss–Newton matrix JᵀJ of a weighted Jacobian, and inverts it
// along the active constraints and in the directions that the data determine.
package normal

import (
	"context"
	"slices"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
)

// A Jacobian with a pattern is still reduced as a dense one up to these columns and flops.
const smallOrder, smallWork = 100, 1e8

// System is JᵀJ and Jᵀr. It reads the Jacobian that it was made for.
type System interface {
	// Pattern is that of the lower triangle, by rows, with the whole diagonal.
	Pattern() *sparse.Matrix
	// Reduce takes row i of the Jacobian times weights[i] for J, and misfits for r. It writes Jᵀr.
	Reduce(gradient, weights, misfits []float64)
	// Gram writes JᵀJ in the order of the pattern.
	Gram(values []float64)
	// Multiply sets dst = JᵀJv, and returns ‖Jv‖².
	Multiply(dst, v []float64) float64
	// Invert returns an inverse that does not change with the system.
	Invert(ctx context.Context, face *Face) (*Inverse, error)
}

// New returns a dense system, which keeps the accuracy of J, or else a sparse one.
func New(j *jacobian.Matrix, threads int) System {
	if j.Dense() || j.Cols <= smallOrder && float64(j.Rows)*float64(j.Cols*j.Cols) <= smallWork {
		return newTriangle(j)
	}
	return newProduct(j, threads)
}

// Face says which moves are allowed.
type Face struct {
	// Units has, for each variable, the move that changes the rows by 1, or zero if it is held.
	Units []float64
	// Errors has the relative error of each column of J, and Dead marks those that count as zero.
	Errors []float64
	Dead   []bool
	// Active has a row A for each constraint that holds with equality.
	Active *sparse.Matrix
}

// Inverse solves least-squares problems on a face.
type Inverse struct {
	// Solve writes the step s that minimises gᵀs + ½‖Js‖² with As = gaps, and the multipliers
	// in g + JᵀJs = Aᵀ·duals. It returns what the part of s along the face gains.
	Solve func(step, duals, gradient, gaps []float64) (gain float64)
	// Rank counts the directions along the face that the data determine.
	Rank int
	// Undetermined marks the variables that move in the other directions.
	Undetermined []bool
	// Margin is the least singular value of J on the face over its error. A sparse inverse knows it roughly.
	Margin float64
	// Basis has a column b for each determined direction, with ‖Jb‖ = 1. A sparse inverse has none.
	Basis [][]float64
}

// AddRows adds Σᵢ weight(i)·aᵢaᵢᵀ over the rows aᵢ of a matrix to the values of a pattern that holds it.
func AddRows(values []float64, pattern *sparse.Matrix, a *jacobian.Matrix, weight func(i int) float64) {
	for i := range a.Rows {
		w := weight(i)
		if w == 0 {
			continue
		}
		cols, row := a.Row(i)
		for k, j := range cols {
			index, _ := pattern.Row(int(j))
			target, factor := values[pattern.Start[j]:pattern.Start[j+1]], w*row[k]
			if len(index) == k+1 {
				for l := range target {
					target[l] += factor * row[l]
				}
				continue
			}
			for l, col := range cols[:k+1] {
				at, _ := slices.BinarySearch(index, col)
				target[at] += factor * row[l]
			}
		}
	}
}
