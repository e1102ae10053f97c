package nlp_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/nlp/trace"
	"gonum.org/v1/gonum/floats"
)

// wantComplementary checks x = mid(lower, x − c, upper) for each pair, on the problem's own functions.
func wantComplementary(t *testing.T, p *nlp.Problem, result *nlp.Result) {
	t.Helper()
	c := make([]float64, len(p.ConstraintLower))
	if err := p.Constraints(c, result.X); err != nil || len(p.Complements) == 0 {
		t.Fatal(err, p.Complements)
	}
	for _, pair := range p.Complements {
		j := pair.Variable
		if x := result.X[j]; math.Abs(x-max(p.Lower[j], min(x-c[pair.Constraint], p.Upper[j]))) > 1e-7 {
			t.Errorf("constraint %d is %v with variable %d at %v", pair.Constraint, c[pair.Constraint], j, x)
		}
	}
}

// bard is example 1 of Bard, "Convex two-level optimization". The least is 17, at (1, 0).
func bard() *model.Model {
	m := model.New()
	x, y, l := m.Var("x", model.Lower(0)), m.Var("y", model.Lower(0)), m.Vars("l", 3, model.Lower(0))
	m.Minimize(model.SumSquares(x.Shift(-5), y.Scale(2).Shift(1)))
	m.Equal("follower", model.Dot([]float64{-1.5, 2, 1, -0.5, 1}, []model.Expr{x, y, l[0], l[1], l[2]}), 2)
	for i, row := range [][]float64{{3, -1, -3}, {-1, 0.5, 4}, {-1, -1, 7}} {
		m.Complement("slack", x.Scale(row[0]).Plus(y.Scale(row[1])).Shift(row[2]), l[i])
	}
	return m
}

// scholtes has its solution at the origin, where no multipliers have the signs of strong stationarity.
func scholtes() *model.Model {
	m := model.New()
	z, top := m.Vars("z", 2, model.Lower(0), model.Start(0, 1)), m.Var("top")
	m.Minimize(z[0].Plus(z[1]).Minus(top))
	m.AtMost("first", top.Minus(z[0].Scale(4)), 0)
	m.AtMost("second", top.Minus(z[1].Scale(4)), 0)
	m.Complement("pair", z[0], z[1])
	return m
}

func TestComplementarityProblemsWithKnownAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		m         *model.Model
		objective float64
		shown     nlp.Stationarity
	}{"Bard": {bard(), 17, nlp.StronglyStationary}, "Scholtes": {scholtes(), 0, nlp.BStationary}} {
		var file bytes.Buffer
		if err := c.m.WriteNL(&file); err != nil {
			t.Fatal(err)
		}
		read, err := ampl.Read(&file, name)
		if err != nil {
			t.Fatal(err)
		}
		values, gradients := c.m.Problem(), c.m.Problem()
		values.Grad, values.Jacobian, values.Hessian, gradients.Hessian = nil, nil, nil, nil
		for way, p := range map[string]*nlp.Problem{"model": c.m.Problem(), "file": read.Problem(), "gradients": gradients, "values": values} {
			result := mustSolve(t, p, nil)
			if wantComplementary(t, p, result); math.Abs(result.Objective-c.objective) > 1e-6 || result.Stationarity != c.shown {
				t.Errorf("%s from %s: objective %v, stationarity %q", name, way, result.Objective, result.Stationarity)
			}
		}
	}
}

func TestTheCollectionsComplementarityProblems(t *testing.T) {
	for name, want := range map[string][]float64{
		"amplnlreader-bard1": {1, 0}, "jump-josephy": {math.Sqrt(6) / 2, 0, 0, 0.5}, "jump-sample": nil, "pyomo-t1a_nlxfrm": nil,
	} {
		read, err := ampl.ReadFile("../../shared/models/dialects/" + name + ".nl")
		if errors.Is(err, fs.ErrNotExist) {
			t.Skip("the model collection is absent")
		} else if err != nil {
			t.Fatal(err)
		}
		p := read.Problem()
		result := mustSolve(t, p, nil)
		wantComplementary(t, p, result)
		wantClose(t, name, result.X[:len(want)], want, 1e-7)
	}
}

