package model_test

import (
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestTheFirstMistakeIsNamed(t *testing.T) {
	type expr = model.Expr
	nan, inf, stranger := math.NaN(), math.Inf(1), model.New().Var("z")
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
