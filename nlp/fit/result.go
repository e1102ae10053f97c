package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/nlp"
)

// State says what decided a parameter.
type State string

// The states.
const (
	Free         State = "free"           // the data, within any constraints
	Fixed        State = "fixed"          // Options.Fixed, or equal bounds
	AtLower      State = "at lower bound" // the other errors hold with it fixed there
	AtUpper      State = "at upper bound"
	Undetermined State = "undetermined" // other values fit as well, alone or with other such parameters
)

// Result is the outcome of a fit. Printing it gives a report. Its methods are safe for concurrent use.
type Result struct {
	// Status is Optimal if the tolerance or round-off was reached, and Acceptable if noise
	// or a singular Jacobian allowed no more.
	Status nlp.Status
	Stop   nlp.Stop

	Parameters []float64
	// States has an element for each parameter. Only a success can tell Undetermined.
	States []State
	// Residuals are not weighted. Those of Curve are y less the model.
	Residuals []float64
	// Cost is ½ Σᵢ ρ(wᵢrᵢ²).
	Cost float64
	// Constraints is c(Parameters), and Active lists the constraints that a success rests on.
	Constraints []float64
	Active      []int

	// DegreesOfFreedom is the observations of positive weight, less the directions in which
	// they determine the parameters. Only a success has it.
	DegreesOfFreedom int
	// Sigma estimates the standard deviation of a weighted residual. It is NaN without a
	// success or without degrees of freedom.
	Sigma float64

	// Evaluations counts the calls of the residual function, those of differences included.
	Evaluations, Jacobians, Iterations int

	names, constraintNames []string
	loss                   Loss
	// column writes column j of the covariance over variance. It is nil without a success.
	column   func(dst []float64, j int)
	variance float64
}

// describe returns the result at p, without its statistics and counts.
func (f *fitter) describe(p *point, status nlp.Status) *Result {
	r := &Result{
		Status: status, Parameters: slices.Clone(p.x), Residuals: slices.Clone(p.values), Cost: p.cost, Constraints: slices.Clone(p.c),
		Sigma: math.NaN(), names: slices.Clone(f.Names), constraintNames: slices.Clone(f.Constraints.Names), loss: f.Loss,
	}
	for i, y := range f.data {
		r.Residuals[i] = y - p.values[i]
	}
	r.States = slices.Repeat([]State{Free}, len(p.x))
	for j, x := range p.x {
		switch {
		case f.Lower[j] == f.Upper[j]:
			r.States[j] = Fixed
		case x == f.Lower[j]:
			r.States[j] = AtLower
		case x == f.Upper[j]:
			r.States[j] = AtUpper
		}
	}
	return r
}

// conclude completes the result, and words the error that comes with it.
func (f *fitter) conclude(end *outcome) (*Result, error) {
	r, cause := end.result, context.Cause(f.ctx)
	r.Evaluations, r.Jacobians, r.Iterations = int(f.calls.Load()), f.jacobians, f.iterations
	switch {
	case r.Status.Solved():
		r.Stop = nlp.Converged
		return r, nil
	case r.Status == nlp.LocallyInfeasible:
		r.Stop, cause = nlp.Converged, nil
	case cause == nil:
		r.Stop, cause = nlp.NoProgress, end.failed
	case errors.Is(cause, errCallback):
		r.Stop = nlp.CallbackStopped
	case errors.Is(cause, errIterationLimit):
		r.Stop, cause = nlp.IterationLimit, nil
	case errors.Is(cause, errEvaluationLimit):
		r.Stop, cause = nlp.EvaluationLimit, nil
	case errors.As(cause, new(*failure)):
		r.Stop = nlp.EvaluationFailed
	case errors.Is(f.ctx.Err(), context.DeadlineExceeded):
		r.Stop = nlp.TimeLimit
	default:
		r.Stop = nlp.Cancelled
	}
	if (r.Stop == nlp.TimeLimit || r.Stop == nlp.Cancelled) && !errors.Is(cause, f.ctx.Err()) {
		cause = fmt.Errorf("%w: %w", f.ctx.Err(), cause)
	}
	what := fmt.Sprintf("%s; the point is %s", r.Stop, r.Status)
	if r.Stop == nlp.Converged {
		what = "the problem is " + string(r.Status)
	}
	if end.obstacle != "" {
		what += "; " + end.obstacle
	}
	if cause != nil {
		return r, fmt.Errorf("fit: %w: %s: %w", nlp.ErrNotSolved, what, cause)
	}
	return r, fmt.Errorf("fit: %w: %s", nlp.ErrNotSolved, what)
}