// The origin solves the branch x = 0, but x can leave it. A warm start begins on that branch.
func TestACornerThatLeadsLowerIsLeft(t *testing.T) {
	m := model.New()
	x, y := m.Var("x", model.Lower(0)), m.Var("y", model.Lower(0))
	m.Minimize(model.SumSquares(x.Shift(-1), y.Shift(1)))
	m.Complement("pair", x, y)
	result := mustSolve(t, m.Problem(), &nlp.Settings{WarmStart: &nlp.Result{X: []float64{0, 0}}})
	wantClose(t, "X", result.X, []float64{1, 0}, 1e-7)
}

// follow solves lower ≤ y ≤ upper ⊥ Ay + q, for a diagonally dominant A, by projected Gauss–Seidel.
func follow(a [][]float64, q, lower, upper []float64) []float64 {
	y := make([]float64, len(q))
	for range 200 {
		for i := range y {
			y[i] = max(lower[i], min(y[i]-(floats.Dot(a[i], y)+q[i])/a[i][i], upper[i]))
		}
	}
	return y
}

func TestNoMoveOfTheLeaderGainsAtASuccess(t *testing.T) {
	for seed := range uint64(60) {
		random, m := rand.New(rand.NewPCG(seed, 3)), model.New()
		n := 2 + random.IntN(7)
		small := func(int) float64 { return float64(random.IntN(5) - 2) } // whole numbers make corners
		list := func(count int, element func(int) float64) (values []float64) {
			for i := range count {
				values = append(values, element(i))
			}
			return values
		}
		lower := list(n, func(int) float64 { return []float64{0, -1, math.Inf(-1)}[random.IntN(3)] })
		upper := list(n, func(int) float64 { return []float64{1, math.Inf(1)}[random.IntN(2)] })
		u, y := m.Vars("u", 2), m.Vars("y", n, model.Lower(lower...), model.Upper(upper...))
		a, b, f := make([][]float64, n), make([][]float64, n), model.SumSquares(u...).Scale(0.1)
		for i := range n {
			a[i], b[i] = list(n, func(int) float64 { return small(0) / float64(2*n) }), list(3, small)
			a[i][i] = 1.5
			unit := math.Pow(10, small(0))
			m.Complement("follower", model.Dot(a[i], y).Plus(model.Dot(b[i][:2], u)).Shift(b[i][2]).Scale(unit), y[i])
			f = f.Plus(y[i].Shift(small(0)).Square())
		}
		sense := 1.0
		if seed%2 == 0 {
			m.Minimize(f)
		} else {
			sense = -1
			m.Maximize(f.Neg())
		}
		result := mustSolve(t, m.Problem(), nil)
		for k := range 33 {
			step := 1e-3 * math.Min(float64(k), 1)
			at := []float64{result.X[0] + step*math.Cos(float64(k)), result.X[1] + step*math.Sin(float64(k)), 1}
			answer := follow(a, list(n, func(i int) float64 { return floats.Dot(b[i], at) }), lower, upper)
			if k == 0 {
				wantClose(t, "the follower's answer", result.X[2:], answer, 1e-6)
			} else if gain := sense*result.Objective - f.Value(&nlp.Result{X: slices.Concat(at[:2], answer)}); gain > 1e-6 {
				t.Errorf("seed %d: a move of the leader gains %v", seed, gain)
			}
		}
	}
}

// A price on the products ends off the solution here, and limits on them find it. The problem
// is from Josephy, "Newton's method for generalized equations".
func TestLimitsFindWhatAPriceDoesNot(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 4, model.Lower(0))
	terms := []model.Expr{x[0].Square(), x[0].Times(x[1]), x[1].Square(), x[0], x[2], x[3], model.Const(1)}
	for i, row := range [][]float64{{3, 2, 2, 0, 1, 3, -6}, {2, 0, 1, 1, 3, 2, -2}, {3, 1, 2, 0, 2, 3, -1}, {1, 0, 3, 0, 2, 3, -3}} {
		m.Complement("f", model.Dot(row, terms), x[i])
	}
	wantClose(t, "X", mustSolve(t, m.Problem(), nil).X, []float64{math.Sqrt(6) / 2, 0, 0, 0.5}, 1e-7)
}

