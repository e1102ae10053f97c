package box

import (
	"errors"

	"github.com/rs/zerolog"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

const (
	epsilon = 0x1p-52
	// unboundedBelow is the value of f that counts as −∞.
	unboundedBelow = -1e20
)

// The causes that errors.Is finds in the errors of this package.
var (
	ErrInput     = errors.New("box: invalid input")
	ErrUndefined = errors.New("box: undefined at the start")
)

// Entry is the position of a structural nonzero: a struct with the int fields
// Row and Col, counted from zero.
type Entry = sparse.Entry

// Problem describes the function and the box. The functions must not keep or
// change x. An error or a non-finite value at a trial point shortens the step.
//
// At each point the order of calls is Func, Grad, Hessian, Jacobian, and may end
// after any of them, so a later one can use what an earlier one computed.
type Problem struct {
	// Lower and Upper are the bounds. Nil or an infinite value means none.
	Lower, Upper []float64
	// Func returns f(x).
	Func func(x []float64) (float64, error)
	// Grad writes every element of ∇f(x).
	Grad func(grad, x []float64) error
	// Hessian writes one triangle of a matrix H in the order of HessianPattern.
	// Without a Jacobian, H is ∇²f(x). BETRA needs at least one of the two.
	Hessian func(values, x []float64) error
	// HessianPattern lists the entries that can be nonzero. (i, j) and (j, i) are
	// the same entry, and repeated entries add up. Nil means the dense lower
	// triangle, row by row.
	HessianPattern []Entry
	// Jacobian writes a matrix J in the order of JacobianPattern, such that
	// ∇²f = H + JᵀJ, as in least squares. The product is never formed. Optional.
	Jacobian func(values, x []float64) error
	// JacobianPattern lists J's entries; repeated entries add up. Nil means dense,
	// row by row.
	JacobianPattern []Entry
	// JacobianRows is the number of rows of J.
	JacobianRows int
}

// Settings tunes a run. The zero value of each field, and a nil *Settings, mean
// the default.
type Settings struct {
	// Tolerance bounds the largest element of the projected gradient P(x − ∇f) − x
	// at a solution. Positive; default 1e-8.
	Tolerance float64
	// MaxIterations defaults to 3000 for BETRA and 50000 for SPG. A negative value
	// allows none and judges the start.
	MaxIterations int
	// Threads limits the goroutines of a factorisation. Default GOMAXPROCS.
	Threads int
	// Logger receives a debug record, event "face", for each iteration. The zero
	// value is silent.
	Logger zerolog.Logger
	// Callback runs after each iteration. An error stops the run, and is returned
	// with the result.
	Callback func(*Iteration) error
}

// Iteration is the state after one iteration. It is valid during the callback only.
type Iteration struct {
	// K counts from 1.
	K int
	// Kind names the step: "newton" inside the trust region, "trust" on its
	// boundary, "curvature" away from a saddle, "extrapolation", "leap" over a
	// valley's wall, "valley" along its bend, or "spg".
	Kind        string
	X, Gradient []float64
	F           float64
	// ProjectedGradient is ‖P(X − ∇f) − X‖∞.
	ProjectedGradient float64
	// Radius is that of the trust region, in the scaled variables; zero in SPG.
	Radius float64
	// Free counts the variables that are at neither bound.
	Free int
	// Factorizations is the total so far.
	Factorizations int
	// Stationary reports that ProjectedGradient is within the tolerance. A callback
	// with a test of its own may set it. BETRA then stops unless X is a saddle.
	Stationary bool
}

// Stop says why a run ended.
type Stop string

// The reasons to stop. The first four are BETRA's stopping rules, and in each
// the projected gradient is within the tolerance, or the callback has accepted it.
const (
	Vertex       Stop = "stationary vertex"
	NearBoundary Stop = "stationary near the boundary" // a bound blocks the negative curvature
	SecondOrder  Stop = "second-order stationary"
	FirstOrder   Stop = "first-order stationary"

	NoProgress     Stop = "no progress"
	Unbounded      Stop = "unbounded" // f < −1e20, and no bound stops its descent
	IterationLimit Stop = "iteration limit"
	Interrupted    Stop = "interrupted" // by the context or the callback
)

// Converged reports whether the projected gradient is within the tolerance.
func (s Stop) Converged() bool {
	return s == Vertex || s == NearBoundary || s == SecondOrder || s == FirstOrder
}

// Result is the outcome of a run: the solution, or else the best point seen.
type Result struct {
	X, Gradient []float64
	F           float64
	// ProjectedGradient is ‖P(X − ∇f) − X‖∞.
	ProjectedGradient float64
	Stop              Stop
	// SecondOrder reports that the Hessian has no negative curvature in the
	// variables that the gradient does not hold at a bound.
	SecondOrder bool

	Iterations, Evaluations, Gradients, Hessians, Factorizations int
}
