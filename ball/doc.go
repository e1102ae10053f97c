// Package ball solves the subproblem of a trust-region method: it finds the step p, of length at
// most Δ, that minimises the quadratic φ(p) = gᵀp + ½ pᵀBp. B is symmetric and may be indefinite.
//
//	b, g := ball.NewDense(mat.NewDiagDense(2, []float64{1, 10})), []float64{2, 2}
//	step, radius := make([]float64, 2), 1.0
//	solver := ball.MoreSorensen{Tolerance: 1e-8}
//	result, err := solver.Solve(step, b, g, radius)
//
// [MoreSorensen] finds the global minimiser to a chosen accuracy. [Cauchy],
// [Dogleg] and [Steihaug] are cheaper approximations, and [Path] gives the
// minimisers for every radius at once. [Variety] adds linear equations.
package ball
