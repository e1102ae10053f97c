package model

import (
	"math"

	"github.com/trilha-nlp/trilha/nlp"
)

// Value returns e at a result of its model, with the present values of the
// parameters. It is NaN if the result is nil or lacks a variable of e, if a
// function in e fails, and if e has rows.
func (e Expr) Value(result *nlp.Result) float64 {
	if e.fault != sound || e.data != 0 {
		return math.NaN()
	}
	if value, ok := e.ref.Constant(); ok {
		return value
	}
	return e.owner.graph.Value(e.ref, orEmpty(result).X, e.owner.parameters)
}

// Values returns the Value of each expression.
func Values(result *nlp.Result, expressions []Expr) []float64 {
	values := make([]float64, len(expressions))
	for i, e := range expressions {
		values[i] = e.Value(result)
	}
	return values
}

// RowValues returns the Value of e in each row of its data, such as the residuals
// of a fit. An expression without data has one row.
func (e Expr) RowValues(result *nlp.Result) []float64 {
	if e.data == 0 {
		return []float64{e.Value(result)}
	}
	return e.owner.graph.RowValues(e.ref, e.rows(), orEmpty(result).X, e.owner.parameters)
}

// BoundDual returns the change of the objective per unit of a variable's active
// bound. It is NaN for any other expression, and for a nil result.
func (e Expr) BoundDual(result *nlp.Result) float64 {
	return element(orEmpty(result).BoundDuals, e.Index())
}

// Value returns the constraint's expression at a result, or NaN for a nil one.
func (c Constraint) Value(result *nlp.Result) float64 {
	return element(orEmpty(result).Constraints, c.Index())
}

// Dual returns the change of the objective per unit of the constraint's active
// bound, or NaN for a nil result.
func (c Constraint) Dual(result *nlp.Result) float64 {
	return element(orEmpty(result).Duals, c.Index())
}

// Rate returns the derivative of a variable in a sensitivity. It is NaN for any
// other expression, and for a nil sensitivity.
func (e Expr) Rate(s *nlp.Sensitivity) float64 { return element(orEmpty(s).X, e.Index()) }

// DualRate returns the derivative of the constraint's Dual in a sensitivity, or
// NaN for a nil one.
func (c Constraint) DualRate(s *nlp.Sensitivity) float64 { return element(orEmpty(s).Duals, c.Index()) }

func orEmpty[T any](p *T) *T {
	if p == nil {
		return new(T)
	}
	return p
}

func element(values []float64, index int) float64 {
	if index < 0 || index >= len(values) {
		return math.NaN()
	}
	return values[index]
}
