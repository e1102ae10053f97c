package model_test

import (
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func solve(tb testing.TB, m *model.Model) *nlp.Result {
	tb.Helper()
	result, err := nlp.Solve(tb.Context(), m.Problem(), nil)
	must(tb, err)
	return result
}

func checkClose(tb testing.TB, what string, tolerance float64, got []float64, want ...float64) {
	tb.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool {
		return a == b || math.Abs(a-b) <= tolerance*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
	}) {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// everyFunction adds a constraint for each way to build an expression, and
// returns the values that they have at the start.
func everyFunction(m *model.Model) (expressions []model.Expr, values []float64) {
	const a, b = 0.6, 1.7
	x, y, p := m.Var("x", model.Start(a)), m.Var("y", model.Start(b)), m.Param("p", 3)
	shared := model.Exp(x.Times(y))
	for _, c := range []struct {
		e    model.Expr
		want float64
	}{
		{model.Expr{}, 0}, {model.Const(4), 4}, {p, 3}, {x, a}, {x.Neg(), -a}, {x.Minus(x), 0},
		{x.Plus(y, p), a + b + 3}, {x.Minus(y), a - b}, {x.Times(y), a * b}, {x.Over(y), a / b}, {p.Over(y), 3 / b},
		{model.Const(2).Over(y), 2 / b}, {x.Scale(3).Shift(1), 3*a + 1}, {x.Times(p), 3 * a}, {y.Square(), b * b},
		{y.Pow(-1.5), math.Pow(b, -1.5)}, {model.Pow(y, x), math.Pow(b, a)}, {model.Pow(x.Neg(), p), -a * a * a},
		{model.Sum(), 0}, {model.Product(), 1}, {model.Product(x, y, p, x, y), 3 * a * a * b * b},
		{model.SumSquares(x, y, p), a*a + b*b + 9}, {model.Dot([]float64{2, -1}, []model.Expr{x, y}), 2*a - b},
		{model.Sqrt(x), math.Sqrt(a)}, {model.Exp(x), math.Exp(a)}, {model.Log(x), math.Log(a)}, {model.Log10(x), math.Log10(a)},
		{model.Sin(x), math.Sin(a)}, {model.Cos(x), math.Cos(a)}, {model.Tan(x), math.Tan(a)},
		{model.Asin(x), math.Asin(a)}, {model.Acos(x), math.Acos(a)}, {model.Atan(x), math.Atan(a)},
		{model.Sinh(x), math.Sinh(a)}, {model.Cosh(x), math.Cosh(a)}, {model.Tanh(x), math.Tanh(a)},
		{model.Asinh(x), math.Asinh(a)}, {model.Acosh(y), math.Acosh(b)}, {model.Atanh(x), math.Atanh(a)},
		{model.Atan2(x, y), math.Atan2(a, b)}, {model.Abs(x.Minus(y)), b - a},
		{model.Min(y, x, p), a}, {model.Max(x, y, model.Const(1)), b}, {model.Sin(p).Times(x), math.Sin(3) * a},
		{shared.Plus(x), math.Exp(a*b) + a}, {shared.Square(), math.Exp(2 * a * b)},
	} {
		m.AtMost("", c.e, 100)
		expressions, values = append(expressions, c.e), append(values, c.want)
	}
	return expressions, values
}

func TestEveryFunction(t *testing.T) {
	var m model.Model
	expressions, want := everyFunction(&m)
	p, c := m.Problem(), make([]float64, len(want))
	must(t, errors.Join(m.Err(), p.Constraints(c, p.Start)))
	checkClose(t, "constraints", 1e-14, c, want...)
	checkClose(t, "values", 1e-14, model.Values(&nlp.Result{X: p.Start}, expressions), want...)
}

// On the disc x² + y² ≤ 2 with y ≤ ½, the best x + y is √7/2 + ½.
func TestDualsAreRatesOfTheObjectiveInBothSenses(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		m := model.New()
		x, y := m.Var("x"), m.Var("y", model.Upper(0.5))
		disc, idle := m.AtMost("disc", model.SumSquares(x, y), 2), m.Between("idle", x.Minus(y), -5, 5)
		if m.Maximize(x.Plus(y)); sense < 0 {
			m.Minimize(x.Plus(y).Neg())
		}
		r, root := solve(t, m), math.Sqrt(7)
		checkClose(t, "point", 1e-6, []float64{x.Value(r), y.Value(r), disc.Value(r), sense * r.Objective}, root/2, 0.5, 2, root/2+0.5)
		checkClose(t, "duals", 1e-6, []float64{disc.Dual(r), idle.Dual(r), x.BoundDual(r), y.BoundDual(r)},
			sense/root, 0, 0, sense*(1-1/root))
	}
}

func TestAModelWithoutAnObjectiveFindsAFeasiblePoint(t *testing.T) {
	m := model.New()
	x := m.Var("x", model.Start(1))
	m.Equal("root", x.Square(), 2)
	checkClose(t, "x", 1e-7, solve(t, m).X, math.Sqrt2)
}

func TestAProblemIsASnapshot(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	m.Minimize(x.Shift(-3).Square())
	early := m.Problem()
	y := m.Var("y")
	m.Update(x, model.Upper(1))
	m.Equal("link", y.Minus(x.Times(m.Param("p", 5))), 0)
	checkClose(t, "the grown model", 1e-6, solve(t, m).X, 1, 5)
	result, err := nlp.Solve(t.Context(), early, nil)
	must(t, err)
	checkClose(t, "the early problem", 1e-6, model.Values(result, []model.Expr{x, y}), 3, math.NaN())
}

func TestProblemsAreSolvedAtOnce(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 3, model.Lower(0.1), model.Start(1, 2, 3))
	m.Maximize(model.Product(x...))
	m.Equal("total", model.Sum(x...), 6)
	want, shared := solve(t, m), m.Problem()
	var group sync.WaitGroup
	for _, p := range []*nlp.Problem{shared, shared, shared.Fork(), m.Problem()} {
		group.Go(func() {
			if got, err := nlp.Solve(t.Context(), p, nil); err != nil || !slices.Equal(got.X, want.X) {
				t.Errorf("got %v and %v, want %v", got, err, want.X)
			}
		})
	}
	group.Wait()
}

