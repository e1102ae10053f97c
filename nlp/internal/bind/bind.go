// Package bind makes an nlp.Problem of a compiled tape.
package bind

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/trilha-nlp/trilha/internal/tape"
	"github.com/trilha-nlp/trilha/nlp"
)

// Problem completes data, which holds the start, bounds, names and scales, with
// the functions and the structure of program. The result has its own start and
// bounds, and reads parameters at every evaluation.
func Problem(data nlp.Problem, program *tape.Program, parameters *[]float64, threads int) *nlp.Problem {
	data.JacobianPattern, data.HessianPattern = program.JacobianPattern(), program.HessianPattern()
	data.LinearConstraints, data.QuadraticObjective = program.LinearConstraints(), program.QuadraticObjective()
	data.Kinks = program.Kinks(parameters, threads)
	return attach(data, program, parameters, threads)
}

func attach(p nlp.Problem, program *tape.Program, parameters *[]float64, threads int) *nlp.Problem {
	for _, field := range []*[]float64{&p.Start, &p.Lower, &p.Upper, &p.ConstraintLower, &p.ConstraintUpper} {
		*field = slices.Clone(*field)
	}
	f := newFunctions(program, parameters, threads)
	p.Func, p.Grad, p.Constraints, p.Jacobian = f.objective, f.gradient, f.constraints, f.jacobian
	p.Hessian = nil
	if program.HessianPattern() != nil {
		p.Hessian = f.hessian
	}
	if count := program.Parameters(); count > 0 {
		p.Parameters = (*parameters)[:count:count]
		if p.Hessian != nil || !program.Calls() { // it needs the dense second derivatives of calls
			p.ParameterDerivatives = f.parameterDerivatives
		}
	}
	p.Fork = func() *nlp.Problem { return attach(p, program, parameters, threads) }
	return &p
}

// WithoutObjective changes a result of Problem to ask for a feasible point only.
// Package nlp knows exact functions by this package's name, which inlining would lose.
//
//go:noinline
func WithoutObjective(p *nlp.Problem) *nlp.Problem {
	hessian, fork := p.Hessian, p.Fork
	p.Func, p.Grad, p.QuadraticObjective = nil, nil, true
	if hessian != nil {
		p.Hessian = func(values, x []float64, _ float64, y []float64) error { return hessian(values, x, 0, y) }
	}
	p.Fork = func() *nlp.Problem { return WithoutObjective(fork()) }
	return p
}

// functions guards a workspace against slices of the wrong length.
type functions struct {
	w                                                 *tape.Workspace
	n, m, parameters, jacobianEntries, hessianEntries int
}

func newFunctions(program *tape.Program, parameters *[]float64, threads int) *functions {
	n, m := program.Size()
	return &functions{
		program.NewWorkspace(parameters, threads),
		n, m, program.Parameters(), len(program.JacobianPattern()), len(program.HessianPattern()),
	}
}

func (f *functions) check(x []float64, name string, other []float64, want int) error {
	if len(x) != f.n {
		name, other, want = "x", x, f.n
	}
	if len(other) != want {
		return fmt.Errorf("%w: %s has %d elements, not %d", nlp.ErrLength, name, len(other), want)
	}
	return nil
}

func (f *functions) objective(x []float64) (float64, error) {
	if err := f.check(x, "x", x, f.n); err != nil {
		return 0, err
	}
	value := f.w.Objective(x)
	return value, f.w.Failure(value)
}

func (f *functions) gradient(grad, x []float64) error {
	if err := f.check(x, "grad", grad, f.n); err != nil {
		return err
	}
	f.w.Gradient(grad, x)
	return f.w.Failure(grad...)
}

func (f *functions) constraints(c, x []float64) error {
	if err := f.check(x, "c", c, f.m); err != nil {
		return err
	}
	f.w.Constraints(c, x)
	return f.w.Failure(c...)
}

func (f *functions) jacobian(values, x []float64) error {
	if err := f.check(x, "values", values, f.jacobianEntries); err != nil {
		return err
	}
	f.w.Jacobian(values, x)
	return f.w.Failure(values...)
}

func (f *functions) hessian(values, x []float64, weight float64, y []float64) error {
	if err := f.check(x, "values", values, f.hessianEntries); err != nil {
		return err
	}
	if err := f.check(x, "y", y, f.m); err != nil {
		return err
	}
	f.w.Hessian(values, x, weight, y)
	return f.w.Failure(values...)
}

func (f *functions) parameterDerivatives(grad, c, x []float64, weight float64, y []float64, k int) (float64, error) {
	if err := cmp.Or(f.check(x, "grad", grad, f.n), f.check(x, "c", c, f.m), f.check(x, "y", y, f.m)); err != nil {
		return 0, err
	}
	if k < 0 || k >= f.parameters {
		return 0, fmt.Errorf("%w: there is no parameter %d among %d", nlp.ErrLength, k, f.parameters)
	}
	rate := f.w.ParameterDerivatives(grad, c, x, weight, y, k)
	return rate, cmp.Or(f.w.Failure(rate), f.w.Failure(grad...), f.w.Failure(c...))
}
