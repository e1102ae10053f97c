package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// rowModel is a seeded random model with sums over data. It takes them with SumRows
// or, as the truth, writes out each row with numbers.
func rowModel(seed uint64, rows int, writtenOut bool) (m *model.Model, lastRows []model.Expr) {
	r := rand.New(rand.NewPCG(seed, 0))
	m = model.New()
	x, p := m.Vars("x", 5, model.Start(randomMatrix(r, 1, 5).RawRowView(0)...)), m.Param("p", 0.7)
	spline := m.Spline("s", []float64{-1, 0, 0.5, 2}, []float64{1, 0, 0.3, -1})
	scalars := []model.Expr{x[0], x[4].Scale(-2), p, model.Sin(x[1].Times(x[2])), p.Times(x[3]), model.Const(0.4)}
	a, b, y := randomMatrix(r, rows, 3), randomMatrix(r, 2, rows).T(), randomMatrix(r, 1, rows).RawRowView(0)
	y[0] = 0
	products := []struct {
		a mat.Matrix
		x []model.Expr
	}{{a, x[:3]}, {a, scalars[3:]}, {b, []model.Expr{x[4], x[0]}}}
	// body builds the same expression from any leaves.
	body := func(seed uint64, leaves []model.Expr) model.Expr {
		r, pool := rand.New(rand.NewPCG(seed, 1)), slices.Concat(scalars, leaves)
		last := leaves[r.IntN(len(leaves))]
		for range r.IntN(8) {
			u, v := last, pool[r.IntN(len(pool))]
			if r.IntN(2) == 0 {
				u, v = v, u
			}
			last = []model.Expr{
				u.Plus(v), u.Minus(v.Scale(0.3)).Shift(1), u.Times(v), u.Over(v.Square().Shift(1)), last.Square(), model.Sin(last),
				model.Softplus(last), model.LogSumExp(u, v), spline(last), model.Max(u, v.Shift(0.1)), model.Abs(last.Shift(0.1)),
				model.Pow(model.Cos(u).Shift(2), model.Tanh(v)), model.Atan2(u, v.Square().Shift(1)), last.Square().Shift(1).Pow(-0.3),
			}[r.IntN(14)]
			pool = append(pool, last)
		}
		return last
	}
	leaves := []model.Expr{m.Column("y", y)}
	for _, product := range products {
		leaves = append(leaves, m.MatVec("A", product.a, product.x))
	}
	sum := func() model.Expr {
		seed := r.Uint64()
		if !writtenOut {
			lastRows = []model.Expr{body(seed, leaves)}
			return model.SumRows(lastRows[0]).Scale(1 / float64(rows))
		}
		lastRows = nil
		for i := range rows {
			numbers := []model.Expr{model.Const(y[i])}
			for _, product := range products {
				numbers = append(numbers, model.Dot(mat.Row(nil, i, product.a), product.x))
			}
			lastRows = append(lastRows, body(seed, numbers))
		}
		return model.Sum(lastRows...).Scale(1 / float64(rows))
	}
	shared := sum()
	scalars[0] = model.Tanh(shared) // a sum within sums
	m.Minimize(sum().Plus(shared))
	m.AtMost("product", sum().Times(x[1]), 1)
	m.AtMost("plain", sum().Scale(-3), 1)
	return m, lastRows
}

// parameterRates lists the derivatives by the first parameter at the start.
func parameterRates(t *testing.T, p *nlp.Problem) []float64 {
	grad, c := make([]float64, len(p.Start)), make([]float64, len(p.ConstraintLower))
	rate, err := p.ParameterDerivatives(grad, c, p.Start, 2, slices.Repeat([]float64{-0.5}, len(c)), 0)
	must(t, err)
	return slices.Concat(grad, c, []float64{rate})
}

