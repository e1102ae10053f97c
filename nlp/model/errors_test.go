package model_test

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestTheFirstMistakeIsNamed(t *testing.T) {
	type expr = model.Expr
	nan, inf, stranger := math.NaN(), math.Inf(1), model.New().Var("z")
	list := func(values ...float64) []float64 { return values }
	table := func(x, y []float64) func(*model.Model, expr) {
		return func(m *model.Model, e expr) { m.Minimize(m.Spline("cp", x, y)(e)) }
	}
	product := func(a mat.Matrix) func(*model.Model, expr) {
		return func(m *model.Model, x expr) { m.Minimize(model.SumRows(m.MatVec("A", a, []expr{x, x}))) }
	}
	for i, c := range []struct {
		cause error
		place string
		build func(m *model.Model, x expr)
	}{
		{nlp.ErrCrossedBounds, `variable "y[1]"`, func(m *model.Model, _ expr) { m.Vars("y", 2, model.Lower(0, 5), model.Upper(4)) }},
		{nlp.ErrCrossedBounds, `variable "x"`, func(m *model.Model, x expr) { m.Update(x, model.Bounds(2, 1)) }},
		{nlp.ErrCrossedBounds, `constraint "c"`, func(m *model.Model, x expr) { m.Between("c", x, 2, 1) }},
		{nlp.ErrLength, `Start of variable "y[0]"`, func(m *model.Model, _ expr) { m.Vars("y", 3, model.Start(1, 2)) }},
		{nlp.ErrLength, `Lower of variable "y"`, func(m *model.Model, _ expr) { m.Var("y", model.Lower()) }},
		{nlp.ErrLength, `Vars "y"`, func(m *model.Model, _ expr) { m.Vars("y", -1) }},
		{nlp.ErrLength, `Vars "y"`, func(m *model.Model, _ expr) { m.Vars("y", 2_000_000_000) }},
		{nlp.ErrLength, "Dot", func(m *model.Model, x expr) { m.Minimize(model.Dot(nil, []expr{x}).Plus(x)) }},
		{nlp.ErrLength, "no operands", func(m *model.Model, x expr) { m.Equal("c", x.Times(model.Min()), 0) }},
		{nlp.ErrNotFinite, `Start of variable "y"`, func(m *model.Model, _ expr) { m.Var("y", model.Start(nan)) }},
		{nlp.ErrNotFinite, `variable "y"`, func(m *model.Model, _ expr) { m.Var("y", model.Lower(inf)) }},
		{nlp.ErrNotFinite, `constraint "c"`, func(m *model.Model, x expr) { m.Equal("c", x, nan) }},
		{nlp.ErrNotFinite, `constraint "c"`, func(m *model.Model, x expr) { m.Equal("c", model.Sin(x.Shift(nan)), 0) }},
		{nlp.ErrNotFinite, "objective", func(m *model.Model, x expr) { m.Minimize(x.Plus(model.Log(model.Const(-1)))) }},
		{nlp.ErrNotFinite, "objective", func(m *model.Model, x expr) { m.Maximize(x.Scale(inf).Scale(0)) }},
		{nlp.ErrNotFinite, "objective", func(m *model.Model, x expr) { m.Minimize(x.Over(model.Const(0))) }},
		{nlp.ErrNotFinite, `parameter "p[1]"`, func(m *model.Model, _ expr) { m.Params("p", 1, inf) }},
		{model.ErrExpression, "objective", func(m *model.Model, _ expr) { m.Minimize(stranger) }},
		{model.ErrExpression, `constraint "c"`, func(m *model.Model, x expr) { m.AtMost("c", model.Max(x, stranger), 0) }},
		{model.ErrExpression, "Update", func(m *model.Model, x expr) { m.Update(x.Neg(), model.Start(1)) }},
		{model.ErrExpression, "Update", func(m *model.Model, _ expr) { m.Update(stranger, model.Start(1)) }},
		{nlp.ErrLength, "no operands", func(m *model.Model, _ expr) { m.Minimize(model.LogSumExp()) }},
		{nlp.ErrNotFinite, "objective", func(m *model.Model, x expr) { m.Minimize(x.Plus(model.Lgamma(model.Const(-1)))) }},
		{nlp.ErrMissingFunction, `function "f"`, func(m *model.Model, x expr) { m.Minimize(m.Define("f", model.Function{})(x)) }},
		{model.ErrExpression, "objective", func(m *model.Model, _ expr) { m.Minimize(m.Define("f", waves(0))(stranger)) }},
		{model.ErrTable, `table "cp": table out of order: row 2 has`, table(list(0, 2, 1), list(0, 0, 0))},
		{model.ErrTable, "row 1 repeats", table(list(0, 0), list(0, 1))},
		{nlp.ErrNotFinite, "row 1", table(list(0, nan), list(0, 1))},
		{nlp.ErrNotFinite, "row 0", table(list(0, 1), list(inf, 1))},
		{nlp.ErrNotFinite, "overflows at row 1", table(list(0, 1e-300), list(0, 1e300))},
		{nlp.ErrLength, "row 2", table(list(0, 1, 2), list(0, 1))},
		{nlp.ErrLength, `table "cp"`, table(nil, nil)},
		{nlp.ErrLength, `data "A"`, product(nil)},
		{nlp.ErrLength, `data "A"`, product((*mat.Dense)(nil))},
		{nlp.ErrLength, "0×0", product(&mat.Dense{})},
		{nlp.ErrLength, "2×3 matrix times 2", product(mat.NewDense(2, 3, nil))},
		{nlp.ErrNotFinite, "row 2, column 0", product(mat.NewDense(2, 3, list(0, 0, nan, 0, 0, 0)).T())},
		{nlp.ErrNotFinite, "row 1, column 1", product(mat.NewDiagDense(2, list(0, inf)))},
		{nlp.ErrLength, `data "y"`, func(m *model.Model, _ expr) { m.Column("y", nil) }},
		{nlp.ErrNotFinite, "row 1", func(m *model.Model, _ expr) { m.Column("y", list(0, nan)) }},
		{nlp.ErrLength, `its 1 rows meet the 2 of "t"`, func(m *model.Model, x expr) { x.Plus(m.Column("t", list(0, 1)), m.Column("y", list(0))) }},
		{model.ErrExpression, "SumRows", func(m *model.Model, x expr) { m.Minimize(x.Times(m.Column("y", list(1)))) }},
		{model.ErrExpression, `constraint "c"`, func(m *model.Model, _ expr) { m.Equal("c", m.Column("y", list(1)).Scale(0), 0) }},
		{model.ErrExpression, "element 0", func(m *model.Model, _ expr) { m.MatVec("A", mat.NewDense(1, 1, nil), []expr{m.Column("y", list(1))}) }},
	} {
		m := model.New()
		x := m.Var("x")
		c.build(m, x)
		m.Between("later", x, 1, 0)
		_, solveErr := nlp.Solve(t.Context(), m.Problem(), nil)
		for _, err := range []error{m.Err(), solveErr, m.WriteNL(io.Discard)} {
			if _, ok := errors.AsType[*nlp.InputError](err); !ok || !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.place) {
				t.Errorf("case %d: got %q, want %q at %s", i, err, c.cause, c.place)
			}
		}
	}
}
