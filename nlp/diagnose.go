package nlp

import (
	"context"
	"reflect"
	"runtime"
	"strings"
)

// diagnose looks for the cause of a stalled solve in the problem's own functions. It returns a
// *DerivativeError or nil, and leaves the result as it is.
func (s *Solver) diagnose(ctx context.Context, result *Result) error {
	// A loop that limits its iterations on purpose pays for one diagnosis.
	limited := result.Stop == IterationLimit && result.Counts.Iterations > 0 && !s.acquitted
	// A wrong Jacobian can also make a point look like a minimiser of the violation.
	stuck := result.Stop == NoProgress || result.Stop == Converged && result.Status == LocallyInfeasible
	if wanted := !result.Status.Solved() && (stuck || limited) && ctx.Err() == nil; !wanted || s.problem.isCompiled() {
		return nil
	}
	c := s.checker()
	c.HasHessian = s.original.ExactHessian
	s.original.Quietly(func() { c.Diagnose(ctx, result.X, s.problem.Start, result.Sizes) })
	s.acquitted = c.Count == 0 && ctx.Err() == nil
	return s.problem.findings(c)
}

// isCompiled reports whether every function comes from package model or ampl, which write the
// derivatives themselves. It goes by the functions themselves, since a program may replace any of them.
func (p *Problem) isCompiled() bool {
	binder := reflect.TypeFor[Problem]().PkgPath() + "/internal/bind."
	for _, f := range [...]any{p.Func, p.Grad, p.Constraints, p.Jacobian, p.Hessian, p.ParameterDerivatives} {
		if code := reflect.ValueOf(f).Pointer(); code != 0 && !strings.HasPrefix(runtime.FuncForPC(code).Name(), binder) {
			return false
		}
	}
	return true
}
