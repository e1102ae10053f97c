package model_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestFormulas(t *testing.T) {
	m := model.New()
	x, y, v, p := m.Var("x"), m.Var("y"), m.Vars("v", 2), m.Param("p", 1)
	f, s := m.Define("waves", waves(0)), m.Spline("cp", []float64{0, 1}, []float64{0, 1})
	z := m.MatVec("A", mat.NewDense(1, 2, nil), v)
	for want, e := range map[string]model.Expr{
		"0": {}, "-2.5": model.Const(-2.5), "-x": x.Neg(), "v[1]": v[1], "x - 3": x.Shift(-3),
		"x - (y + p)": x.Minus(y.Plus(p)), "x - y + p": x.Plus(y.Neg().Plus(p)), "2*(x + y)": x.Plus(y).Scale(2),
		"x*y*p": x.Times(y.Times(p)), "x/(y*p)": x.Over(y.Times(p)), "x/y/p": x.Over(y).Over(p), "-3/x": model.Const(-3).Over(x),
		"y/x": y.Times(model.Const(1).Over(x)), "-x^2": x.Square().Neg(), "(-x)^3": x.Neg().Pow(3), "x^(-1.5)": x.Pow(-1.5),
		"(x^2)^y": model.Pow(x.Square(), y), "x^y^2": model.Pow(x, y.Square()), "(-2)^(x*y)": model.Pow(model.Const(-2), x.Times(y)),
		"exp(-x)/(p + 1)": model.Exp(x.Neg()).Over(p.Shift(1)), "max(x, 0)": model.Max(x, model.Expr{}),
		"logsumexp(erf(x), lgamma(y))": model.LogSumExp(model.Erf(x), model.Lgamma(y)), "waves(cp(x), -y, 2)": f(s(x), y.Neg(), model.Const(2)),
		"sum(softplus(dot(A, [v[0], v[1]])) - t*x)":               model.SumRows(model.Softplus(z).Minus(m.Column("t", []float64{1}).Times(x))),
		"invalid(a constant or a coefficient is NaN or infinite)": x.Scale(math.NaN()),
	} {
		if got := fmt.Sprint(e); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	if m.Var("x"); x.String() != "x[0]" {
		t.Errorf("a name that has come to repeat prints as %s", x)
	}
}

// evaluate computes a formula that Go's parser has read, with every name at its number.
func evaluate(e ast.Expr, numbers map[string]float64) float64 {
	switch e := e.(type) {
	case *ast.Ident:
		return numbers[e.Name]
	case *ast.ParenExpr:
		return evaluate(e.X, numbers)
	case *ast.UnaryExpr:
		return -evaluate(e.X, numbers)
	case *ast.CallExpr:
		return math.Cos(evaluate(e.Args[0], numbers))
	case *ast.BinaryExpr:
		a, b := evaluate(e.X, numbers), evaluate(e.Y, numbers)
		return map[token.Token]float64{token.ADD: a + b, token.SUB: a - b, token.MUL: a * b, token.QUO: a / b}[e.Op]
	}
	value, _ := strconv.ParseFloat(e.(*ast.BasicLit).Value, 64)
	return value
}

func TestRandomFormulasMeanTheirExpressions(t *testing.T) {
	for seed := range uint64(2000) {
		r, m := rand.New(rand.NewPCG(seed, 0)), model.New()
		pool := []model.Expr{model.Const(-1.3), m.Var("x"), m.Var("y"), m.Param("p", 0.83)}
		for range 7 {
			a, b := pool[len(pool)-1], pool[r.IntN(len(pool)-1)]
			if r.IntN(2) == 0 {
				a, b = b, a
			}
			pool = append(pool, []model.Expr{a.Plus(b), a.Minus(b.Scale(1.1)), a.Times(b), a.Over(b), a.Neg(), model.Const(1).Over(a), model.Cos(a)}[r.IntN(7)])
		}
		e := pool[len(pool)-1]
		want := e.Value(&nlp.Result{X: []float64{0.37, -1.9}})
		if strings.Contains(e.String(), "^") || !(math.Abs(want) < 1e6) { // Go has no powers
			continue
		}
		tree, err := parser.ParseExpr(e.String())
		must(t, err)
		checkClose(t, e.String(), 1e-9, []float64{evaluate(tree, map[string]float64{"x": 0.37, "y": -1.9, "p": 0.83})}, want)
	}
}

func TestHugeFormulasAreCut(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	doubling, deep := x, x
	for range 500 {
		doubling = model.Sin(doubling).Times(model.Cos(doubling))
	}
	for range 300_000 {
		deep = deep.Plus(x)
	}
	for _, e := range []model.Expr{doubling, deep} {
		if s := e.String(); len(s) > 10_100 || !strings.HasSuffix(s, "…") {
			t.Errorf("%d bytes that begin with %.40s", len(s), s)
		}
	}
}
