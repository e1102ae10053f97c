package model

import (
	"cmp"
	"fmt"

	"github.com/trilha-nlp/trilha/internal/curve"
	"github.com/trilha-nlp/trilha/internal/gofunc"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp"
)

// Function is Go code that expressions can call. It should be smooth, and must
// depend on its arguments alone: results are kept until these change.
//
// Where it is undefined it returns an error, NaN or an infinity. The solver then
// shortens its step, and a difference takes the other side. A difference does not
// know the bounds of the variables, and may pass them.
//
// The steps of differences adapt to the function, so arguments may be in any units, or
// zero. With many arguments, nlp.Settings.QuasiNewton saves the calls for Hessians.
// Within one solve, all calls are on the goroutine that called Solve.
type Function struct {
	// Func returns the value.
	Func func(args []float64) (float64, error)
	// Grad writes the derivative by each argument. Nil means differences of Func.
	Grad func(grad, args []float64) error
	// Hessian writes the lower triangle of the second derivatives, row by row:
	// (0,0), (1,0), (1,1), (2,0) and so on. Nil means differences of Grad or Func.
	Hessian func(values, args []float64) error
	// Concurrent promises that the code is safe for concurrent use. Without it the
	// functions of a model run one at a time, also in nlp.Multistart, and so must not
	// evaluate each other through the model.
	Concurrent bool
}

// Define returns f as a function of expressions. The name appears in errors and formulas.
func (m *Model) Define(name string, f Function) func(args ...Expr) Expr {
	code := &gofunc.Function{Name: cmp.Or(name, "f"), Func: f.Func, Grad: f.Grad, Hessian: f.Hessian}
	if !f.Concurrent {
		code.Turn = &m.turn
	}
	home := Expr{owner: m}
	if f.Func == nil {
		home = m.refuse(inputError(nlp.ErrMissingFunction, fmt.Sprintf("function %q", code.Name), "Func is nil"))
	}
	return func(args ...Expr) Expr {
		refs, all := gather(nil, home, args)
		if all.fault != sound {
			return all
		}
		return all.with(m.tape().Call(code, refs))
	}
}

// Spline returns the natural cubic spline through the points (x[i], y[i]), as a
// function of an expression. Beyond the table it goes on in straight lines, and its
// first two derivatives are continuous everywhere. It needs two or more points with
// ascending x, and copies them.
func (m *Model) Spline(name string, x, y []float64) func(Expr) Expr {
	spline, err := newSpline(cmp.Or(name, "spline"), x, y)
	if err != nil {
		invalid := m.refuse(err)
		return func(Expr) Expr { return invalid }
	}
	return func(e Expr) Expr { return apply(spline, e) }
}

func newSpline(name string, x, y []float64) (*curve.Spline, *nlp.InputError) {
	field := fmt.Sprintf("table %q", name)
	switch rows := min(len(x), len(y)); {
	case len(x) != len(y):
		return nil, inputError(nlp.ErrLength, field, "row %d is incomplete: x has %d values and y has %d", rows, len(x), len(y))
	case rows < 2:
		return nil, inputError(nlp.ErrLength, field, "a spline needs 2 rows or more, not %d", rows)
	}
	for i := range x {
		switch {
		case !vec.Finite(x[i]) || !vec.Finite(y[i]):
			return nil, inputError(nlp.ErrNotFinite, field, "row %d is (%v, %v)", i, x[i], y[i])
		case i > 0 && x[i] == x[i-1]:
			return nil, inputError(ErrTable, field, "row %d repeats x = %v", i, x[i])
		case i > 0 && x[i] < x[i-1]:
			return nil, inputError(ErrTable, field, "row %d has x = %v after %v", i, x[i], x[i-1])
		}
	}
	spline, row := curve.NewSpline(name, x, y)
	if spline == nil {
		return nil, inputError(nlp.ErrNotFinite, field, "the spline overflows at row %d", row)
	}
	return spline, nil
}
