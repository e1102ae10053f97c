package nlp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"gonum.org/v1/gonum/floats"
)

// planted is a convex program with a known solution, written in random units.
type planted struct {
	problem *nlp.Problem
	// least is the optimal value, and unit what the objective was multiplied by.
	least, unit float64
}

// plant draws a point, the rows that are active there and their multipliers, and then
// the objective for which the KKT conditions hold. Each variable, each row and the
// objective gets a factor within the given decades.
func plant(random *rand.Rand, linear bool, rows int, decades float64) planted {
	factor := func() float64 { return math.Pow(10, decades*(2*random.Float64()-1)) }
	m, n := model.New(), 2+random.IntN(5)
	x, at, slope := make([]model.Expr, n), make([]float64, n), make([]float64, n)
	for j := range x {
		at[j] = 1 + 3*random.Float64()
		lower, upper, unit := 0.0, math.Inf(1), factor()
		if random.IntN(3) == 0 {
			lower, slope[j] = at[j], 0.5+random.Float64()
		}
		if linear || random.IntN(2) == 0 {
			upper = 10
		}
		start := float64(random.IntN(2)) * 5 * random.Float64()
		x[j] = m.Var(fmt.Sprint("x", j), model.Bounds(unit*lower, unit*upper), model.Start(unit*start)).Scale(1 / unit)
	}
	for i := range rows {
		a := make([]float64, n)
		for j := range a {
			a[j] = random.NormFloat64()
		}
		row, unit := model.Dot(a, x).Shift(-floats.Dot(a, at)), factor()
		if j := random.IntN(n); !linear {
			row = row.Plus(x[j].Shift(-at[j]).Square().Scale(0.1))
		}
		// More active rows than that could leave no interior.
		if i < n/2 {
			floats.AddScaled(slope, -0.5-random.Float64(), a)
			m.AtMost(fmt.Sprint("c", i), row.Scale(unit), 0)
		} else {
			m.AtMost(fmt.Sprint("c", i), row.Scale(unit), unit)
		}
	}
	objective := model.Dot(slope, x).Shift(1 - floats.Dot(slope, at))
	for j := 0; j < n && !linear; j++ {
		objective = objective.Plus(model.Cosh(x[j].Shift(-at[j])).Shift(-1))
	}
	unit := factor()
	m.Minimize(objective.Scale(unit))
	return planted{m.Problem(), unit, unit}
}

// In any units a solve gives the known answer, or says that it has not shown one.
func TestKnownAnswersInRandomUnits(t *testing.T) {
	for _, c := range []struct {
		name         string
		method       nlp.Method
		linear       bool
		rows, order  int
		models, want int
	}{
		{"nonlinear", nlp.Auto, false, 4, 2, 200, 198},
		{"linear", nlp.Auto, true, 4, 2, 200, 198},
		{"bounds only", nlp.Auto, false, 0, 2, 100, 99},
		{"no Hessian", nlp.Auto, false, 4, 1, 100, 95},
		{"values only", nlp.Auto, false, 4, 0, 100, 90},
		{"textbook", nlp.Textbook, false, 4, 2, 30, 24},
		{"merit", nlp.Merit, false, 4, 2, 30, 24},
		{"spg", nlp.SPG, false, 0, 1, 30, 27},
	} {
		random, solved := rand.New(rand.NewPCG(3, 4)), 0
		for k := range c.models {
			known := plant(random, c.linear, c.rows, 9)
			result, err := nlp.Solve(t.Context(), upTo(c.order, known.problem), &nlp.Settings{Method: c.method})
			switch {
			case result == nil || result.Status == nlp.Unbounded || result.Status == nlp.LocallyInfeasible:
				t.Errorf("%s, model %d: %v", c.name, k, err)
			case err != nil:
				t.Logf("%s, model %d: %v", c.name, k, err)
			case math.Abs(result.Objective-known.least) > 1e-5*known.unit:
				t.Errorf("%s, model %d: %s at %v, want %v", c.name, k, result.Status, result.Objective, known.least)
			default:
				solved++
			}
		}
		if solved < c.want {
			t.Errorf("%s: %d of %d solved", c.name, solved, c.models)
		}
	}
}

func TestModelsWhoseNumbersAreFarFromOne(t *testing.T) {
	for _, c := range []struct {
		name  string
		order int
		state func(m *model.Model) (watched model.Expr)
		want  float64
	}{
		{"a tiny minimiser, from values", 0, func(m *model.Model) model.Expr {
			x := m.Var("x", model.Lower(0), model.Start(1))
			m.Minimize(x.Scale(1e8).Minus(model.Log(x)))
			return x
		}, 1e-8},
		{"a far root", 2, func(m *model.Model) model.Expr {
			x, y := m.Var("x"), m.Var("y")
			row := x.Scale(1e-12).Plus(model.Sin(y).Scale(0.1))
			m.Equal("row", row, 1)
			return row
		}, 1},
		{"a large constant", 2, func(m *model.Model) model.Expr {
			x := m.Var("x")
			m.Minimize(x.Shift(-3).Square().Shift(1e9))
			return x
		}, 3},
		{"a fifth root", 2, func(m *model.Model) model.Expr {
			x := m.Var("x", model.Start(1))
			m.Equal("row", x.Pow(5), 1e-10)
			return x
		}, 0.01},
		{"a tiny objective", 2, func(m *model.Model) model.Expr {
			x := m.Var("x", model.Start(1))
			m.Minimize(x.Shift(-3).Square().Scale(1e-30))
			return x
		}, 3},
		{"a huge objective that is bounded", 2, func(m *model.Model) model.Expr {
			x := m.Var("x", model.Bounds(0, 1e6), model.Start(1))
			m.Maximize(x.Pow(4))
			return x
		}, 1e6},
		{"a diode behind a resistor", 2, func(m *model.Model) model.Expr {
			volts, amperes := m.Var("volts"), m.Var("amperes")
			m.Equal("diode", model.Exp(volts.Scale(40)).Scale(1e-15).Minus(amperes), 0)
			m.Equal("loop", volts.Plus(amperes.Scale(1e9)), 0.25+1e-6*math.Exp(10))
			return volts
		}, 0.25},
	} {
		m := model.New()
		watched := c.state(m)
		result, err := nlp.Solve(t.Context(), upTo(c.order, m.Problem()), nil)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if got := watched.Value(result); math.Abs(got/c.want-1) > 1e-5 || result.Counts.Evaluations > 1000 {
			t.Errorf("%s: %v for %v, after %d evaluations", c.name, got, c.want, result.Counts.Evaluations)
		}
	}
}
