// Package restoration is the phase of the solver that moves a point toward the constraints. Import
// it to replace that phase, when you know a better way to satisfy your own constraints:
//
//	normalise := restoration.Func(func(x []float64) error {
//		floats.Scale(1/floats.Norm(x, 2), x)
//		return nil
//	})
//	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{Restoration: normalise})
//
// From the iterate x, a [Phase] seeks a point z that is clearly more feasible, and that the filter
// does not forbid. [Func] makes one from a function in your own variables, and [Newton] is the
// solver's. A phase runs only within nlp.Solve, which makes its [Task], and not in every iteration:
// x may be feasible, or the optimality phase may carry the Newton step of restoration in its own.
package restoration
