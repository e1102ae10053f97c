package fit

import (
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

	// Parameters is the best point that was found.
	Parameters []float64
	// States has an element for each parameter. A fit that was cut short cannot tell Undetermined.
	States []State
	// Residuals are not weighted. Those of Curve are y less the model.
	Residuals []float64
	// Cost is ½ Σᵢ ρ(wᵢrᵢ²).
	Cost float64
	// Constraints is c(Parameters), and Active lists the constraints that a success rests on.
	Constraints []float64
	Active      []int

	// DegreesOfFreedom is the observations of positive weight, less the directions in which
	// they determine the parameters. A fit that was cut short has none.
	DegreesOfFreedom int
	// Sigma estimates the standard deviation of a weighted residual. It is NaN without
	// degrees of freedom.
	Sigma float64

	// Evaluations counts the calls of the residual function, those of differences included.
	// For Curve, one call is a pass over all the data.
	Evaluations, Jacobians, Iterations int

	names, constraintNames []string
	loss                   Loss
	// column writes column j of the covariance over variance. It is nil if the fit was cut short.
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
