package model_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// waves is a·sin(b·c) with derivatives up to the given order.
func waves(order int) model.Function {
	f := model.Function{Func: func(v []float64) (float64, error) { return v[0] * math.Sin(v[1]*v[2]), nil }}
	if order >= 1 {
		f.Grad = func(grad, v []float64) error {
			sin, cos := math.Sincos(v[1] * v[2])
			copy(grad, []float64{sin, v[0] * v[2] * cos, v[0] * v[1] * cos})
			return nil
		}
	}
	if order >= 2 {
		f.Hessian = func(values, v []float64) error {
			a, b, c := v[0], v[1], v[2]
			sin, cos := math.Sincos(b * c)
			copy(values, []float64{0, c * cos, -a * c * c * sin, b * cos, a * (cos - b*c*sin), -a * b * b * sin})
			return nil
		}
	}
	return f
}

func TestAFunctionEqualsItsFormula(t *testing.T) {
	build := func(define func(m *model.Model) func(...model.Expr) model.Expr) *nlp.Problem {
		m := model.New()
		f, x, p := define(m), m.Vars("x", 3, model.Start(0.6, -1.1, 0)), m.Param("p", 0.9)
		shared := f(x[0], x[1].Times(x[0]), p)
		m.Minimize(f(x...).Scale(-2).Plus(shared.Square()))
		m.AtMost("nested", f(shared, x[1], f(p, p, model.Const(2))), 9)
		m.AtMost("repeated", f(x[1], x[1], x[1].Plus(p)).Plus(f(x...)), 9)
		m.AtMost("rows", model.SumRows(f(x[0], m.Column("t", []float64{0, 1, 2}), x[1]).Square()), 9)
		return m.Problem()
	}
	truth := build(func(*model.Model) func(...model.Expr) model.Expr {
		return func(v ...model.Expr) model.Expr { return v[0].Times(model.Sin(v[1].Times(v[2]))) }
	})
	for order, tolerance := range []float64{2e-4, 1e-8, 1e-14} {
		p := build(func(m *model.Model) func(...model.Expr) model.Expr { return m.Define("waves", waves(order)) })
		checkClose(t, "functions", tolerance, describe(t, p), describe(t, truth)...)
		checkClose(t, "rates", tolerance, parameterRates(t, p), parameterRates(t, truth)...)
		checkClose(t, "a fork", 0, describe(t, p.Fork()), describe(t, p)...)
	}
}

func TestAFunctionIsCalledOnlyWhenNeeded(t *testing.T) {
	m, calls := model.New(), 0
	f := m.Define("f", model.Function{Func: func(v []float64) (float64, error) {
		calls++
		return math.Exp(v[0] * v[1] * v[2]), nil
	}})
	x, other, p := m.Var("x", model.Start(1)), m.Var("other"), m.Param("p", 1)
	m.Minimize(f(x, p, model.Const(2)).Plus(other))
	m.AtMost("written again", f(x, p, model.Const(2)), 9)
	problem := m.Problem()
	for _, step := range []struct {
		what   string
		change func()
		calls  int
	}{
		{"a value and one difference", func() {}, 3},
		{"another variable", func() { problem.Start[1] = 5 }, 0},
		{"a parameter", func() { must(t, m.Set(p, 0.9)) }, 3},
	} {
		step.change()
		if describe(t, problem); calls != step.calls {
			t.Errorf("%s: %d calls, want %d", step.what, calls, step.calls)
		}
		calls = 0
	}
}

// The least of t − log t, with t = x/unit, is at t = 1, and a full step from 4 leaves the domain.
func TestASolveWithAFunctionInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		m := model.New()
		f := m.Define("f", model.Function{Func: func(v []float64) (float64, error) {
			if v[0] <= 0 {
				return 0, errors.New("negative")
			}
			return v[0]/unit - math.Log(v[0]/unit) + math.Cosh(v[1]/unit-2), nil
		}})
		x := m.Vars("x", 2, model.Start(4*unit, 0))
		m.Minimize(f(x...))
		r := solve(t, m)
		checkClose(t, fmt.Sprint("unit ", unit), 1e-6, []float64{r.X[0] / unit, r.X[1] / unit}, 1, 2)
	}
}

