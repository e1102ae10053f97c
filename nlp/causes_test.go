package nlp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

// difficulties has one model for each cause of failure. Each returns its optimal value.
var difficulties = map[string]func(m *model.Model) float64{
	"the start is a saddle of the infeasibility": func(m *model.Model) float64 {
		x := m.Vars("x", 2)
		m.Minimize(model.SumSquares(x...))
		m.Equal("area", model.Product(x...), 3)
		return 6
	},
	"Newton steps jam at the bounds": func(m *model.Model) float64 {
		x, s := m.Var("x", model.Start(-3)), m.Vars("s", 2, model.Lower(0), model.Start(1))
		m.Minimize(x)
		m.Equal("curve", x.Square().Minus(s[0]), 0.64)
		m.Equal("line", x.Minus(s[1]), 0.5)
		return 0.8
	},
	"the start is near a local minimiser of the infeasibility": func(m *model.Model) float64 {
		x := m.Var("x", model.Start(-1.2))
		m.Minimize(x)
		m.Equal("cubic", x.Pow(3).Minus(x.Scale(3)), 8.125)
		return 2.5
	},
	"dependent equalities": func(m *model.Model) float64 {
		x := m.Vars("x", 3, model.Start(2, -1, 0.5))
		m.Minimize(model.Sum(x...))
		m.Equal("sphere", model.SumSquares(x...), 3)
		m.Equal("again", model.SumSquares(x...).Scale(7), 21)
		return -3
	},
	"surplus equalities": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(5, 0.3))
		m.Minimize(x[1])
		for k := 1.0; k <= 4; k++ {
			m.Equal(fmt.Sprint("power", k), x[0].Pow(k).Plus(x[1].Scale(k)), math.Pow(2, k)+3*k)
		}
		return 3
	},
	"inequalities leave no interior": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(4, -2))
		m.Minimize(x[0].Plus(x[1].Scale(4)))
		m.AtLeast("above", model.Log(x[0]).Plus(model.Exp(x[1]).Scale(0)).Plus(x[1]), 0)
		m.AtMost("below", model.Log(x[0]).Plus(x[1]), 0)
		return 4 - 4*math.Log(4)
	},
	"equalities pin variables to their bounds": func(m *model.Model) float64 {
		x := m.Vars("x", 3, model.Bounds(0, 5), model.Start(1))
		m.Minimize(x[2].Shift(-2).Square().Minus(x[0]))
		m.Equal("pin", x[0].Plus(x[1].Times(x[2].Shift(1))), 0)
		return 0
	},
	"complementarity, so no constraint qualification": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Lower(0), model.Start(2, 1))
		m.Minimize(model.SumSquares(x[0].Shift(-2), x[1].Shift(-1)))
		m.Equal("either", model.Product(x...), 0)
		return 1
	},
	"no finite multiplier": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(1, 1))
		m.Minimize(x[0])
		m.AtMost("point", model.SumSquares(x...), 0)
		return 0
	},
	"an ill-conditioned Jacobian": func(m *model.Model) float64 {
		// Second differences of a convex sequence, fitted to a concave one: a line is best.
		const n = 401
		x := m.Vars("x", n)
		misfit, mean, spread := make([]model.Expr, n), 0.0, 0.0
		for i := range n {
			target := -math.Pow(float64(i)/(n-1)-0.5, 2)
			misfit[i], mean, spread = x[i].Shift(-target), mean+target/n, spread+target*target
			if i >= 2 {
				m.AtLeast(fmt.Sprint("convex", i), model.Dot([]float64{1, -2, 1}, x[i-2:i+1]), 0)
			}
		}
		m.Minimize(model.SumSquares(misfit...))
		return spread - n*mean*mean
	},
	"badly scaled variables": func(m *model.Model) float64 {
		big, small := m.Var("big", model.Start(1e5), model.Lower(0)), m.Var("small", model.Start(1e-3), model.Lower(0))
		m.Minimize(big.Scale(1e-7).Plus(small.Scale(1e6)))
		m.AtLeast("product", big.Times(small), 10)
		return 2
	},
	"small gradients far from the solution": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Lower(0), model.Start(1e9))
		m.Maximize(model.Log(x[0]).Plus(model.Log(x[1])))
		m.AtMost("budget", model.Sum(x...), 2e12)
		return 2 * math.Log(1e12)
	},
	"a square system whose root lies on a bound": func(m *model.Model) float64 {
		x := m.Vars("x", 30, model.Lower(0), model.Start(1))
		m.Equal("inlet", model.Exp(x[0]), 1)
		for i := 1; i < len(x); i++ {
			m.Equal(fmt.Sprint("stage", i), x[i].Scale(2).Plus(x[i].Square()).Minus(x[i-1]), float64(i/20))
		}
		return 0
	},
	"a value is undefined at the start": func(m *model.Model) float64 {
		x := m.Vars("x", 2)
		m.Minimize(model.Log(x[0]).Plus(model.Log(x[1])).Neg())
		m.Equal("sum", model.Sum(x...), 2)
		return 0
	},
	"a derivative is undefined at the start": func(m *model.Model) float64 {
		x := m.Vars("x", 2)
		m.Minimize(model.Sqrt(model.SumSquares(x...)))
		m.AtLeast("plane", model.Dot([]float64{3, 4}, x), 10)
		return 2
	},
	"trial points are undefined": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(10, 10))
		m.Minimize(x[0].Minus(model.Log(x[0]).Scale(1e-2)).Plus(x[1].Square()))
		m.Equal("tie", x[1].Minus(x[0]).Plus(x[1].Pow(3)), -0.01)
		return 0.01 - 0.01*math.Log(0.01)
	},
	"the start is a maximum": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(0, 2))
		m.Minimize(x[1])
		m.Equal("circle", model.SumSquares(x...), 4)
		return -2
	},
	"symmetry leads to a saddle": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Lower(0), model.Start(1))
		m.Maximize(model.SumSquares(x...))
		m.AtMost("sum", model.Sum(x...), 6)
		return 36
	},
	"round-off hides the last digits": func(m *model.Model) float64 {
		x := m.Vars("x", 2, model.Start(3, 1))
		m.Minimize(model.SumSquares(x[0].Shift(-1), x[1].Shift(-1)))
		m.Equal("noisy", model.Exp(x[0].Shift(19)).Minus(model.Exp(x[1].Shift(19.5))), 0)
		return 0.125
	},
}

