package nlp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func mustSolve(t *testing.T, p *nlp.Problem, settings *nlp.Settings) *nlp.Result {
	t.Helper()
	result, err := nlp.Solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	if n, m := len(p.Start), len(p.ConstraintLower); len(result.X) != n || len(result.BoundDuals) != n || len(result.Sizes) != n || len(result.Duals) != m || len(result.Constraints) != m {
		t.Fatalf("the result %+v does not have %d variables and %d constraints", result, n, m)
	}
	return result
}

func TestKinkedProblemsWithKnownAnswers(t *testing.T) {
	one, abs := model.Const(1), model.Abs
	for _, c := range []struct {
		name  string
		start []float64
		state func(m *model.Model, x, y model.Expr)
		want  float64
	}{
		{"valley", []float64{4, -3}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(abs(x.Minus(y)).Plus(x.Plus(y).Shift(-2).Square().Scale(0.05), one))
		}, 1},
		{"Charalambous and Bandler", []float64{2, 2}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Max(x.Square().Plus(y.Pow(4)), model.SumSquares(x.Shift(-2), y.Shift(-2)), model.Exp(y.Minus(x)).Scale(2)))
		}, 1.9522245},
		{"maximin", []float64{0, 0}, func(m *model.Model, x, y model.Expr) {
			m.Maximize(model.Log(model.Min(x, y.Scale(2), model.Const(3).Minus(x.Plus(y))).Shift(1)))
		}, math.Log(2.2)},
		{"diamond", []float64{0, 0}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.SumSquares(x.Shift(-3), y.Shift(-1)))
			m.AtMost("norm", abs(x).Plus(abs(y)), 1)
		}, 5},
		{"outside a diamond", []float64{0, 0}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.SumSquares(x, y))
			m.AtLeast("norm", abs(x).Plus(abs(y)), 2)
		}, 2},
		{"on a diamond's corner", []float64{0.3, 0.7}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.SumSquares(x.Shift(-3), y.Shift(-1)))
			m.Equal("norm", abs(x).Plus(abs(y)), 1)
		}, 5},
		{"a crest at the start", []float64{0, 0}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(x.Square().Plus(x, y.Square()).Minus(abs(x)))
		}, -1},
		// A variable above |x| would rest where the cap hides it.
		{"capped", []float64{0.5, 0}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Min(abs(x), one).Plus(y.Square(), one))
		}, 1},
		// A variable above |x| would rest where the weight is zero.
		{"a weight that can vanish", []float64{0.1, 0}, func(m *model.Model, x, y model.Expr) {
			m.Update(y, model.Bounds(0, 1))
			m.Minimize(y.Times(abs(x).Shift(-1)).Plus(x.Square()))
		}, -1},
		{"Nesterov's second", []float64{-1, 1}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(abs(x.Shift(-1)).Scale(0.25).Plus(abs(y.Minus(abs(x).Scale(2)).Shift(1)), one))
		}, 1},
		{"a root of a maximum", []float64{2, 1}, func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Sqrt(model.Max(x, one)).Plus(x.Shift(2).Square(), y.Square()))
		}, 1},
	} {
		for _, unit := range []float64{1, 1e-4, 1e5} {
			m := model.New()
			x, y := m.Var("x", model.Start(c.start[0]*unit)), m.Var("y", model.Start(c.start[1]))
			c.state(m, x.Scale(1/unit), y)
			if result, err := nlp.Solve(t.Context(), m.Problem(), nil); err != nil || math.Abs(result.Objective-c.want) > 1e-6 {
				t.Errorf("%s in units of %g: %+v, %v; want %v", c.name, unit, result, err, c.want)
			}
		}
	}
}

