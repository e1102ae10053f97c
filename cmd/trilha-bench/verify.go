package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/nlp"
)

type verdict string

const (
	solved     verdict = "solved" // a claimed success that passes the check
	loose      verdict = "loose"  // a claimed success that passes it only roughly
	wrong      verdict = "WRONG"  // a claimed success that is not near a KKT point
	infeasible verdict = "infeasible"
	unbounded  verdict = "unbounded"
	limited    verdict = "limit"
	failed     verdict = "failed"
	timedOut   verdict = "timeout"
	crashed    verdict = "CRASH" // no readable .sol
)

var verdicts = []verdict{solved, loose, wrong, infeasible, unbounded, limited, failed, timedOut, crashed}

const (
	feasibilityTolerance  = 1e-6
	stationarityTolerance = 1e-5
	looseTolerance        = 1e-3
)

// residuals is what an answer's point and duals give when evaluated.
type residuals struct {
	objective, infeasibility, stationarity float64
	// unitFree catches what the other two miss in a model whose numbers are far from 1.
	unitFree float64
}

func unknownResiduals() residuals { return residuals{math.NaN(), math.NaN(), math.NaN(), math.NaN()} }

// checker judges answers from the model's first derivatives alone. It shares no
// code with the solver's own test.
type checker struct {
	*nlp.Problem
	variables, constraints int
}

func newChecker(p *nlp.Problem) checker {
	return checker{p, len(p.Start), max(len(p.ConstraintLower), len(p.ConstraintUpper))}
}

func (c checker) judge(a *answer) (verdict, residuals) {
	r := c.evaluate(a)
	switch {
	case a.code >= 500:
		return failed, r
	case a.code >= 400:
		return limited, r
	case a.code >= 300:
		return unbounded, r
	case a.code >= 200:
		return infeasible, r
	case r.infeasibility <= feasibilityTolerance && r.stationarity <= stationarityTolerance && r.unitFree <= looseTolerance:
		return solved, r
	case a.code < 0 || a.code >= 100: // no firm claim was made
		return failed, r
	case max(r.infeasibility, r.stationarity, r.unitFree) <= looseTolerance:
		return loose, r
	}
	return wrong, r
}

// evaluate leaves NaN, which passes no test, where it cannot measure.
func (c checker) evaluate(a *answer) residuals {
	r := unknownResiduals()
	duals := a.duals
	if len(duals) == 0 {
		duals = make([]float64, c.constraints)
	}
	if len(a.x) != c.variables || len(duals) != c.constraints {
		return r
	}
	objective, values, err := c.values(a.x)
	if err != nil {
		return r
	}
	r.objective = objective
	r.infeasibility = max(violation(a.x, c.Lower, c.Upper), violation(values, c.ConstraintLower, c.ConstraintUpper))

	jacobian := make([]float64, len(c.JacobianPattern))
	reduced, scale, err := c.reducedGradient(jacobian, a.x, duals)
	if err != nil {
		return r
	}
	r.unitFree = c.unitFree(a.x, duals, values, reduced, jacobian, objective)
	if c.Maximize {
		scale = -scale
	}
	r.stationarity = max(unsupported(reduced, scale, a.x, c.Lower, c.Upper),
		unsupported(duals, scale, values, c.ConstraintLower, c.ConstraintUpper))
	return r
}

func (c checker) values(x []float64) (objective float64, values []float64, err error) {
	values = make([]float64, c.constraints)
	if c.Func != nil {
		objective, err = c.Func(x)
	}
	if err == nil && c.constraints > 0 {
		err = c.Constraints(values, x)
	}
	return objective, values, err
}

// reducedGradient returns ∇f − Jᵀy, and max(1, ‖∇f‖∞, mean|y|/100) to measure it by.
// It fills jacobian.
func (c checker) reducedGradient(jacobian, x, y []float64) (reduced []float64, scale float64, err error) {
	reduced = make([]float64, c.variables)
	if c.Grad != nil {
		if err := c.Grad(reduced, x); err != nil {
			return nil, 0, err
		}
	}
	scale = max(1, floats.Norm(reduced, math.Inf(1)))
	if c.constraints == 0 {
		return reduced, scale, nil
	}
	if err := c.Jacobian(jacobian, x); err != nil {
		return nil, 0, err
	}
	for k, entry := range c.JacobianPattern {
		reduced[entry.Col] -= jacobian[k] * y[entry.Row]
	}
	return reduced, max(scale, floats.Norm(y, 1)/float64(len(y))/100), nil
}

// violation returns the furthest that a value lies outside its bounds.
func violation(values, lower, upper []float64) float64 {
	if slices.ContainsFunc(values, func(v float64) bool { return !finite(v) }) {
		return math.NaN()
	}
	worst := 0.0
	for i, v := range values {
		worst = max(worst, -room(v, lower, i, 1), -room(v, upper, i, -1))
	}
	return worst
}

// unsupported returns the largest multiplier, over scale, times the room left
// to the bound that would have to carry it, that room capped at 1.
func unsupported(multipliers []float64, scale float64, values, lower, upper []float64) float64 {
	worst := 0.0
	for i, multiplier := range multipliers {
		pressure, gap := multiplier/scale, room(values[i], lower, i, 1)
		if pressure < 0 {
			pressure, gap = -pressure, room(values[i], upper, i, -1)
		}
		worst = max(worst, pressure*min(max(gap, 0), 1))
	}
	return worst
}

// room returns how far v lies inside bounds[i], over max(1, |bound|). The
// direction is 1 for a lower bound and −1 for an upper one.
func room(v float64, bounds []float64, i int, direction float64) float64 {
	if math.IsInf(boundOf(bounds, i, 1), 0) {
		return math.Inf(1)
	}
	return direction * (v - bounds[i]) / max(1, math.Abs(bounds[i]))
}
