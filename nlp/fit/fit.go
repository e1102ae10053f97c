package fit

import (
	"cmp"
	"context"

	"github.com/trilha-nlp/trilha/nlp"
)

// Problem describes the residuals. Its functions are never called outside the bounds, and must
// not keep or change p. An error or a non-finite value at a trial point shortens the step.
type Problem struct {
	// Start is the first guess. Its length is the number of parameters. Values of the right
	// magnitude help most, but zero serves too.
	Start []float64
	// Observations is the number of residuals.
	Observations int
	// Residuals writes every element of r(p); r arrives filled with NaN.
	Residuals func(r, p []float64) error
	// Jacobian writes ∂rᵢ/∂pⱼ in the order of JacobianPattern; values arrives zeroed.
	// Nil means finite differences.
	Jacobian func(values, p []float64) error
	// JacobianPattern lists the entries that can be nonzero; repeated entries add up.
	// Nil means dense, row by row, which [nlp.DenseJacobian] adapts to a matrix.
	JacobianPattern []nlp.Entry
}

// Options holds the optional parts of a fit. The zero value of each field, and a nil
// *Options, mean the default.
type Options struct {
	// Names name the parameters in the report and in errors. Default p[0], p[1], ….
	Names []string
	// Lower and Upper bound the parameters, as in [nlp.Problem]. The start is moved inside them.
	Lower, Upper []float64
	// Fixed marks the parameters that keep their start.
	Fixed []bool
	// Constraints restrict the parameters further.
	Constraints Constraints

	// Weights multiply the squared residuals: 1/σᵢ² for a standard deviation σᵢ.
	// A zero leaves the observation out. Default 1.
	Weights []float64
	// AbsoluteWeights says that the σᵢ are known. Otherwise only their ratios are, and the
	// residuals give the common factor of the covariance.
	AbsoluteWeights bool
	// Loss defaults to Squares.
	Loss Loss
	// LossScale is the size C of a weighted residual from which a robust loss gives way:
	// ρ(z) becomes C²·ρ(z/C²). Positive; default 1.
	LossScale float64

	// Settings go to the solver, and these have a meaning of their own:
	//
	//   - Tolerance bounds the change that a Gauss–Newton step would still make to the
	//     residuals, over their norm. Default 1e-5.
	//   - MaxEvaluations limits the calls of the residual function.
	//   - DifferenceThreads is the number of columns of its Jacobian that are differenced at
	//     once. Above 1, it must be safe for concurrent calls.
	//   - Callback sees the parameters in X, and the cost in Objective.
	//   - WarmStart must be nil. Start from the earlier parameters instead.
	Settings nlp.Settings
}

// Constraints is Lower ≤ c(p) ≤ Upper. The fields are like those of [nlp.Problem].
type Constraints struct {
	// Lower and Upper have an element for each constraint; one of them may be nil.
	Lower, Upper []float64
	// Func writes c(p).
	Func func(c, p []float64) error
	// Jacobian and JacobianPattern are optional, and like those of [Problem].
	Jacobian        func(values, p []float64) error
	JacobianPattern []nlp.Entry
	// Linear marks the constraints that are affine, which saves estimating their curvature. Optional.
	Linear []bool
	// Names appear in the report and in errors. Default c[0], c[1], ….
	Names []string
}

func (c *Constraints) count() int { return max(len(c.Lower), len(c.Upper)) }

// Solve finds the parameters that minimise the cost of a problem's residuals. Bad input gives
// no result and an [*nlp.InputError]. Any other fit returns its best point and, unless that is
// a success, an error that matches [nlp.ErrNotSolved] and also the error of the context or the
// callback if that stopped it.
func Solve(ctx context.Context, problem *Problem, options *Options) (*Result, error) {
	if problem == nil {
		return nil, inputError(nlp.ErrMissingFunction, "Problem", "the problem is nil")
	}
	return solve(ctx, &input{Problem: *problem, Options: *cmp.Or(options, &Options{}), source: "Residuals"})
}

// Curve fits y[i] ≈ model(x[i], p), and is otherwise like [Solve]. X is float64 for one
// predictor, and may be an array, a slice or a struct for several.
func Curve[X any](ctx context.Context, model func(x X, p []float64) float64, x []X, y, start []float64, options *Options) (*Result, error) {
	if model == nil {
		return nil, inputError(nlp.ErrMissingFunction, "model", "")
	}
	if err := checkData(x, y); err != nil {
		return nil, err
	}
	// The model's values are differenced, and not the residuals, in which an outlier would round them away.
	values := func(values, p []float64) error {
		for i := range values {
			values[i] = model(x[i], p)
		}
		return nil
	}
	problem := Problem{Start: start, Observations: len(y), Residuals: values}
	return solve(ctx, &input{Problem: problem, Options: *cmp.Or(options, &Options{}), data: y, source: "model"})
}