func TestLeastDeviationsGiveTheMedianAndTheMidrange(t *testing.T) {
	random, data := rand.New(rand.NewPCG(1, 2)), make([]float64, 301)
	for i := range data {
		data[i] = 50 + 7*random.ExpFloat64()
	}
	sorted := slices.Sorted(slices.Values(data))
	m := model.New()
	deviations := model.Abs(m.Var("centre").Minus(m.Column("data", data)))
	m.Minimize(model.SumRows(deviations))
	result := mustSolve(t, m.Problem(), nil)
	wantClose(t, "median", result.X, sorted[150:151], 1e-6)
	m.Minimize(model.Max(model.EachRow(deviations)...))
	worst := mustSolve(t, m.Problem(), nil)
	wantClose(t, "midrange", worst.X, []float64{(sorted[0] + sorted[300]) / 2}, 1e-6)
	if result.Method != nlp.QP || worst.Method != nlp.QP || worst.Counts.Factorizations > 25 {
		t.Errorf("methods %s and %s, %d factorisations: both fits are linear programs", result.Method, worst.Method, worst.Counts.Factorizations)
	}
}

// The least of (x − 3)² + w|x − 1| is at max(1, 3 − w/2), whatever the sign of w.
func TestAKinkFollowsItsParameter(t *testing.T) {
	m := model.New()
	x, w := m.Var("x", model.Start(2)), m.Param("w", 0)
	m.Minimize(x.Shift(-3).Square().Plus(w.Times(model.Abs(x.Shift(-1)))))
	solver, err := nlp.NewSolver(m.Problem())
	if err != nil {
		t.Fatal(err)
	}
	var result *nlp.Result
	for _, c := range []struct{ w, x, rate float64 }{{1, 2.5, -0.5}, {2, 2, -0.5}, {6, 1, 0}, {-2, 4, -0.5}, {8, 1, 0}} {
		if err := m.Set(w, c.w); err != nil {
			t.Fatal(err)
		}
		if result, err = solver.Solve(t.Context(), &nlp.Settings{WarmStart: result}); err != nil {
			t.Fatal(c.w, err)
		}
		s, err := m.Sensitivity(t.Context(), solver, w)
		if err != nil {
			t.Fatal(c.w, err)
		}
		wantClose(t, "x and the rates", []float64{result.X[0], x.Rate(s), s.Objective}, []float64{c.x, c.rate, c.x - 1}, 1e-6)
	}
}

func TestDualsAtAKinkAreTheRatesOfTheObjective(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 3, model.Upper(10, 10, 0.5))
	m.Minimize(model.SumSquares(x[0].Shift(-4), x[1].Shift(-1), x[2].Shift(-5)))
	m.AtMost("norm", model.Abs(x[0]).Plus(model.Abs(x[1]), model.Abs(x[2])), 1.5)
	result := mustSolve(t, m.Problem(), nil)
	wantClose(t, "X", result.X, []float64{1, 0, 0.5}, 1e-7)
	wantClose(t, "duals", append(result.Duals, result.BoundDuals...), []float64{-6, 0, 0, -3}, 1e-6)
}

func TestAKinkFollowsChangedBounds(t *testing.T) {
	m := model.New()
	x := m.Var("x", model.Start(0.2))
	m.Minimize(x.Shift(-0.5).Square())
	m.AtMost("size", model.Abs(x), 2)
	p := m.Problem()
	solver, _ := nlp.NewSolver(p)
	for _, c := range []struct{ lower, x float64 }{{math.Inf(-1), 0.5}, {1, 1}, {math.Inf(-1), 0.5}} {
		p.ConstraintLower[0] = c.lower
		result, err := solver.Solve(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, "x and |x|", []float64{result.X[0], result.Constraints[0]}, []float64{c.x, c.x}, 1e-7)
	}
}

func TestVerdictsWithKinksNameTheUsersConstraints(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	m.AtMost("near zero", model.Abs(x), 1)
	m.AtMost("near five", model.Abs(x.Shift(-5)), 1)
	result, err := nlp.Solve(t.Context(), m.Problem(), nil)
	if result.Status != nlp.LocallyInfeasible || !strings.Contains(err.Error(), `constraint "near `) || result.Violated[0].Index > 1 {
		t.Errorf("%+v, %v", result, err)
	}

	m = model.New()
	m.Maximize(model.Abs(m.Var("x", model.Start(1))))
	if result, _ := nlp.Solve(t.Context(), m.Problem(), nil); result.Status != nlp.Unbounded {
		t.Errorf("%+v", result)
	}

	m = model.New()
	x = m.Var("x", model.Bounds(-2, -1))
	m.AtMost("root", model.Abs(model.Sqrt(x).Shift(-1)), 1)
	_, err = nlp.Solve(t.Context(), m.Problem(), nil)
	if input, ok := errors.AsType[*nlp.InputError](err); !ok || !errors.Is(err, nlp.ErrUndefined) || input.Constraint != 0 || input.Name != "root" {
		t.Error(err)
	}
}

