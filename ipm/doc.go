// Package ipm solves sparse convex quadratic and linear programs, by a primal-dual interior-point
// method. This finds the point of the simplex that is nearest to (1, 0.6, −1):
//
//	solution, err := ipm.Solve(context.Background(), &ipm.Program{
//		Gradient: []float64{-1, -0.6, 1},
//		Diagonal: []float64{1, 1, 1},
//		Jacobian: ipm.FromDense(mat.NewDense(1, 3, []float64{1, 1, 1})),
//		Target:   []float64{1},
//		Lower:    []float64{0, 0, 0},
//	}, nil)
//
// The central path is the curve of points where distance × multiplier equals the
// same μ at every bound. Each step factorises one Newton system, and takes the longest
// step toward μ = 0 that ends in the neighbourhood of the path that its [Rule] names.
//
// [Solve] solves a [Program]. A [Stepper] takes one step at a time, on nonconvex
// programs too, for methods that leave the path early.
//
// The tests check planted solutions, and the Newton step's bound on the [Proximity].
package ipm