func TestDifficulties(t *testing.T) {
	for name, build := range difficulties {
		t.Run(name, func(t *testing.T) {
			m := model.New()
			want := build(m)
			result := solutionOf(t, m.Problem(), nil)
			wantKKT(t, m.Problem(), result)
			if math.Abs(result.Objective-want) > 2e-4*max(1, math.Abs(want)) {
				t.Errorf("objective %v, want %v", result.Objective, want)
			}
			if result.Counts.Factorizations > 400 {
				t.Errorf("%d factorisations", result.Counts.Factorizations)
			}
		})
	}
}

func TestVerdicts(t *testing.T) {
	for name, c := range map[string]struct {
		build func(m *model.Model, x []model.Expr)
		want  nlp.Status
	}{
		"two discs apart": {func(m *model.Model, x []model.Expr) {
			m.Minimize(x[1])
			m.AtMost("culprit", model.SumSquares(x[0].Shift(-3), x[1]), 1)
			m.AtMost("other", model.SumSquares(x[0].Shift(3), x[1]), 1)
		}, nlp.LocallyInfeasible},
		"no root": {func(m *model.Model, x []model.Expr) {
			m.Equal("culprit", x[0].Square().Plus(model.Cosh(x[1])), 0)
			m.Equal("fine", x[0].Minus(x[1]), 0)
		}, nlp.LocallyInfeasible},
		"infeasible, and the objective falls along the rows": {func(m *model.Model, x []model.Expr) {
			m.Minimize(x[1])
			m.AtLeast("culprit", x[1].Minus(x[0]), 0)
			m.AtMost("other", x[1].Minus(x[0]), -1)
		}, nlp.LocallyInfeasible},
		"a linear ray": {func(m *model.Model, x []model.Expr) {
			m.Maximize(model.Sum(x...))
			m.AtMost("band", x[0].Minus(x[1]), 1)
		}, nlp.Unbounded},
		"a ray of negative curvature": {func(m *model.Model, x []model.Expr) {
			m.Minimize(model.Product(x...))
			m.Equal("line", model.Sum(x...), 1)
		}, nlp.Unbounded},
		"a curved valley": {func(m *model.Model, x []model.Expr) {
			m.Maximize(x[1])
			m.AtMost("parabola", x[1].Minus(x[0].Square()), -2)
		}, nlp.Unbounded},
	} {
		t.Run(name, func(t *testing.T) {
			m := model.New()
			c.build(m, m.Vars("x", 2, model.Start(0.5, 0.25)))
			result, err := nlp.Solve(context.Background(), m.Problem(), nil)
			if !errors.Is(err, nlp.ErrNotSolved) || result.Status != c.want || result.Stop != nlp.Converged {
				t.Fatalf("got %v, want the verdict %q", err, c.want)
			}
			named := false
			for _, v := range result.Violated {
				named = named || v.Name == "culprit"
			}
			if named != (c.want == nlp.LocallyInfeasible) {
				t.Errorf("violated: %v", result.Violated)
			}
		})
	}
}

// A barrier on variables that the rows pin to their bounds drives the multipliers to
// infinity, and relative to those any point looks stationary.
func TestHugeMultipliersProveNothing(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 3, model.Lower(0), model.Start(0, 0, 1))
	m.Minimize(x[2].Shift(-5).Square())
	m.Equal("pin", x[0].Plus(model.Sin(x[1])), 0)
	start := &nlp.Result{X: []float64{0, 0, 1}, Duals: []float64{-1e30}}
	result, err := nlp.Solve(context.Background(), m.Problem(), &nlp.Settings{WarmStart: start, BoundPush: 1e-300, MaxIterations: -1})
	if err == nil || result.Status != nlp.Feasible {
		t.Errorf("x₂ = 1 is called %s", result.Status)
	}
}