func TestKinksStayAsWrittenWhereTheyMust(t *testing.T) {
	m := model.New()
	x := m.Var("x", model.Start(5))
	m.Minimize(x.Shift(-3).Square().Plus(model.Abs(x)))
	wantClose(t, "BETRA", mustSolve(t, m.Problem(), &nlp.Settings{Method: nlp.BETRA}).X, []float64{2.5}, 1e-7)

	p := m.Problem()
	p.Func = func(x []float64) (float64, error) { return (x[0] - 7) * (x[0] - 7), nil }
	p.Grad = func(grad, x []float64) error { grad[0] = 2 * (x[0] - 7); return nil }
	wantClose(t, "replaced functions", mustSolve(t, p, nil).X, []float64{7}, 1e-7)

	m.Minimize(x.Square().Plus(model.Max(x.Shift(-1).Neg(), model.Const(0)).Square()))
	if result := mustSolve(t, m.Problem(), nil); result.Method != nlp.BETRA || math.Abs(result.X[0]-0.5) > 1e-7 {
		t.Errorf("a squared hinge has no kink, but: %+v", result)
	}
}

// randomKinks nests abs, min and max over affine terms, with either sign and through monotone functions.
func randomKinks(random *rand.Rand, x []model.Expr, depth int) model.Expr {
	if depth == 0 {
		e := model.Const(float64(random.IntN(3) - 1))
		for _, v := range x {
			e = e.Plus(v.Scale(float64(random.IntN(5) - 2)))
		}
		return e
	}
	a, b := randomKinks(random, x, depth-1), randomKinks(random, x, random.IntN(depth))
	return [...]model.Expr{
		model.Abs(a).Plus(b), model.Abs(a).Neg().Plus(b), model.Max(a, b), model.Min(a, b), model.Max(a, b, model.Const(0.5)).Scale(2),
		model.Atan(a).Minus(b), model.Abs(a).Times(model.Tanh(b)), model.Sqrt(model.Abs(a).Shift(1)).Plus(b),
	}[random.IntN(8)]
}

func TestNoDirectionLeadsLowerFromAKinkedSuccess(t *testing.T) {
	const problems = 300
	solved := 0
	for seed := range uint64(problems) {
		random, m := rand.New(rand.NewPCG(seed, 9)), model.New()
		x := m.Vars("x", 1+random.IntN(3), model.Bounds(-3, 3), model.Start(float64(random.IntN(2))))
		f := randomKinks(random, x, 1+random.IntN(3)).Plus(model.SumSquares(x...).Scale(0.3))
		m.Minimize(f)
		result, err := nlp.Solve(t.Context(), m.Problem(), nil)
		if err != nil {
			t.Log(seed, err)
			continue
		}
		if solved++; math.Abs(f.Value(result)-result.Objective) > 1e-12 {
			t.Errorf("seed %d: the objective is %v, not %v", seed, f.Value(result), result.Objective)
		}
		const step, steepest = 1e-3, 1e-2
		for range 200 {
			near := &nlp.Result{X: slices.Clone(result.X)}
			for j := range near.X {
				near.X[j] = max(-3, min(3, near.X[j]+step*float64(random.IntN(9)-4)/4))
			}
			if slope := (f.Value(near) - result.Objective) / step; slope < -steepest {
				t.Errorf("seed %d: %v has the slope %v from %v to %v", seed, f, slope, result.X, near.X)
				break
			}
		}
	}
	if solved < problems-3 {
		t.Errorf("%d of %d solved", solved, problems)
	}
}

