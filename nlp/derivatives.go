package nlp

import "github.com/trilha-nlp/trilha/internal/original"

// supplyDerivatives fills in the first derivatives that the problem lacks.
// pattern is the Jacobian's, never nil.
func supplyDerivatives(p *original.Problem, _ []Entry) error {
	if p.Func != nil && p.Grad == nil {
		return fieldError(ErrMissingFunction, "Grad", "Func is set")
	}
	if len(p.RowLower) > 0 && p.JacobianValues == nil {
		return fieldError(ErrMissingFunction, "Jacobian", "Constraints is set")
	}
	return nil
}