func TestSumsOverRowsEqualTheRowsWrittenOut(t *testing.T) {
	for seed := range uint64(400) {
		rows := 1 + int(seed%7)
		if seed%50 == 0 {
			rows = 140 // more than a block
		}
		m, body := rowModel(seed, rows, false)
		truth, written := rowModel(seed, rows, true)
		p, want := m.Problem(), truth.Problem()
		for range 3 { // later points take their derivatives with the value
			checkClose(t, "functions", 1e-10, describe(t, p), describe(t, want)...)
			checkClose(t, "rates", 1e-10, parameterRates(t, p), parameterRates(t, want)...)
			p.Start[0], p.Start[2] = p.Start[0]+0.3, p.Start[2]-0.2
			copy(want.Start, p.Start)
		}
		at := &nlp.Result{X: p.Start}
		checkClose(t, "RowValues", 1e-10, body[0].RowValues(at), model.Values(at, written)...)
		checkClose(t, "EachRow", 1e-10, model.Values(at, model.EachRow(body[0])), model.Values(at, written)...)
		checkClose(t, "Value", 1e-10, []float64{model.SumRows(body[0]).Value(at)}, model.Sum(written...).Value(at))
		if rows < 10 {
			checkRoundTrip(t, m)
		}
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func TestManyRowsGiveTheSameBitsOnAnyThreads(t *testing.T) {
	for seed := range uint64(4) {
		m, _ := rowModel(seed, 7001, false)
		many := describe(t, m.Problem())
		m.SetThreads(1)
		checkClose(t, "one thread", 0, describe(t, m.Problem()), many...)
		if seed == 0 {
			truth, _ := rowModel(seed, 7001, true)
			checkClose(t, "written out", 1e-10, many, describe(t, truth.Problem())...)
		}
	}
}

func TestARegressionAgreesWithAWrittenGradient(t *testing.T) {
	d := newRegression(5000, 20)
	result, grad := solve(t, d.model()), make([]float64, 20)
	f, err := d.written().Func(result.X)
	must(t, err)
	must(t, d.written().Grad(grad, result.X))
	checkClose(t, "objective", 1e-13, []float64{result.Objective}, f)
	checkClose(t, "gradient", 1e-5, grad, make([]float64, 20)...)
}

func TestMemoryDoesNotFollowTheRows(t *testing.T) {
	const rows, cols = 50_000, 10
	d := newRegression(rows, cols)
	if bytes := allocatedBy(func() { solve(t, d.model()) }); bytes > rows*cols*8/4 {
		t.Errorf("%d bytes", bytes)
	}
}

func TestLeastSquaresIsKnownToBeQuadratic(t *testing.T) {
	r, m := rand.New(rand.NewPCG(3, 0)), model.New()
	a, y := randomMatrix(r, 300, 6), randomMatrix(r, 300, 1)
	fit := m.MatVec("A", a, m.Vars("x", 6))
	m.Minimize(model.SumRows(fit.Minus(m.Column("y", y.RawMatrix().Data)).Square()))
	m.AtMost("total", model.SumRows(fit), 1e6)
	m.AtMost("size", model.SumRows(model.Abs(fit)), 1e6)
	var want mat.Dense
	must(t, want.Solve(a, y))
	checkClose(t, "x", 1e-7, solve(t, m).X, want.RawMatrix().Data...)
	if p := m.Problem(); !p.QuadraticObjective || !slices.Equal(p.LinearConstraints, []bool{true, false}) {
		t.Errorf("quadratic %t, linear %v", p.QuadraticObjective, p.LinearConstraints)
	}
}

func TestZerosInTheDataCancelWhatIsUndefined(t *testing.T) {
	times := []float64{0, 1, 2}
	for _, body := range []func(t, x, y model.Expr) model.Expr{
		func(t, x, y model.Expr) model.Expr { return model.Exp(model.Pow(t.Over(x), y).Neg()) },
		func(t, x, y model.Expr) model.Expr { return t.Times(model.Log(t.Times(x).Times(y))) },
		func(t, x, y model.Expr) model.Expr { return t.Times(model.Sqrt(t.Minus(x.Times(y)))) },
		func(t, x, y model.Expr) model.Expr { return model.Sqrt(model.Max(t.Minus(x), model.Const(0))).Times(y) },
	} {
		var described [2][]float64
		for first := range 2 { // the first row is a constant, or zero
			m := model.New()
			x, y := m.Var("x", model.Start(0.8)), m.Var("y", model.Start(0.5))
			m.Minimize(model.SumRows(body(m.Column("t", times[first:]), x, y)))
			described[first] = describe(t, m.Problem())[7:]
		}
		if slices.ContainsFunc(described[0], math.IsNaN) {
			t.Errorf("derivatives %v", described[0])
		}
		checkClose(t, "derivatives", 1e-14, described[0], described[1]...)
	}
}

func TestAnUndefinedRowIsNamed(t *testing.T) {
	values := slices.Repeat([]float64{1}, 9000)
	values[5001], values[8000] = -1, -1
	for _, start := range []func(m *model.Model) model.Expr{
		func(m *model.Model) model.Expr { return m.Var("x") }, func(*model.Model) model.Expr { return model.Const(0) },
	} {
		m := model.New()
		m.Minimize(model.SumRows(model.Log(m.Column("y", values)).Plus(start(m))).Plus(m.Var("z")))
		if _, err := nlp.Solve(t.Context(), m.Problem(), nil); !errors.Is(err, nlp.ErrUndefined) || !strings.Contains(err.Error(), `"y" has NaN in row 5001`) {
			t.Errorf("got %v", err)
		}
	}
}

func TestRowsOfNumbersKeepTheirCount(t *testing.T) {
	m := model.New()
	x, y, at := m.Var("x"), m.Column("y", []float64{1, 2, 6}), &nlp.Result{X: []float64{5}}
	checkClose(t, "sums", 0, model.Values(at, []model.Expr{
		model.SumRows(y), model.SumRows(y.Pow(0)), model.SumRows(y.Scale(0).Plus(x)), model.SumRows(x), y,
	}), 9, 3, 15, 5, math.NaN())
	checkClose(t, "rows", 0, slices.Concat(y.Scale(0).Plus(x).RowValues(at), y.RowValues(nil), x.RowValues(at)), 5, 5, 5, 1, 2, 6, 5)
}

func TestAWideMatrixLeavesTheHessianOut(t *testing.T) {
	m := model.New()
	x, p := m.Vars("x", 4000), m.Param("p", 2)
	z := m.MatVec("A", randomMatrix(rand.New(rand.NewPCG(4, 0)), 3, len(x)), x)
	m.Minimize(model.SumRows(z.Minus(p).Square()))
	if bytes := allocatedBy(func() { m.Problem() }); bytes > 4e6 || m.Problem().Hessian != nil {
		t.Errorf("%d bytes, or a Hessian", bytes)
	}
	checkClose(t, "A x", 1e-6, z.RowValues(solve(t, m)), 2, 2, 2)
}
