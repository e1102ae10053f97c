package model_test

import (
	"errors"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// A solver may keep a constant Hessian and linear rows, but not across a Set.
func TestASolverFollowsParametersInCoefficients(t *testing.T) {
	m := model.New()
	x, p := m.Vars("x", 2), m.Params("p", 1, 1, 1)
	m.Minimize(x[0].Square().Times(p[0]).Plus(x[1].Square()))
	m.Equal("line", x[0].Plus(x[1].Times(p[1])).Minus(p[2]), 0)
	solver, err := nlp.NewSolver(m.Problem())
	must(t, err)
	for _, v := range [][3]float64{{1, 1, 1}, {4, 1, 1}, {4, -3, 2}, {0.5, 0, 7}} {
		for k, value := range v {
			must(t, m.Set(p[k], value))
		}
		result, err := solver.Solve(t.Context(), nil)
		must(t, err)
		first := v[2] / (1 + v[0]*v[1]*v[1])
		checkClose(t, "x", 1e-7, result.X, first, v[0]*v[1]*first)
	}
}

func TestSensitivitiesMatchSolvingAgain(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		m, values := model.New(), []float64{1.5, 25, 2}
		x, p := m.Vars("x", 4, model.Bounds(1, 5), model.Start(1, 5, 5, 1)), m.Params("p", values...)
		cost := model.Product(x[0], x[3], model.Sum(x[:3]...)).Plus(x[2].Times(p[0].Square()))
		if m.Minimize(cost); sense < 0 {
			m.Maximize(cost.Neg())
		}
		volume := m.AtLeast("volume", model.Product(x...).Minus(p[1]), 0)
		m.Equal("sphere", model.SumSquares(x[1:]...).Plus(model.Pow(x[2], p[2]).Scale(0.1)), 30)
		solver, err := nlp.NewSolver(m.Problem())
		must(t, err)
		at := func(k int, shift float64) []float64 {
			must(t, m.Set(p[k], values[k]+shift))
			r, err := solver.Solve(t.Context(), &nlp.Settings{Tolerance: 1e-11})
			must(t, err)
			return append(model.Values(r, x), volume.Dual(r), r.Objective)
		}
		for k := range p {
			const h = 1e-4
			want, behind := at(k, h), at(k, -h)
			for i := range want {
				want[i] = (want[i] - behind[i]) / (2 * h)
			}
			at(k, 0)
			s, err := m.Sensitivity(t.Context(), solver, p[k])
			must(t, err)
			got := []float64{x[0].Rate(s), x[1].Rate(s), x[2].Rate(s), x[3].Rate(s), volume.DualRate(s), s.Objective}
			checkClose(t, "rates", 1e-4, got, want...)
		}
	}
}

func TestMistakesWithParameters(t *testing.T) {
	m := model.New()
	x, p := m.Var("x"), m.Param("p", 2)
	m.Minimize(x.Minus(p).Square())
	solver, err := nlp.NewSolver(m.Problem())
	must(t, err)
	for _, other := range []model.Expr{x, p.Scale(2), p.Shift(1), model.Const(1), model.New().Param("p", 1)} {
		_, err := m.Sensitivity(t.Context(), solver, other)
		if !errors.Is(err, model.ErrExpression) || !errors.Is(m.Set(other, 1), model.ErrExpression) {
			t.Errorf("%v passes for a parameter", other)
		}
	}
	for _, unsolved := range []*nlp.Solver{nil, solver} {
		if _, err := m.Sensitivity(t.Context(), unsolved, p); !errors.Is(err, nlp.ErrNotSolved) {
			t.Errorf("before a solve: %v", err)
		}
	}
	if err := m.Set(p, math.NaN()); !errors.Is(err, nlp.ErrNotFinite) {
		t.Errorf("NaN: %v", err)
	}
	checkClose(t, "x after refused changes", 1e-7, solve(t, m).X, 2)
}

func TestSettingAndEvaluatingDoNotAllocate(t *testing.T) {
	m := model.New()
	x, p := m.Var("x", model.Start(1)), m.Param("p", 0)
	m.Minimize(model.Exp(x.Times(p)))
	m.Equal("c", model.Sin(x.Plus(p)), 0)
	problem, out, y, value := m.Problem(), make([]float64, 1), []float64{1}, 0.0
	if count := testing.AllocsPerRun(10, func() {
		value++
		must(t, m.Set(p, value))
		at := problem.Start
		_, err := problem.Func(at)
		must(t, errors.Join(err, problem.Grad(out, at), problem.Constraints(out, at), problem.Jacobian(out, at), problem.Hessian(out, at, 1, y)))
	}); count > 0 {
		t.Errorf("%v allocations", count)
	}
}
