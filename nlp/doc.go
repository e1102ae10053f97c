// Package nlp finds a local minimum of a smooth function, subject to bounds on its
// variables and to nonlinear equalities and inequalities. This finds the point of the
// unit disc that is nearest to (3, 4):
//
//	problem := &nlp.Problem{
//		Start:           []float64{0, 0},
//		Func:            func(x []float64) (float64, error) { return math.Hypot(x[0]-3, x[1]-4), nil },
//		Constraints:     func(c, x []float64) error { c[0] = x[0]*x[0] + x[1]*x[1]; return nil },
//		ConstraintUpper: []float64{1},
//	}
//	result, err := nlp.Solve(context.Background(), problem, nil)
//
// The error is nil only if the conditions for a minimum (the KKT conditions) were verified
// on the problem as you gave it. After a failure the [Result] still holds the best point,
// unless the input was bad. It says what that point is ([Status]) and why the solver
// stopped ([Stop]). [Settings] has the tolerances and limits.
//
// # Stating a problem
//
// A [Problem] of Go functions needs no derivatives, but solves faster with them, and
// [CheckDerivatives] tests those that you give. [FromOptimize], [DenseJacobian] and
// [DenseHessian] take gonum's types.
//
// Package [github.com/trilha-nlp/trilha/nlp/model] builds a Problem with exact derivatives
// from formulas, and [github.com/trilha-nlp/trilha/nlp/ampl] reads one from an .nl file.
// To fit a model to data, use [github.com/trilha-nlp/trilha/nlp/fit].
//
// # Solving more than once
//
// A [Solver] keeps its analysis and memory between solves of one problem, and
// differentiates a solution with [Solver.Sensitivity]. [Multistart] looks for
// several local solutions.
//
// The manual's page is docs/reference/library.md.
package nlp
