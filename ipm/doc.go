// Package ipm is a primal-dual interior-point method for sparse convex quadratic
// and linear programs.
//
// The central path is the curve of points where distance × multiplier equals the
// same μ at every bound. Each step factorises one Newton system, and takes the longest
// step toward μ = 0 that ends in the neighbourhood of the path that its [Rule] names.
//
// [Solve] solves a [Program]. A [Stepper] takes one step at a time, on nonconvex
// programs too, for methods that leave the path early.
package ipm