func TestAMonotoneProblemTakesOnePricedSolve(t *testing.T) {
	const n = 200
	m := model.New()
	u := slices.Concat([]model.Expr{{}}, m.Vars("u", n, model.Lower(0)), []model.Expr{{}})
	for i := 1; i <= n; i++ {
		m.Complement("contact", u[i].Scale(2).Minus(u[i-1].Plus(u[i+1])).Shift(math.Sin(float64(i)/15)/(n*n)), u[i])
	}
	p := m.Problem()
	result := mustSolve(t, p, nil)
	if wantComplementary(t, p, result); result.Counts.Iterations > 8 {
		t.Errorf("%d iterations", result.Counts.Iterations)
	}
}

func TestComplementarityThatCannotHold(t *testing.T) {
	m := model.New()
	x, y := m.Var("price", model.Lower(0)), m.Var("stock")
	m.Complement("clears", y, x)
	m.AtLeast("floor", x, 1)
	m.AtLeast("reserve", y, 1)
	result, err := nlp.Solve(t.Context(), m.Problem(), nil)
	if result.Status != nlp.LocallyInfeasible || len(result.Violated) == 0 || !strings.Contains(err.Error(), result.Violated[0].Name) {
		t.Errorf("%+v, %v", result, err)
	}
	result, _ = nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{MaxIterations: -1, WarmStart: &nlp.Result{X: []float64{2, 3}}})
	if result.Status != nlp.NotFeasible || !strings.Contains(result.Obstacle, `"clears" is 3, but the variable "price"`) {
		t.Errorf("%+v", result)
	}
}

func TestSensitivityWithComplementarity(t *testing.T) {
	m := model.New()
	y, demand := m.Vars("y", 2, model.Lower(0)), m.Param("demand", 3)
	m.Complement("used", y[0].Scale(2).Plus(y[1]).Minus(demand), y[0])
	m.Complement("idle", y[0].Plus(y[1]), y[1])
	solver, _ := nlp.NewSolver(m.Problem())
	if _, err := solver.Solve(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		change nlp.Change
		want   []float64
	}{{nlp.Change{Parameters: []float64{1}}, []float64{0.5, 0}}, {nlp.Change{Lower: []float64{0, 1}}, []float64{-0.5, 1}}} {
		s, err := solver.Sensitivity(t.Context(), c.change)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, "rates", s.X, c.want, 1e-7)
	}

	solver, _ = nlp.NewSolver(scholtes().Problem())
	if _, err := solver.Solve(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	if s, err := solver.Sensitivity(t.Context(), nlp.Change{}); err != nil || !s.Degenerate {
		t.Errorf("at a corner: %+v, %v", s, err)
	}
}

func TestBadComplements(t *testing.T) {
	for want, change := range map[string]func(*nlp.Problem){
		"element 3 ties constraint 9":           func(p *nlp.Problem) { p.Complements = append(p.Complements, nlp.Complement{Constraint: 9}) },
		"it complements two variables":          func(p *nlp.Problem) { p.Complements = append(p.Complements, nlp.Complement{Constraint: 1}) },
		`"l[0]" complements another constraint`: func(p *nlp.Problem) { p.Complements[1].Variable = 2 },
		"its bounds exclude zero":               func(p *nlp.Problem) { p.ConstraintLower[1] = 1 },
	} {
		p := bard().Problem()
		change(p)
		if _, err := nlp.Solve(t.Context(), p, nil); !errors.Is(err, nlp.ErrComplement) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %q", err, want)
		}
	}
	if _, err := nlp.Solve(t.Context(), bard().Problem(), &nlp.Settings{Method: nlp.SQP}); !errors.Is(err, nlp.ErrUnsuitableMethod) {
		t.Error(err)
	}
	m := model.New()
	x := m.Var("x")
	if m.Complement("twice", x, x.Scale(2)); !errors.Is(m.Err(), model.ErrExpression) || !strings.Contains(m.Err().Error(), `"twice"`) {
		t.Error(m.Err())
	}
}

func stagedProblems() map[string]*nlp.Problem {
	m := model.New()
	x := m.Vars("x", 2, model.Start(0.3, 0.7))
	m.Minimize(model.SumSquares(x[0].Shift(-3), x[1].Shift(-1)).Plus(model.Abs(x[0].Minus(x[1]))))
	m.Equal("norm", model.Abs(x[0]).Plus(model.Abs(x[1])), 1)
	return map[string]*nlp.Problem{"pairs": scholtes().Problem(), "kinks": m.Problem()}
}

