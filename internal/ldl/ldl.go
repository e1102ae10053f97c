// Package ldl factorises sparse saddle-point matrices as P A Pᵀ = L D Lᵀ, with 1×1 and 2×2
// blocks in D, and checks their inertia.
//
// A matrix is given by its lower triangle with a full diagonal. Its leading rows are
// variables and the others constraints; the wanted inertia has one negative eigenvalue for
// each constraint. Unless there are no constraints, entries must be scaled to about 1 at most.
package ldl

import (
	"github.com/trilha-nlp/trilha/internal/order"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// Status is the result of a factorisation.
type Status int

const (
	// Factored means the wanted inertia, with dependent constraints counted as negative.
	Factored Status = iota
	// Indefinite means negative or zero curvature. The factor is unfinished, unless Options.Complete.
	Indefinite
	// Deficient means too few negative pivots: round-off has hidden a dependent constraint.
	Deficient
	// Unstable means that the pivots were too small for the inertia to be trusted.
	Unstable
	// Crowded means that delayed pivots would make a front far larger than planned.
	Crowded
	// Cancelled means that the context is done.
	Cancelled
)

// Analysis is what the pattern alone decides.
type Analysis struct {
	matrix    *sparse.Matrix
	variables int
	tree      *tree
}

// Analyse orders the matrix. Factorisations read its values as they are at the time.
func Analyse(matrix *sparse.Matrix, variables int) *Analysis {
	g := order.NewGraph(matrix)
	return &Analysis{matrix: matrix, variables: variables, tree: newTree(g, order.MinimumDegree(g))}
}

// Flops returns the operations of a factorisation that delays no pivot.
func (a *Analysis) Flops() float64 { return a.tree.flops }

// Size returns the nonzeros of such a factor, with the diagonal.
func (a *Analysis) Size() int { return a.tree.size }
