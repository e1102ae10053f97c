package nlp_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func TestAFadingSlopeIsNoMaximum(t *testing.T) {
	m := model.New()
	m.Maximize(model.Log(m.Var("x", model.Lower(1), model.Start(2))))
	if result, err := nlp.Solve(t.Context(), m.Problem(), nil); err == nil {
		t.Errorf("%s at %v", result.Status, result.X)
	}
}

// The start is a minimum on the bound, in a valley so narrow that the push inside leaves it.
func TestASuccessIsNoWorseThanAFeasibleStart(t *testing.T) {
	m := model.New()
	x, y := m.Var("x", model.Bounds(1, 9), model.Start(1)), m.Var("y", model.Start(1))
	well := model.Exp(x.Shift(-1).Scale(-5000)).Scale(-100)
	m.Minimize(x.Shift(-3).Square().Plus(well))
	m.Equal("same", x.Square().Minus(y.Square()), 0)
	wantClose(t, "X", solutionOf(t, m.Problem(), nil).X, []float64{1, 1}, 1e-7)
}

func TestAFlatVariableOnAKinkIsNoMinimum(t *testing.T) {
	for _, side := range []float64{1, -1} {
		m := model.New()
		x := m.Var("x", model.Bounds(-1, 1))
		m.Minimize(model.Min(model.Const(0), x.Scale(side)))
		if result, err := nlp.Solve(t.Context(), m.Problem(), nil); err != nil || math.Abs(result.Objective+1) > 1e-7 {
			t.Errorf("%s at %v", result.Status, result.X)
		}
	}
}

func TestSecondOrderNeedsAHessian(t *testing.T) {
	for name, p := range map[string]*nlp.Problem{"filter": hs71Functions(), "betra": boundsOnly(hs71Functions())} {
		p.Start = []float64{1.5, 4.5, 4, 1.5}
		p.Hessian = func([]float64, []float64, float64, []float64) error { return errors.New("no Hessian here") }
		if result, _ := nlp.Solve(t.Context(), p, nil); result.SecondOrder {
			t.Errorf("%s: second order at a point that is %s", name, result.Status)
		}
	}
}

func TestALooseToleranceStillBoundsTheViolation(t *testing.T) {
	for _, limit := range []float64{0, 1e-7} {
		m := model.New()
		x := m.Var("x", model.Start(2000))
		m.Equal("area", x.Square(), 1e6)
		result := solutionOf(t, m.Problem(), &nlp.Settings{Tolerance: 1e-2, ViolationTolerance: limit})
		if limit == 0 {
			limit = 1e-4
		}
		area := float64(result.X[0] * result.X[0]) // rounded as the model rounds it, not fused with the subtraction
		if off := math.Abs(area - 1e6); off > limit || off != result.Absolute.Infeasibility {
			t.Errorf("violated by %v, reported as %v, with the limit %v", off, result.Absolute.Infeasibility, limit)
		}
	}
}

func TestAStartWithinTheToleranceGetsAStep(t *testing.T) {
	m := model.New()
	m.Equal("root", m.Var("x", model.Start(1.41421)).Square(), 2)
	wantClose(t, "X", solutionOf(t, m.Problem(), &nlp.Settings{Tolerance: 1e-4}).X, []float64{math.Sqrt2}, 1e-10)
}

// y = 1e-6 and y = 2e-6 conflict, unless the user says that the rows' size is 1.
func TestAUsersFactorIsTheFloorOfARow(t *testing.T) {
	m := model.New()
	x, y := m.Var("x", model.Start(1)), m.Var("y")
	m.Equal("low", y.Plus(x.Scale(1e-9)), 1e-6)
	m.Equal("high", y.Plus(x.Scale(1e-9)), 2e-6)
	p, settings := m.Problem(), &nlp.Settings{Tolerance: 1e-5}
	if result, err := nlp.Solve(t.Context(), p, settings); err == nil {
		t.Errorf("without factors: %s", result.Status)
	}
	p.ConstraintScales = []float64{1, 1}
	if result := solutionOf(t, p, settings); result.Status != nlp.Acceptable {
		t.Errorf("with factors: %s", result.Status)
	}
}

