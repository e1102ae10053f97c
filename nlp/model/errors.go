package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
)

// ErrExpression marks an expression that cannot stand where it was used: one of
// another Model, one that is not the variable or parameter that a call needs, or
// one with rows in the place of a single number.
var ErrExpression = errors.New("unsuitable expression")

// ErrTable marks a table whose x does not ascend.
var ErrTable = errors.New("table out of order")

// ErrNotWritable marks an operation that a .nl file cannot express.
var ErrNotWritable = tape.ErrNoExpansion

// fault travels with an expression until a constraint or the objective gives it a
// place that an error can name.
type fault uint8

const (
	sound fault = iota
	notFinite
	foreign
	unequalLengths
	noOperands
	hasRows
	refused // its model has the error already
)

func (f fault) errorIn(field string) *nlp.InputError {
	switch f {
	case notFinite:
		return inputError(nlp.ErrNotFinite, field, "a constant or a coefficient is NaN or infinite")
	case foreign:
		return inputError(ErrExpression, field, "it uses a variable or a parameter of another model")
	case unequalLengths:
		return inputError(nlp.ErrLength, field, "the two slices of a Dot differ in length")
	case hasRows:
		return inputError(ErrExpression, field, "it has a value in each row of data: use SumRows or EachRow")
	case refused:
		return inputError(ErrExpression, field, "it uses data, a table or a function that its model refused")
	}
	return inputError(nlp.ErrLength, field, "a Min, a Max or a LogSumExp has no operands")
}

// faultOf checks an expression that must be a single number in m.
func (m *Model) faultOf(e Expr) fault {
	switch {
	case e.fault != sound:
		return e.fault
	case e.owner != nil && e.owner != m:
		return foreign
	case e.data != 0:
		return hasRows
	}
	return sound
}

func inputError(cause error, field, format string, args ...any) *nlp.InputError {
	return &nlp.InputError{Err: cause, Field: field, Variable: -1, Constraint: -1, Detail: fmt.Sprintf(format, args...)}
}

func (m *Model) fail(err *nlp.InputError) {
	if m.err == nil {
		m.err = err
	}
}

// refuse fails, and returns what stands for the expression that could not be built.
func (m *Model) refuse(err *nlp.InputError) Expr {
	m.fail(err)
	return Expr{fault: refused}
}

func (m *Model) failAtVariable(j int, err *nlp.InputError) {
	if m.err == nil {
		err.Variable, err.Name = j, m.variableNames.list("x")[j]
		m.err = err
	}
}

func (m *Model) failAtConstraint(i int, err *nlp.InputError) {
	if m.err == nil {
		err.Constraint, err.Name = i, m.constraintNames.list("c")[i]
		m.err = err
	}
}

func checkRange(lower, upper float64) *nlp.InputError {
	switch {
	case !(lower < math.Inf(1) && upper > math.Inf(-1)):
		return inputError(nlp.ErrNotFinite, "bounds", "[%v, %v]", lower, upper)
	case lower > upper:
		return inputError(nlp.ErrCrossedBounds, "bounds", "%v > %v", lower, upper)
	}
	return nil
}