func TestStagesReadAsOneSolve(t *testing.T) {
	for name, p := range stagedProblems() {
		var log bytes.Buffer
		next := 0
		result := mustSolve(t, p, &nlp.Settings{Logger: zerolog.New(&log), Callback: func(it *nlp.Iteration) error {
			if next++; it.K != next-1 || len(it.X) != len(p.Start) || it.Counts.Iterations != it.K {
				t.Errorf("%s: call %d has %+v", name, next, it)
			}
			return nil
		}})
		runs, err := trace.Read(&log)
		if err != nil || len(runs) != 1 {
			t.Fatal(name, len(runs), err)
		}
		if run := runs[0]; len(run.Warnings()) > 0 || len(run.Attempts) < 2 || run.End.Iterations != next-1 || result.Counts.Iterations != next-1 {
			t.Errorf("%s: %d calls, %d attempts, end %+v, warnings %q", name, next, len(run.Attempts), run.End, run.Warnings())
		}
	}
}

// Both problems start at a feasible point, so wherever they are stopped there is one to return.
func TestStagesKeepTheLimitsAndTheBestPoint(t *testing.T) {
	enough := errors.New("enough")
	for name, p := range stagedProblems() {
		whole := mustSolve(t, p, nil)
		first, _ := p.Func(p.Start)
		for limit := range whole.Counts.Iterations - 1 {
			ctx, cancel := context.WithCancel(t.Context())
			at := func(stop func() error) func(*nlp.Iteration) error {
				return func(it *nlp.Iteration) error {
					if it.K >= limit {
						return stop()
					}
					return nil
				}
			}
			for _, c := range []struct {
				stop     nlp.Stop
				settings nlp.Settings
			}{
				{nlp.IterationLimit, nlp.Settings{MaxIterations: cmp.Or(limit, -1)}},
				{nlp.EvaluationLimit, nlp.Settings{MaxEvaluations: limit + 1}},
				{nlp.CallbackStopped, nlp.Settings{Callback: at(func() error { return enough })}},
				{nlp.Cancelled, nlp.Settings{Callback: at(func() error { cancel(); return nil })}},
				{nlp.Cancelled, nlp.Settings{}},
			} {
				result, err := nlp.Solve(ctx, p, &c.settings)
				if result == nil || result.Status != nlp.Feasible || result.Stop != c.stop || result.Objective > first || !errors.Is(err, nlp.ErrNotSolved) ||
					result.Counts.Iterations > limit+1 || c.stop == nlp.EvaluationLimit && result.Counts.Evaluations > limit+1 {
					t.Fatalf("%s, %s at %d: %+v, %v", name, c.stop, limit, result, err)
				}
			}
			cancel()
		}
	}
}

func TestPairsWithoutACorner(t *testing.T) {
	for name, c := range map[string]struct {
		bounds model.Option
		want   float64
	}{"a fixed variable frees its constraint": {model.Bounds(2, 2), 3}, "a free one makes an equality": {model.Start(2), 1}} {
		m := model.New()
		x, y := m.Var("x", c.bounds), m.Var("y")
		m.Minimize(model.SumSquares(x.Shift(-2), y.Shift(-3)))
		m.Complement("pair", y.Shift(-1), x)
		wantClose(t, name, mustSolve(t, m.Problem(), nil).X, []float64{2, c.want}, 1e-7)
	}
}

func TestAPairOnWhichOneBranchIsUndefined(t *testing.T) {
	m := model.New()
	x, y := m.Var("x", model.Lower(0), model.Start(1e-3)), m.Var("y", model.Lower(0), model.Start(5))
	m.Minimize(x.Minus(model.Log(x).Scale(0.01)).Plus(y.Shift(-5).Square()))
	m.Complement("pair", y, x)
	result, err := nlp.Solve(t.Context(), m.Problem(), nil)
	if err == nil {
		wantClose(t, "X", result.X, []float64{0.01, 0}, 1e-7)
	} else if !errors.Is(err, nlp.ErrNotSolved) || result.Status != nlp.Feasible {
		t.Error(err)
	}
}
