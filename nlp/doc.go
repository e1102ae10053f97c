// Package nlp solves smooth nonlinear programs with bounds, equalities and
// inequalities, from two variables to a million, in pure Go.
//
// Describe a [Problem] with functions, or get one from package nlp/model or
// nlp/ampl, and call [Solve]. The [Result] says what the point is ([Status]) and
// why the solver stopped ([Stop]). The error is nil only when the KKT conditions
// were verified on the problem as it was given.
//
// Derivatives are optional, and [CheckDerivatives] tests those that are given.
// [FromOptimize], [DenseJacobian] and [DenseHessian] take gonum's types.
//
// A [Solver] keeps its analysis and memory between solves of one problem, and
// differentiates a solution with [Solver.Sensitivity]. [Multistart] looks for
// several local solutions.
package nlp