func TestTheObstacleNamesItsPlace(t *testing.T) {
	judgeOnly := &nlp.Settings{MaxIterations: -1}
	for want, c := range map[string]struct {
		state    func(m *model.Model, idle, x model.Expr)
		settings *nlp.Settings
	}{
		`variable "x" rises from 1`: {func(m *model.Model, idle, x model.Expr) {
			m.Minimize(model.SumSquares(idle, x.Shift(-3)))
		}, judgeOnly},
		`variable "x" falls from 1`: {func(m *model.Model, idle, x model.Expr) {
			m.Maximize(model.SumSquares(idle, x.Shift(3)).Neg())
		}, judgeOnly},
		`variable "x" runs off`: {func(m *model.Model, idle, x model.Expr) { m.Minimize(idle.Square().Minus(x)) }, nil},
		`constraint "tiny" is violated by 1e-12`: {func(m *model.Model, idle, x model.Expr) {
			m.Equal("fine", idle.Plus(x).Scale(1e9), 1e9)
			m.Equal("tiny", x.Square().Scale(1e-12), 2e-12)
		}, judgeOnly},
	} {
		m := model.New()
		c.state(m, m.Var("idle"), m.Var("x", model.Start(1)))
		result, err := nlp.Solve(t.Context(), m.Problem(), c.settings)
		if err == nil || !strings.Contains(result.Obstacle, want) || !strings.Contains(err.Error(), want) {
			t.Errorf("obstacle %q and error %v, want %s", result.Obstacle, err, want)
		}
	}
	if result := solutionOf(t, hs71Functions(), nil); result.Obstacle != "" {
		t.Errorf("a success has the obstacle %q", result.Obstacle)
	}
}

// The first row of the table in docs/reference/success-test.md, by hand.
func TestBackwardInfeasibilityIsTheShareOfTheTerms(t *testing.T) {
	for _, unit := range []float64{1e-20, 1, 1e15} {
		m := model.New()
		x := m.Var("x", model.Start(3))
		m.Equal("square", x.Square().Scale(unit), 4*unit)
		result, _ := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{MaxIterations: -1})
		wantClose(t, "error and size", []float64{result.Backward.Infeasibility, result.Sizes[0]}, []float64{(9 - 4) / (18.0 + 4), 3}, 1e-12)
	}
}

// At (0, 1) the parabola touches the bound of y, and huge multipliers balance the slope of f.
func TestExplodingMultipliersProveNothing(t *testing.T) {
	for _, tolerance := range []float64{1e-8, 1e-6} {
		for k := range 10 {
			m := model.New()
			x, y := m.Var("x", model.Bounds(-1, 1), model.Start(0.1*float64(k+1))), m.Var("y", model.Bounds(-1, 1), model.Start(-0.5))
			m.Minimize(x.Shift(1000))
			m.Equal("parabola", x.Square().Plus(y), 1)
			if result, err := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Tolerance: tolerance}); err == nil && result.X[0] > -0.8 {
				t.Errorf("tolerance %v, start %d: %s at %v", tolerance, k, result.Status, result.X)
			}
		}
	}
}

// One row of a large, balanced model looks stationary, since x must go 1e15 to matter.
func TestALongWayIsNotInfeasibility(t *testing.T) {
	m := model.New()
	row := m.Var("x", model.Lower(0)).Scale(1e-15).Plus(model.Sin(m.Var("y", model.Start(1))).Scale(0.1))
	m.Equal("row", row, 1)
	m.Minimize(model.SumSquares(m.Vars("z", 3000, model.Start(1))...))
	wantClose(t, "the row", []float64{row.Value(solutionOf(t, m.Problem(), nil))}, []float64{1}, 1e-8)
}

