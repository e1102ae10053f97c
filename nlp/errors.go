package nlp

import (
	"errors"
	"fmt"
)

// The causes that errors.Is finds in the errors of this package.
// docs/reference/errors.md says when each occurs.
var (
	// ErrNotSolved comes with a Result whose Status is not a success, and from a
	// sensitivity that has no solution to differentiate.
	ErrNotSolved = errors.New("not solved")
	// ErrDerivative comes from CheckDerivatives or a stalled solve, in a *DerivativeError.
	ErrDerivative = errors.New("wrong derivatives")
	// ErrNoSensitivity reports a solution that is not a differentiable function of the data.
	ErrNoSensitivity = errors.New("the solution has no derivative")

	// The rest come in an *InputError.

	ErrLength           = errors.New("wrong length")
	ErrCrossedBounds    = errors.New("lower bound above upper bound")
	ErrNotFinite        = errors.New("not a finite number")
	ErrPattern          = errors.New("index outside the matrix")
	ErrMissingFunction  = errors.New("missing function")
	ErrUndefined        = errors.New("undefined at the start")
	ErrComplement       = errors.New("invalid complementarity")
	ErrSetting          = errors.New("invalid setting")
	ErrUnsuitableMethod = errors.New("method does not suit the problem")
)

// InputError says what is wrong with a Problem or with Settings, and where.
type InputError struct {
	// Err matches one of the Err values of this package or of package model.
	Err error
	// Field is the field of Problem or Settings at fault.
	Field string
	// Variable and Constraint are the indices concerned, or -1.
	Variable, Constraint int
	// Name is the name of that variable or constraint.
	Name string
	// Detail gives the offending values.
	Detail string
}

func (e *InputError) Error() string {
	text := "nlp: " + e.Field
	switch {
	case e.Constraint >= 0:
		text += fmt.Sprintf(" of constraint %q", e.Name)
	case e.Variable >= 0:
		text += fmt.Sprintf(" of variable %q", e.Name)
	}
	text += ": " + e.Err.Error()
	if e.Detail != "" {
		text += ": " + e.Detail
	}
	return text
}

func (e *InputError) Unwrap() error { return e.Err }
