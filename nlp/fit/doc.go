// Package fit fits a model to data by nonlinear least squares, and returns the parameters
// with their standard errors. It needs no derivatives. This fits a decay to seven readings:
//
//	hours := []float64{0, 1, 2, 3, 4, 6, 8}
//	level := []float64{10.1, 7.3, 5.6, 4.0, 3.1, 1.6, 0.9}
//	decay := func(t float64, p []float64) float64 { return p[0] * math.Exp(-p[1]*t) }
//	result, err := fit.Curve(context.Background(), decay, hours, level, []float64{1, 1}, nil)
//
// Printing the [Result] gives a report. [Curve] takes a model and its data, and [Solve]
// takes a function that writes all residuals r. Both minimise ½ Σᵢ ρ(wᵢ·rᵢ(p)²), where
// [Options] sets the weights w, the loss ρ, and any bounds and constraints on p.
//
// # Method
//
// The cost goes to [nlp.Solve] in coordinates without units. By default BETRA solves it, or
// the filter method if there are constraints. Its Hessian is Gauss–Newton's JᵀJ, with a
// secant correction where that predicts the cost better.
//
// Differences are forward, with a step for each column of J. They turn central after a
// stall, or when the rank is in doubt. Then, or if the first differences are rough, the fit
// also measures the noise of each residual and constraint (Moré and Wild, "Estimating
// computational noise"), and chooses its steps from that.
//
// Before it accepts a point with undetermined parameters, or a start that needs no step, the
// fit descends once more from near the start. It also tries other magnitudes for each
// parameter that has no effect. One that matters at none of them cannot be told from an
// unused one, and is [Undetermined].
//
// The manual's pages are docs/how-to/fit-data.md and docs/reference/fitting.md.
package fit