func TestTheErrorOfAFunctionReachesTheCaller(t *testing.T) {
	m, cause := model.New(), errors.New("no licence")
	failure := cause
	x := m.Var("x", model.Start(3))
	e := m.Define("plant", model.Function{Func: func(v []float64) (float64, error) { return v[0] * v[0], failure }})(x)
	m.Equal("output", e, 4)
	p := m.Problem()
	if _, err := p.Func(p.Start); err != nil || !math.IsNaN(e.Value(&nlp.Result{X: p.Start})) {
		t.Errorf("the objective gives %v, or the function has a value", err)
	}
	if _, err := nlp.Solve(t.Context(), p, nil); !errors.Is(err, cause) || !strings.Contains(err.Error(), `function "plant" at [3]`) {
		t.Errorf("got %v", err)
	}
	failure = nil
	result, err := nlp.Solve(t.Context(), p, nil)
	must(t, err)
	checkClose(t, "once the failure has passed", 1e-7, result.X, 2)
}

func TestConcurrentForksTakeTurnsInAFunction(t *testing.T) {
	m, kept := model.New(), 0.0
	f := m.Define("f", model.Function{Func: func(v []float64) (float64, error) {
		kept = v[0]*v[0] - 1 // a race, unless the calls take turns
		return kept*kept + v[0]/4, nil
	}})
	m.Minimize(f(m.Var("x", model.Bounds(-2, 2), model.Start(1))))
	survey, err := nlp.Multistart(t.Context(), m.Problem(), &nlp.MultistartSettings{Starts: 12, Workers: 4})
	must(t, err)
	x := survey.Solutions[0].X[0]
	checkClose(t, "the slope at the left minimum", 1e-6, []float64{4*x*(x*x-1) + 0.25, math.Round(x)}, 0, -1)
}

// The least of exp(x) − p·x is at log p.
func TestASensitivityThroughAFunction(t *testing.T) {
	m := model.New()
	f := m.Define("f", model.Function{Func: func(v []float64) (float64, error) { return math.Exp(v[0]) - v[1]*v[0], nil }})
	x, p := m.Var("x"), m.Param("p", 5)
	m.Minimize(f(x, p))
	solver, err := nlp.NewSolver(m.Problem())
	must(t, err)
	_, err = solver.Solve(t.Context(), nil)
	must(t, err)
	s, err := m.Sensitivity(t.Context(), solver, p)
	must(t, err)
	checkClose(t, "rates", 1e-5, []float64{x.Rate(s), s.Objective}, 1./5, -math.Log(5))
}

func TestSpecialFunctionsHaveExactDerivatives(t *testing.T) {
	m := model.New()
	x, y := m.Var("x", model.Start(0.7)), m.Var("y", model.Start(2.3))
	spline := m.Spline("s", []float64{0, 1, 2}, []float64{1, 3, 2})
	for _, f := range []func(model.Expr) model.Expr{model.Erf, model.Lgamma, model.Softplus, spline} {
		m.AtMost("", f(x.Times(y)).Plus(f(y).Square(), f(model.Sin(x))), 9)
		m.AtMost("", model.LogSumExp(x, f(x)).Times(model.LogSumExp(x, y, f(y.Minus(x)), model.Const(1))), 9)
	}
	must(t, nlp.CheckDerivatives(t.Context(), m.Problem(), nil))
}

func TestLogSumExpOfLargeTerms(t *testing.T) {
	tail := math.Exp(-50)
	for _, c := range []struct{ a, b, value, weight, bend float64 }{
		{1000, 1000, 1000 + math.Ln2, 0.5, 0.25}, {-1000, -1000, -1000 + math.Ln2, 0.5, 0.25},
		{-50, 0, tail, tail, tail}, {1000, 950, 1000, 1, tail}, {800, -800, 800, 1, 0},
	} {
		m := model.New()
		m.Minimize(model.LogSumExp(m.Vars("x", 2, model.Start(c.a, c.b))...))
		got := describe(t, m.Problem())[6:]
		for i, want := range map[int]float64{0: c.value, 1: c.weight, 3: 2 * c.bend, 5: -2 * c.bend} {
			if !(math.Abs(got[i]-want) <= 1e-15*math.Abs(want)) {
				t.Errorf("at (%v, %v), item %d: got %v, want %v", c.a, c.b, i, got[i], want)
			}
		}
		checkRoundTrip(t, m)
	}
}

func TestASplineGoesOnInStraightLines(t *testing.T) {
	s := model.New().Spline("s", []float64{0, 1, 2}, []float64{0, 1, 0})
	var got []float64
	for _, x := range []float64{-2, 0, 0.5, 1, 2, 4} {
		got = append(got, s(model.Const(x)).Value(nil))
	}
	checkClose(t, "1.5x − 0.5x³, mirrored at 1", 1e-15, got, -3, 0, 0.6875, 1, 0, -3)
}
