package nlp

import (
	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/tape"
)

// Entry is the position of a structural nonzero: a struct with the int fields
// Row and Col, counted from zero.
type Entry = sparse.Entry

// Problem describes
//
//	minimise f(x)  subject to  ConstraintLower ≤ c(x) ≤ ConstraintUpper,  Lower ≤ x ≤ Upper.
//
// Equal bounds make an equality or fix a variable. An upper bound of 1e19 or more is
// absent, and so is a lower bound of −1e19 or less.
//
// The functions are called on the goroutine that calls Solve (but see
// Settings.DifferenceThreads), and never outside Lower and Upper. They must not keep or
// change x, and their destinations do not arrive zeroed. An error or a non-finite value
// at a trial point shortens the step.
type Problem struct {
	// Start is the first guess. Its length is the number of variables. It also tells the
	// solver their magnitudes: from a start of 1 for a solution of 1e-12, the test of that
	// variable's linear constraints is that much coarser.
	Start []float64
	// Lower and Upper bound the variables. Nil means no bounds on that side.
	Lower, Upper []float64
	// ConstraintLower and ConstraintUpper bound c(x). Their length is the number
	// of constraints; one of them may be nil.
	ConstraintLower, ConstraintUpper []float64
	// Maximize asks for a maximum of f instead.
	Maximize bool
	// Complements ties constraints to the bounds of variables. Optional.
	Complements []Complement

	// Func returns f(x). Nil asks for a feasible point only.
	Func func(x []float64) (float64, error)
	// Grad writes every element of ∇f(x). Nil means finite differences.
	Grad func(grad, x []float64) error
	// Constraints writes c(x).
	Constraints func(c, x []float64) error
	// Jacobian writes ∂cᵢ/∂xⱼ in the order of JacobianPattern. Nil means finite
	// differences.
	Jacobian func(values, x []float64) error
	// JacobianPattern lists the entries that can be nonzero; repeated entries add
	// up. Nil means dense, row by row.
	JacobianPattern []Entry
	// Hessian writes one triangle of weight·∇²f(x) + Σ y[i]·∇²cᵢ(x) in the order
	// of HessianPattern. Nil means a quasi-Newton approximation.
	Hessian func(values, x []float64, weight float64, y []float64) error
	// HessianPattern lists the entries that can be nonzero. (i, j) and (j, i) are
	// the same entry, and repeated entries add up. Nil means the dense lower
	// triangle, row by row; an empty non-nil slice means that all is linear.
	// Without a Hessian, it tells the approximation which variables are nonlinear.
	HessianPattern []Entry

	// LinearConstraints marks the constraints that are affine in x. Optional.
	LinearConstraints []bool
	// QuadraticObjective promises that ∇²f is constant. Optional.
	QuadraticObjective bool

	// VariableNames and ConstraintNames appear in results and errors. Optional.
	VariableNames, ConstraintNames []string
	// ObjectiveScale, VariableScales and ConstraintScales are positive factors by
	// which the solver multiplies each quantity. Optional; a zero leaves the
	// choice to the solver. A constraint with a factor is acceptable once its
	// violation times that factor meets the tolerance.
	ObjectiveScale                   float64
	VariableScales, ConstraintScales []float64

	// Parameters is the slice from which the functions read numbers that change
	// between solves. Only [Solver.Sensitivity] uses it. Optional.
	Parameters []float64
	// ParameterDerivatives differentiates by Parameters[k]: it writes the
	// derivatives of weight·∇f(x) + J(x)ᵀy and of c(x), and returns that of f(x).
	// Nil means finite differences, which change Parameters[k] and put it back.
	ParameterDerivatives func(grad, c, x []float64, weight float64, y []float64, k int) (float64, error)

	// Fork returns a copy whose functions have a workspace of their own, so that
	// [Multistart] and finite differences can work in parallel. Optional; set it to nil
	// if you replace one of the functions.
	Fork func() *Problem
	// Kinks is set by packages model and ampl if the functions use abs, min or max, which
	// the solver then rewrites as smooth constraints. Set it to nil to solve them as written.
	Kinks *tape.Kinks
	// Err is set by a builder, such as package model, that could not build the
	// problem. Solve returns it.
	Err error

	adapted *adapted // by FromOptimize
}
