package nlwrite

import (
	"fmt"
	"slices"

	"github.com/trilha-nlp/trilha/nlp"
)

// The format marks the finite bounds of a complemented variable.
const hasLower, hasUpper = 1, 2

type complement struct{ variable, bounds int }

// takeComplements returns data with an equality for the complement of each free variable, and keeps the others.
func (w *writer) takeComplements(data *nlp.Problem) *nlp.Problem {
	if len(data.Complements) == 0 {
		return data
	}
	own := *data
	own.ConstraintLower, own.ConstraintUpper = slices.Clone(data.ConstraintLower), slices.Clone(data.ConstraintUpper)
	w.complements = map[int]complement{}
	for _, pair := range data.Complements {
		c := complement{variable: pair.Variable}
		if isBound(data.Lower[c.variable]) {
			c.bounds |= hasLower
		}
		if isBound(data.Upper[c.variable]) {
			c.bounds |= hasUpper
		}
		if i := pair.Constraint; c.bounds == 0 {
			own.ConstraintLower[i], own.ConstraintUpper[i] = 0, 0
		} else {
			w.complements[i] = c
		}
	}
	return &own
}

// complementCounts returns the end of the header's third line.
func (w *writer) complementCounts(data *nlp.Problem, nonlinearRows int) string {
	if len(w.complements) == 0 {
		return ""
	}
	var nonlinear, twoSided, shifted int
	for i, c := range w.complements {
		if i < nonlinearRows {
			nonlinear++
		}
		if c.bounds == hasLower|hasUpper {
			twoSided++
		} else if c.bounds == hasUpper || data.Lower[c.variable] != 0 {
			shifted++
		}
	}
	return fmt.Sprintf(" %d %d %d %d", len(w.complements)-nonlinear, nonlinear, twoSided, shifted)
}
