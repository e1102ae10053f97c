package nlp

import "time"

// Status says what the returned point is.
type Status string

// The statuses. Only Optimal and Acceptable are successes.
const (
	Optimal           Status = "optimal"            // KKT conditions hold within Tolerance
	Acceptable        Status = "acceptable"         // they hold within AcceptableTolerance, or as far as round-off or noise allows
	Feasible          Status = "feasible"           // constraints hold; optimality was not shown
	NotFeasible       Status = "not feasible"       // constraints do not hold; a feasible point may exist
	LocallyInfeasible Status = "locally infeasible" // a stationary point of the violation, which is not zero
	Unbounded         Status = "unbounded"          // feasible, and the objective improves without limit
)

// Solved reports whether the KKT conditions were verified.
func (s Status) Solved() bool { return s == Optimal || s == Acceptable }

// Stop says why the solver stopped.
type Stop string

// The reasons to stop.
const (
	Converged        Stop = "converged"   // Optimal, LocallyInfeasible or Unbounded was shown, or a fit succeeded
	NoProgress       Stop = "no progress" // the point may still be Acceptable
	NoiseLimit       Stop = "noise"       // the point is as accurate as the functions' noise allows
	IterationLimit   Stop = "iteration limit"
	EvaluationLimit  Stop = "evaluation limit"
	TimeLimit        Stop = "time limit" // MaxTime or the context's deadline
	Cancelled        Stop = "cancelled"
	CallbackStopped  Stop = "stopped by callback"
	EvaluationFailed Stop = "evaluation failed"
)

// Result is the outcome of a solve, in the problem's own units. For both senses
//
//	∇f(X) = J(X)ᵀ Duals + BoundDuals,
//
// so a dual is the change of the objective per unit of its active bound. On a kink, the
// gradients lie between those of its sides.
type Result struct {
	Status Status
	Stop   Stop
	// Method is the one that produced the point.
	Method Method

	X           []float64
	Objective   float64
	Constraints []float64 // c(X)
	Duals       []float64 // one for each constraint
	BoundDuals  []float64 // one for each variable

	// Residuals has KKT errors that depend on the problem's units. With Backward, it decides the Status.
	Residuals Residuals
	// Backward has the backward errors, which do not depend on units; docs/reference/success-test.md
	// defines them. Stationarity and Complementarity can be +Inf at a point that is not feasible.
	Backward KKTErrors
	// Absolute has the largest violation, the largest element of ∇f − Jᵀ Duals − BoundDuals,
	// and the largest multiplier × distance to its bound, none of them divided by anything.
	Absolute KKTErrors
	// Sizes has the typical magnitude that the solver found for each variable at the start.
	Sizes []float64
	// Obstacle says in plain words which variable or constraint kept the point from being
	// a success. It is empty at a success.
	Obstacle string
	// SecondOrder reports that the Hessian of the Lagrangian was checked, and has
	// no negative curvature along the active constraints. A warm start leaves the
	// check out if its last model was convex.
	SecondOrder bool
	// Stationarity says what was shown of a point with complementarity, the problem's own or
	// that of its kinks. It is empty otherwise.
	Stationarity Stationarity
	// FiniteDifferences reports that first derivatives were approximated. At a
	// success Residuals.Stationarity then includes an estimate of their error.
	// No difference leaves the bounds, so BoundDuals says nothing of a fixed variable.
	FiniteDifferences bool
	// Noise is the standard deviation of the noise in Func near X, round-off included. It is
	// measured where the gradient is differenced, and is zero elsewhere.
	Noise float64
	// Violated lists the constraints that do not hold at X, worst first.
	Violated []Violation

	Counts Counts
	Times  Times
}

// Residuals measures the KKT conditions on the unscaled problem. Each field is the largest
// of its kind, and s = max(1, ‖∇f‖∞, mean|Duals|/100).
type Residuals struct {
	// Infeasibility is a constraint's violation over max(1, |its bound|).
	Infeasibility float64
	// Stationarity is |∇f − Jᵀ Duals − BoundDuals| / s.
	Stationarity float64
	// Complementarity is |dual|/s times the distance to the bound that it presses
	// on, that distance taken over max(1, |bound|) and capped at 1.
	Complementarity float64
}

// Max returns the largest of the three.
func (r Residuals) Max() float64 { return max(r.Infeasibility, r.Stationarity, r.Complementarity) }

// KKTErrors has one number for each of the KKT conditions.
type KKTErrors struct{ Infeasibility, Stationarity, Complementarity float64 }

// Violation names a constraint that does not hold.
type Violation struct {
	Index  int
	Name   string
	Amount float64 // distance from c(X) to its range
}

// Counts is the work of a whole solve, with any restarts and changes of method.
type Counts struct {
	Iterations int
	// Evaluations counts the points at which f and c were evaluated, those of
	// finite differences included.
	Evaluations int
	// Gradients counts evaluations of ∇f and the Jacobian together.
	Gradients      int
	Hessians       int
	Factorizations int
}

// Times says where the wall time went. Evaluation is also part of the phase
// that asked for it.
type Times struct {
	Total, Setup, Restoration, Optimality, Evaluation time.Duration
}
