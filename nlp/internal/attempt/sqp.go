package attempt

import (
	"cmp"
	"context"
	"errors"

	"github.com/trilha-nlp/trilha/internal/sqp"
	"gonum.org/v1/gonum/mat"
)

func notEqualitiesOnly(r *Runner) string {
	o := r.problem
	for i, lower := range o.RowLower {
		if lower != o.RowUpper[i] && !o.Unbounded(i) {
			return "takes equalities only, and " + r.host.ConstraintName(i) + " is an inequality"
		}
	}
	return cmp.Or(hasBounds(r), tooLargeForDense(r))
}

// sqpMethod shows a form with no bounds to package sqp. A form with no rows
// appears with the one row 0 = 0.
type sqpMethod struct{ probe }

func solveSQP(ctx context.Context, r *Runner) error {
	var m sqpMethod
	if err := m.begin(r, sqpName, "", r.Start, r.Options); err != nil {
		return err
	}
	rows := len(m.point.C)
	if len(m.point.X) == 0 {
		return m.report("start", 0, make([]float64, rows))
	}
	problem := sqp.Problem{Constraints: max(1, rows), Values: m.values, Derivatives: m.derivatives, Hessian: m.denseHessian}
	solver, err := sqp.New(&problem, m.point.X)
	if err != nil {
		return cmp.Or(m.report("start", 0, make([]float64, rows)), err)
	}
	before := r.factorizations
	for kind := "start"; err == nil; kind = "sqp" {
		r.factorizations = before + solver.Factorizations
		if err = m.visit(solver.X); err != nil {
			return err
		}
		if err = m.report(kind, solver.Radius, solver.Y[:rows]); err != nil || m.settled && !solver.Saddle() {
			break
		}
		err = solver.Step(ctx)
	}
	r.factorizations = before + solver.Factorizations
	if errors.Is(err, sqp.ErrNoProgress) {
		return ctx.Err()
	}
	return err
}

func (m *sqpMethod) values(c, x []float64) (float64, error) {
	f, err := m.value(x)
	copy(c, m.point.C)
	return f, err
}

func (m *sqpMethod) derivatives(gradient []float64, jacobian *mat.Dense, x []float64) error {
	err := m.gradient(gradient, x)
	for i := range m.form.Jacobian.Rows {
		cols, values := m.form.Jacobian.Row(i)
		for k, j := range cols {
			jacobian.Set(i, int(j), values[k])
		}
	}
	return err
}