func TestWhatHasNoValueIsNaN(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	c, r := m.Equal("c", x, 1), solve(t, m)
	for i, value := range []float64{
		x.Value(nil), x.BoundDual(nil), x.Rate(nil), c.Value(nil), c.Dual(nil), c.DualRate(nil),
		x.Square().BoundDual(r), model.Constraint{}.Dual(r), model.Max().Value(r),
	} {
		if !math.IsNaN(value) {
			t.Errorf("case %d: %v", i, value)
		}
	}
}

// longSum builds Σ (xⱼ − 1)² one term at a time, the slowest way.
func longSum(n int) *nlp.Problem {
	m := model.New()
	var total model.Expr
	for _, x := range m.Vars("x", n) {
		total = total.Plus(x.Shift(-1).Square())
	}
	m.Minimize(total)
	return m.Problem()
}

func TestAMillionTermsTakeFewAllocations(t *testing.T) {
	const n = 1_000_000
	var p *nlp.Problem
	if count := testing.AllocsPerRun(1, func() { p = longSum(n) }); count > 500 {
		t.Errorf("%v allocations", count)
	}
	if f, err := p.Func(p.Start); err != nil || f != n || len(p.HessianPattern) != n {
		t.Errorf("f = %v, error %v, %d Hessian entries", f, err, len(p.HessianPattern))
	}
}

func BenchmarkLongSum(b *testing.B) {
	for _, size := range []struct {
		name string
		n    int
	}{{"1e4", 1e4}, {"1e5", 1e5}, {"1e6", 1e6}} {
		b.Run(size.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				longSum(size.n)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*size.n), "ns/term")
		})
	}
}