// Left as written, these kinks hold the run for all the iterations that it is given.
func TestARunThatIsStuckOnAKinkEndsSoon(t *testing.T) {
	random, m := rand.New(rand.NewPCG(1, 1)), model.New()
	x := m.Vars("x", 60)
	var f model.Expr
	for i := range x {
		if f = f.Plus(x[i].Shift(float64(i/20)*2 + 0.3*random.NormFloat64()).Square()); i > 0 {
			f = f.Plus(model.Min(model.Abs(x[i].Minus(x[i-1])), model.Const(1)))
		}
	}
	m.Minimize(f)
	if result := mustSolve(t, m.Problem(), nil); result.Counts.Iterations > 150 || result.Stationarity == "" {
		t.Errorf("%d iterations, stationarity %q", result.Counts.Iterations, result.Stationarity)
	}
}

func TestMultistartWithKinks(t *testing.T) {
	m := model.New()
	x := m.Var("x", model.Bounds(-4, 4))
	m.Minimize(model.Min(model.Abs(x.Shift(-2)), model.Abs(x.Shift(2)).Shift(1)).Shift(1))
	survey, err := nlp.Multistart(t.Context(), m.Problem(), &nlp.MultistartSettings{Starts: 12, Workers: 3})
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "X", survey.Solutions[0].X, []float64{2}, 1e-7)
}

// Started at their residuals, the added variables double the iterations of these fits.
func TestAddedVariablesDoNotTakeTheirSizesFromResiduals(t *testing.T) {
	iterations := 0
	for seed := range uint64(10) {
		random, m := rand.New(rand.NewPCG(seed, 1)), model.New()
		x, deviations := m.Vars("x", 3, model.Start(1)), make([]model.Expr, 50)
		for i := range deviations {
			at := float64(i) / 10
			y := 3*math.Exp(-0.5*at) + 0.2 + 0.1*random.NormFloat64()
			deviations[i] = model.Abs(x[0].Times(model.Exp(x[1].Scale(-at))).Plus(x[2]).Shift(-y).Scale(1e-3))
		}
		m.Minimize(model.Sum(deviations...))
		iterations += mustSolve(t, m.Problem(), nil).Counts.Iterations
	}
	if iterations > 70 {
		t.Errorf("%d iterations", iterations)
	}
}

// Many variables are at round-off when a run ends on a kink. Taken for sizes, they slow the stages that follow.
func TestAStageDoesNotStartAtRoundOff(t *testing.T) {
	iterations := 0
	for seed := range uint64(20) {
		random, m := rand.New(rand.NewPCG(seed, 1)), model.New()
		x := m.Vars("x", 8)
		var f model.Expr
		for range 20 {
			residual := model.Const(2 * random.NormFloat64())
			for _, v := range x {
				residual = residual.Plus(v.Scale(random.NormFloat64()))
			}
			f = f.Plus(residual.Square())
		}
		for _, v := range x {
			f = f.Plus(model.Min(model.Abs(v), model.Const(0.5)).Scale(10))
		}
		m.Minimize(f)
		iterations += mustSolve(t, m.Problem(), nil).Counts.Iterations
	}
	if iterations > 1300 {
		t.Errorf("%d iterations", iterations)
	}
}

// The added variables do not start at their values, so the smooth problem cannot know that the start is feasible.
func TestAKinkedSuccessIsNoWorseThanItsStart(t *testing.T) {
	for seed := range uint64(200) {
		random, m := rand.New(rand.NewPCG(seed, 5)), model.New()
		start := 3 * random.NormFloat64()
		x := m.Var("x", model.Start(start))
		wave := func() model.Expr {
			return model.Sin(x.Scale(1 + 4*random.Float64()).Shift(random.NormFloat64())).Shift(2 * random.NormFloat64())
		}
		f := model.Max(wave(), wave(), wave()).Plus(model.Abs(wave()))
		m.Minimize(f)
		if result, first := mustSolve(t, m.Problem(), nil), f.Value(&nlp.Result{X: []float64{start}}); result.Objective > first+1e-4 {
			t.Errorf("seed %d: from %v up to %v", seed, first, result.Objective)
		}
	}
}
