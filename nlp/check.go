package nlp

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/trilha-nlp/trilha/nlp/internal/check"
)

const shownMismatches = 5

// CheckDerivatives compares a problem's derivatives and patterns with finite
// differences at x, and tests the promises LinearConstraints and
// QuadraticObjective. Second derivatives are checked once the first are right.
// Before that, it checks that no function changes x, adds to its destination, or
// writes an element at some points only. It returns nil if all is well, and a
// [*DerivativeError] if not. ParameterDerivatives is checked last, by changing each
// of Parameters and putting it back.
//
// An element that is always zero may stay unwritten. A wrong second derivative is traced
// to the objective or to one constraint.
//
// A nil x stands for a seeded point near Start, since a start of zeros and ones
// hides many mistakes. No evaluation leaves the bounds, so fixed variables are
// not checked. Each variable costs about six evaluations of every function.
func CheckDerivatives(ctx context.Context, problem *Problem, x []float64) error {
	solver, err := NewSolver(problem)
	if err != nil {
		return err
	}
	at := x
	if x == nil {
		at = problem.Start
	} else if len(x) == 0 && len(problem.Start) > 0 {
		return fieldError(ErrLength, "x", "0 elements, want %d", len(problem.Start))
	}
	if err := checkVector("x", at, len(problem.Start), problem.atVariable); err != nil {
		return err
	}
	solver.run.TakeCare(ctx)
	c := solver.checker()
	if !problem.isCompiled() { // a model's parameters are shared with its other problems
		c.Parameters, c.ParameterDerivatives = problem.Parameters, problem.ParameterDerivatives
	}
	if err := c.Run(ctx, at, x == nil); err != nil {
		return cmp.Or(ctx.Err(), problem.undefinedAtStart(err))
	}
	return problem.findings(c)
}

func (s *Solver) checker() *check.Checker {
	p := s.problem
	return &check.Checker{
		Problem: &s.original, JacobianPattern: p.JacobianPattern,
		HasGradient: p.Grad != nil, HasJacobian: p.Jacobian != nil, HasHessian: p.hasHessian(), Differenced: s.run.Differenced(),
	}
}

// findings returns a *DerivativeError, or nil if there are none.
func (p *Problem) findings(c *check.Checker) error {
	if c.Count == 0 {
		return nil
	}
	found := &DerivativeError{X: c.X, Count: c.Count}
	for _, m := range c.Found {
		found.Mismatches = append(found.Mismatches, p.named(Mismatch(m)))
	}
	return found
}

// DerivativeError lists what [CheckDerivatives] found, or a solve that stalled. It matches [ErrDerivative].
type DerivativeError struct {
	// X is the point of the check.
	X []float64
	// Mismatches holds the first 100 findings, and Count counts all.
	Mismatches []Mismatch
	Count      int
}

// Mismatch is one derivative that is wrong or missing, a promise that it breaks, or
// an element of its arguments that a function misuses.
type Mismatch struct {
	// Field is the field of Problem at fault: a function for a wrong value or a
	// misuse, JacobianPattern or HessianPattern for a missing entry, LinearConstraints
	// or QuadraticObjective for a broken promise.
	Field string
	// Constraint is the function that is differentiated; -1 is the objective.
	Constraint int
	// Variable and Second are the variables by which; Second is -1 in a first derivative,
	// and both in a value. For ParameterDerivatives, Second is the parameter.
	Variable, Second int
	// Name writes the derivative with the problem's names, such as ∂volume/∂x[2].
	Name string
	// Given is the problem's value, or the promised one, and Estimate the one found.
	Given, Estimate float64
	// Misuse is empty for a wrong derivative. It is "changes x" if the function moved
	// Variable from Estimate to Given, "accumulates" if it adds to an element of its
	// destination, and "unwritten" if it leaves one that it should write.
	Misuse string
}

func (m Mismatch) String() string {
	switch m.Misuse {
	case check.ChangesX:
		return fmt.Sprintf("%s changes its argument x: %s goes from %v to %v", m.Field, m.Name, m.Estimate, m.Given)
	case check.Accumulates:
		return fmt.Sprintf("%s adds %s to its destination, which does not arrive zeroed", m.Field, m.Name)
	case check.Unwritten:
		return fmt.Sprintf("%s does not always write %s, and its destination does not arrive zeroed", m.Field, m.Name)
	}
	switch m.Field {
	case "JacobianPattern", "HessianPattern":
		return fmt.Sprintf("%s lacks %s, which is %.7g", m.Field, m.Name, m.Estimate)
	case "LinearConstraints", "QuadraticObjective":
		return fmt.Sprintf("%s implies %s = %.7g at a point where it is %.7g", m.Field, m.Name, m.Given, m.Estimate)
	}
	return fmt.Sprintf("%s gives %s = %.7g, and differences give %.7g", m.Field, m.Name, m.Given, m.Estimate)
}

func (e *DerivativeError) Error() string {
	var text strings.Builder
	text.WriteString("nlp: " + ErrDerivative.Error() + ":")
	for _, m := range e.Mismatches[:min(len(e.Mismatches), shownMismatches)] {
		text.WriteString("\n\t" + m.String())
	}
	if e.Count > shownMismatches {
		fmt.Fprintf(&text, "\n\tand %d more", e.Count-shownMismatches)
	}
	return text.String()
}

func (e *DerivativeError) Unwrap() error { return ErrDerivative }

func (p *Problem) named(m Mismatch) Mismatch {
	function := "f"
	if m.Constraint >= 0 {
		function = p.constraintName(m.Constraint)
	}
	switch {
	case m.Misuse == check.ChangesX:
		m.Name = p.variableName(m.Variable)
	case m.Field == "ParameterDerivatives" && m.Variable >= 0:
		m.Name = fmt.Sprintf("∂²L/∂%s∂Parameters[%d]", p.variableName(m.Variable), m.Second)
	case m.Field == "ParameterDerivatives":
		m.Name = fmt.Sprintf("∂%s/∂Parameters[%d]", function, m.Second)
	case m.Variable < 0:
		m.Name = function
	case m.Second < 0:
		m.Name = fmt.Sprintf("∂%s/∂%s", function, p.variableName(m.Variable))
	default:
		if m.Misuse != "" {
			function = "L" // the element serves the whole Lagrangian
		}
		m.Name = fmt.Sprintf("∂²%s/∂%s∂%s", function, p.variableName(m.Variable), p.variableName(m.Second))
	}
	return m
}
