package nlp

import (
	"time"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp/internal/attempt"
	"github.com/trilha-nlp/trilha/restoration"
	"github.com/trilha-nlp/trilha/tangent"
)

// Method names a whole algorithm.
type Method string

// The methods. One that does not suit a problem gives an error that matches
// ErrUnsuitableMethod and names one that does. The names that package
// unconstrained lists, such as "bfgs", are methods too; see [Methods].
const (
	Auto     Method = "auto"     // chosen from the problem's structure
	Filter   Method = "filter"   // filter, inexact restoration, central-path trust region
	Textbook Method = "textbook" // the same with the symmetric box and the narrow neighbourhood
	Merit    Method = "merit"    // Martínez–Pilotta inexact restoration
	SQP      Method = "sqp"      // trust-region SQP; equalities only
	QP       Method = "qp"       // interior point for convex quadratic and linear programs
	BETRA    Method = "betra"    // active-set trust region; bounds only
	SPG      Method = "spg"      // spectral projected gradient; bounds only
)

// Methods lists the values of Settings.Method.
func Methods() (names []Method) {
	for _, name := range attempt.Methods() {
		names = append(names, Method(name))
	}
	return names
}

// Settings tunes a solve. The zero value of each field, and a nil *Settings,
// mean the default.
type Settings struct {
	// Method defaults to Auto.
	Method Method
	// Tolerance bounds the stationarity and the complementarity of an Optimal point, in
	// Result.Residuals and in Result.Backward. Positive; default 1e-8.
	Tolerance float64
	// FeasibilityTolerance does the same for the infeasibility. Positive; default Tolerance.
	FeasibilityTolerance float64
	// ViolationTolerance bounds each constraint's violation at a success, in its own
	// units and down to its round-off. Positive; default 1e-4, or FeasibilityTolerance
	// if that is set and larger.
	ViolationTolerance float64
	// AcceptableTolerance bounds the residuals of an Acceptable point, which is returned
	// when progress stops. Where they are round-off, the backward errors must meet
	// Tolerance instead. Default 1e-6; a value below Tolerance is raised to it.
	AcceptableTolerance float64
	// MaxIterations limits the iterations of the whole solve, restarts included. Default 3000;
	// a negative value allows none, and only tests the start.
	MaxIterations int
	// MaxEvaluations limits Counts.Evaluations. It is never passed: differences that would
	// pass it are not begun. Default none.
	MaxEvaluations int
	// MaxTime limits the wall time. Default none.
	MaxTime time.Duration
	// QuasiNewton approximates the Hessian even if the problem has one.
	QuasiNewton bool
	// LimitedMemory implies QuasiNewton, and limits the approximation to the latest
	// 25 steps. That matters only up to 200 nonlinear variables, which otherwise keep 50:
	// larger problems keep 25 anyway, or 8 above 500.
	LimitedMemory bool
	// NoScaling turns automatic scaling off, unless the solve decides nothing without it.
	// The problem's own factors still apply, and the verdict does not change.
	NoScaling bool
	// BoundPush is the relative distance by which the start is moved inside its
	// bounds. In (0, 0.5); default 0.01, or 1e-7 if WarmStart has multipliers.
	BoundPush float64
	// HaltOnError ends the solve at the first failed evaluation, in place of
	// shortening the step.
	HaltOnError bool
	// WarmStart starts from the X, Duals and BoundDuals of an earlier result, in
	// place of Problem.Start. Any of the three may be nil.
	WarmStart *Result
	// Restoration and Tangent replace a phase of the Filter, Textbook and Merit methods. They
	// do not sway Auto, which may give a problem without constraints, or a convex QP, to another method.
	Restoration restoration.Phase
	Tangent     tangent.Phase
	// Threads limits the goroutines of the linear algebra and of the solver's own loops.
	// The result does not depend on it. Default GOMAXPROCS.
	Threads int
	// DifferenceThreads is the number of points that finite differences evaluate at once.
	// Above 1, Func and Constraints must be safe for concurrent calls, unless the problem has
	// Fork. The result does not depend on it. Default 1.
	DifferenceThreads int
	// Logger receives the records of the run. The zero value is silent.
	Logger zerolog.Logger
	// Callback sees every iteration, the start (K = 0) included. An error stops
	// the solve, and Solve's error wraps it unless the point is a success already.
	Callback func(*Iteration) error
}

// Iteration is the state after one iteration. It is valid during the callback only.
type Iteration struct {
	// K counts the iterations of the whole solve, and is 0 at the start.
	K int
	// Kind is "f" or "h" in a filter method, "start" for K = 0, and otherwise
	// names the step of the method in use.
	Kind string
	// X is the iterate, and Restored the point that the restoration phase reached
	// on the way to it (nil in methods without that phase).
	X, Restored []float64
	// Objective is f(X). H is ‖c‖₂ of the scaled problem, as the filter sees it.
	Objective, H float64
	// KKTError is the largest residual at the last point with derivatives.
	KKTError float64
	// Radius is that of the trust region, and Mu the barrier parameter.
	Radius, Mu float64
	// FilterSize is the number of entries in the filter.
	FilterSize int
	// Counts is the work so far.
	Counts  Counts
	Elapsed time.Duration
}
