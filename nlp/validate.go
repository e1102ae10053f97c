package nlp

import (
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
)

// maxDenseEntries bounds the pattern that a nil pattern stands for.
const maxDenseEntries = 50_000_000

func (p *Problem) rows() int { return max(len(p.ConstraintLower), len(p.ConstraintUpper)) }

func (p *Problem) variableName(j int) string   { return nameOf(p.VariableNames, "x", j) }
func (p *Problem) constraintName(i int) string { return nameOf(p.ConstraintNames, "c", i) }

func nameOf(names []string, prefix string, index int) string {
	if index < len(names) && names[index] != "" {
		return names[index]
	}
	return fmt.Sprintf("%s[%d]", prefix, index)
}

func fieldError(cause error, field, format string, args ...any) *InputError {
	return &InputError{Err: cause, Field: field, Variable: -1, Constraint: -1, Detail: fmt.Sprintf(format, args...)}
}

func (p *Problem) atVariable(j int, err *InputError) *InputError {
	err.Variable, err.Name = j, p.variableName(j)
	return err
}

func (p *Problem) atConstraint(i int, err *InputError) *InputError {
	err.Constraint, err.Name = i, p.constraintName(i)
	return err
}

// check checks a whole problem, which may be nil.
func (p *Problem) check() error {
	if p == nil {
		return fieldError(ErrMissingFunction, "Problem", "the problem is nil")
	}
	if err := p.checkValues(len(p.Start), p.rows()); err != nil {
		return err
	}
	return p.checkShape()
}

// checkShape checks what may not change between the solves of one Solver.
func (p *Problem) checkShape() error {
	n, m := len(p.Start), p.rows()
	switch {
	case m > 0 && p.Constraints == nil:
		return fieldError(ErrMissingFunction, "Constraints", "there are bounds for %d constraints", m)
	case p.Constraints != nil && m == 0 && (p.JacobianPattern == nil || len(p.JacobianPattern) > 0):
		return fieldError(ErrLength, "ConstraintLower", "Constraints is set, but no constraint has bounds")
	case p.Func == nil && p.Grad != nil:
		return fieldError(ErrMissingFunction, "Func", "Grad is set")
	case p.JacobianPattern == nil && m*n > maxDenseEntries:
		return fieldError(ErrLength, "JacobianPattern", "a dense %d×%d Jacobian is too large: give its pattern", m, n)
	case p.hasHessian() && p.HessianPattern == nil && n*n/2 > maxDenseEntries:
		return fieldError(ErrLength, "HessianPattern", "a dense %d×%d Hessian is too large: give its pattern", n, n)
	}
	if err := p.checkPattern("JacobianPattern", p.JacobianPattern, m, p.atConstraint); err != nil {
		return err
	}
	return p.checkPattern("HessianPattern", p.HessianPattern, n, p.atVariable)
}

// checkPattern names the row or the column of a bad entry, if one of them exists.
func (p *Problem) checkPattern(field string, pattern []Entry, rows int, atRow func(int, *InputError) *InputError) error {
	cols := len(p.Start)
	if len(pattern) > math.MaxInt32/4 {
		return fieldError(ErrLength, field, "%d entries are more than the solver can index", len(pattern))
	}
	for k, e := range pattern {
		hasRow, hasCol := e.Row >= 0 && e.Row < rows, e.Col >= 0 && e.Col < cols
		if hasRow && hasCol {
			continue
		}
		err := fieldError(ErrPattern, field, "entry %d is (%d, %d), and the matrix is %d×%d", k, e.Row, e.Col, rows, cols)
		switch {
		case hasRow:
			return atRow(e.Row, err)
		case hasCol:
			return p.atVariable(e.Col, err)
		}
		return err
	}
	return nil
}

// checkValues checks the vectors against n variables and m constraints.
func (p *Problem) checkValues(n, m int) error {
	if p.Err != nil {
		return p.Err
	}
	for _, v := range [...]struct {
		field        string
		length, want int
	}{
		{"Lower", len(p.Lower), n}, {"Upper", len(p.Upper), n},
		{"VariableNames", len(p.VariableNames), n}, {"VariableScales", len(p.VariableScales), n},
		{"ConstraintLower", len(p.ConstraintLower), m}, {"ConstraintUpper", len(p.ConstraintUpper), m},
		{"ConstraintNames", len(p.ConstraintNames), m}, {"ConstraintScales", len(p.ConstraintScales), m},
		{"LinearConstraints", len(p.LinearConstraints), m},
	} {
		if v.length != 0 && v.length != v.want {
			return fieldError(ErrLength, v.field, "%d elements, want %d", v.length, v.want)
		}
	}
	if len(p.Start) != n || p.rows() != m {
		return fieldError(ErrLength, "Start", "%d variables and %d constraints, but the Solver was made for %d and %d", len(p.Start), p.rows(), n, m)
	}
	if err := checkVector("Start", p.Start, n, p.atVariable); err != nil {
		return err
	}
	for j := range n {
		if err := checkItem("Lower", "Upper", "VariableScales", p.Lower, p.Upper, p.VariableScales, j); err != nil {
			return p.atVariable(j, err)
		}
	}
	for i := range m {
		if err := checkItem("ConstraintLower", "ConstraintUpper", "ConstraintScales", p.ConstraintLower, p.ConstraintUpper, p.ConstraintScales, i); err != nil {
			return p.atConstraint(i, err)
		}
	}
	if !(p.ObjectiveScale >= 0) || math.IsInf(p.ObjectiveScale, 1) {
		return fieldError(ErrNotFinite, "ObjectiveScale", "%v is not a positive factor", p.ObjectiveScale)
	}
	return p.checkComplements()
}

// checkVector checks an optional vector with an element for each variable or constraint.
func checkVector(field string, values []float64, want int, at func(int, *InputError) *InputError) error {
	if len(values) != 0 && len(values) != want {
		return fieldError(ErrLength, field, "%d elements, want %d", len(values), want)
	}
	if k := vec.FirstNotFinite(values); k >= 0 {
		return at(k, fieldError(ErrNotFinite, field, "%v", values[k]))
	}
	return nil
}

// checkItem checks the bounds and the scale of one variable or constraint.
func checkItem(lowerField, upperField, scaleField string, lowers, uppers, scales []float64, index int) *InputError {
	lower, upper := boundAt(lowers, index, -1), boundAt(uppers, index, 1)
	switch {
	case !(lower < math.Inf(1)):
		return fieldError(ErrNotFinite, lowerField, "%v", lower)
	case !(upper > math.Inf(-1)):
		return fieldError(ErrNotFinite, upperField, "%v", upper)
	case lower > upper:
		return fieldError(ErrCrossedBounds, lowerField, "%v > %v", lower, upper)
	case len(scales) > 0 && !(scales[index] >= 0 && vec.Finite(scales[index])):
		return fieldError(ErrNotFinite, scaleField, "%v is not a positive factor", scales[index])
	}
	return nil
}

// boundAt returns a bound on the given side (-1 lower, 1 upper), infinite if absent.
func boundAt(bounds []float64, index int, side float64) float64 {
	if len(bounds) == 0 || side*bounds[index] >= 1e19 {
		return math.Inf(int(side))
	}
	return bounds[index]
}
