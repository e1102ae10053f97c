package nlp

import (
	"fmt"
	"strings"
)

const (
	maxMismatches   = 100
	shownMismatches = 5
)

// DerivativeError lists what [CheckDerivatives] found. It matches [ErrDerivative].
type DerivativeError struct {
	// X is the point of the check.
	X []float64
	// Mismatches holds the first 100 findings, and Count counts all.
	Mismatches []Mismatch
	Count      int
}

// Mismatch is one derivative that is wrong or missing, or a promise that it breaks.
type Mismatch struct {
	// Field is the field of Problem at fault: Grad, Jacobian or Hessian for a wrong
	// value, JacobianPattern or HessianPattern for a missing entry, LinearConstraints
	// or QuadraticObjective for a broken promise.
	Field string
	// Constraint is the function that is differentiated; -1 is the objective.
	Constraint int
	// Variable and Second are the variables by which; Second is -1 in a first derivative.
	Variable, Second int
	// Name writes the derivative with the problem's names, such as ∂volume/∂x[2].
	Name string
	// Given is the problem's value, or the promised one, and Estimate the one found.
	Given, Estimate float64
}

func (m Mismatch) String() string {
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

func (c *checker) report(m Mismatch) {
	if c.count++; len(c.found) == maxMismatches {
		return
	}
	function := "f"
	if m.Constraint >= 0 {
		function = c.names.constraintName(m.Constraint)
	}
	if m.Name = fmt.Sprintf("∂%s/∂%s", function, c.names.variableName(m.Variable)); m.Second >= 0 {
		m.Name = fmt.Sprintf("∂²%s/∂%s∂%s", function, c.names.variableName(m.Variable), c.names.variableName(m.Second))
	}
	c.found = append(c.found, m)
}
