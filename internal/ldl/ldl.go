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
	// Deficient means too few negative pivots: round-off has hidden a dependent constraint.
	Deficient
	// Indefinite means negative or zero curvature. The factor is unfinished, unless Options.Complete.
	Indefinite
	// Unstable means that the pivots were too small for the inertia to be trusted.
	Unstable
	// Crowded means that delayed pivots would make a front far larger than planned.
	Crowded
	// Cancelled means that the context is done.
	Cancelled
)

func worse(a, b Status) Status { return max(a, b) }

// inertiaOf judges a whole tree by its negative pivots less its constraints.
func inertiaOf(excess int32) Status {
	switch {
	case excess > 0:
		return Indefinite
	case excess < 0:
		return Deficient
	}
	return Factored
}

// Analysis is what the pattern alone decides.
type Analysis struct {
	matrix    *sparse.Matrix
	variables int
	graph     order.Graph
	tree      tree
}

// Analyse orders the matrix. Factorisations read its values as they are at the time.
func Analyse(matrix *sparse.Matrix, variables int) *Analysis {
	a := &Analysis{matrix: matrix, variables: variables, graph: order.NewGraph(matrix)}
	a.tree = newTree(a.graph, order.MinimumDegree(a.graph))
	return a
}

func (a *Analysis) definite() bool { return a.variables == a.matrix.Rows }

// Flops returns the operations of a factorisation that delays no pivot.
func (a *Analysis) Flops() float64 { return a.tree.flops }

// Size returns the nonzeros of such a factor, with the diagonal.
func (a *Analysis) Size() int { return a.tree.size }