// From these starts BETRA mostly ends where the second exponential of the fit has died out.
func TestAPlateauGetsASecondOpinion(t *testing.T) {
	right := 0
	for k := range 12 {
		m := model.New()
		b := m.Vars("b", 5, model.Start(50, 150, -100, 1+0.01*float64(k), 2))
		var residuals []model.Expr
		for time := 0.0; time <= 320; time += 10 {
			y := 0.375 + 1.94*math.Exp(-0.0129*time) - 1.46*math.Exp(-0.0221*time)
			residuals = append(residuals, b[0].Plus(b[1].Times(model.Exp(b[3].Scale(-time))), b[2].Times(model.Exp(b[4].Scale(-time)))).Shift(-y))
		}
		m.Minimize(model.SumSquares(residuals...))
		if result, err := nlp.Solve(t.Context(), m.Problem(), nil); err == nil && result.Objective < 1e-12 {
			right++
		}
	}
	if right < 10 {
		t.Errorf("%d of 12 fits are exact", right)
	}
}

func TestAStartOfRoundOffIsNoRunaway(t *testing.T) {
	for _, start := range []float64{1e-22, 1e-25, 1e-40} {
		m := model.New()
		x, y := m.Var("x", model.Start(start)), m.Var("y", model.Start(3*start))
		m.Minimize(model.SumSquares(x.Shift(-1), y.Shift(-2)))
		wantClose(t, "free", solutionOf(t, m.Problem(), nil).X, []float64{1, 2}, 1e-7)
		m.Equal("same", x.Minus(y), 0)
		m.AtLeast("far", model.Exp(x), 0.5)
		wantClose(t, "constrained", solutionOf(t, m.Problem(), nil).X, []float64{1.5, 1.5}, 1e-7)
	}
}

// The start is an earlier answer with round-off for its zeros. Rows without a constant must not vouch for those.
func TestAVanishedStartIsNoSize(t *testing.T) {
	for _, tiny := range []float64{1e-20, 1e-35, 1e-60} {
		m := model.New()
		x := m.Vars("x", 3, model.Lower(0, 0, math.Inf(-1)), model.Start(1, tiny, -1e-10))
		m.Minimize(x[0])
		m.AtMost("cap", x[1].Minus(x[2]), 0)
		m.AtLeast("sign", x[1], 0)
		m.AtLeast("cover", x[0].Plus(x[1]), 1)
		wantClose(t, "objective", []float64{solutionOf(t, m.Problem(), nil).Objective}, []float64{0}, 1e-8)
	}
}

// Each measurement has its own copy of the parameters. The first run follows a → −∞ with k → 0, toward the best line.
// The data, on oxygen demand, are those of Pyomo's Rooney–Biegler example, and the answer is Ipopt's.
func TestALimitAtInfinityGetsASecondOpinion(t *testing.T) {
	m := model.New()
	a, k, demand := m.Vars("a", 6, model.Start(15)), m.Vars("k", 6, model.Start(0.5)), m.Vars("demand", 6)
	var misfit model.Expr
	for i, point := range [][2]float64{{1, 8.3}, {2, 10.3}, {3, 19}, {4, 16}, {5, 15.6}, {7, 19.8}} {
		m.Equal("curve", demand[i].Minus(a[i].Times(model.Exp(k[i].Scale(-point[0])).Neg().Shift(1))), 0)
		if misfit = misfit.Plus(demand[i].Shift(-point[1]).Square().Scale(1.0 / 6)); i > 0 {
			m.Equal("same", a[i].Minus(a[0]), 0)
			m.Equal("same", k[i].Minus(k[0]), 0)
		}
	}
	m.Minimize(misfit)
	result := solutionOf(t, m.Problem(), nil)
	wantClose(t, "a and k", []float64{a[0].Value(result), k[0].Value(result)}, []float64{19.143, 0.5311}, 1e-3)
}
