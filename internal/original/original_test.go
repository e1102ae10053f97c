package original

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"gonum.org/v1/gonum/floats"
)

// chain is min (x₀ − 1)² + x₁ + x₂² with the linear rows 2x₀ = 6 and x₀ + x₁ ≥ 5, and x₂² ≥ 1.
// Its solution (3, 2, 1) has the duals (1.5, 1, 1).
func chain() *Problem {
	inf := math.Inf(1)
	p := &Problem{
		Lower: []float64{-inf, -inf, -inf}, Upper: []float64{inf, inf, inf}, Sense: 1,
		RowLower: []float64{6, 5, 1}, RowUpper: []float64{6, inf, inf}, Linear: []bool{true, true, false},
		Func:        func(x []float64) (float64, error) { return (x[0]-1)*(x[0]-1) + x[1] + x[2]*x[2], nil },
		Grad:        func(g, x []float64) error { copy(g, []float64{2 * (x[0] - 1), 1, 2 * x[2]}); return nil },
		Constraints: func(c, x []float64) error { copy(c, []float64{2 * x[0], x[0] + x[1], x[2] * x[2]}); return nil },
		// Out of order, and with the first row's entry in two parts.
		JacobianValues: func(v, x []float64) error { copy(v, []float64{2 * x[2], 1.5, 1, 1, 0.5}); return nil },
	}
	p.SetPattern(3, 3, []sparse.Entry{{Row: 2, Col: 2}, {}, {Row: 1}, {Row: 1, Col: 1}, {}})
	p.Begin()
	return p
}

func measured(t *testing.T, p *Problem, x, duals []float64) *Solution {
	t.Helper()
	s := &Solution{Defined: true}
	s.Resize(3, 3)
	copy(s.X, x)
	copy(s.Duals, duals)
	if _, err := p.Evaluate(s.C, x); err != nil || p.Differentiate(x) != nil {
		t.Fatal(err)
	}
	p.Measure(s)
	return s
}

func TestResidualsVanishOnlyAtTheKKTPoint(t *testing.T) {
	for name, c := range map[string]struct {
		x, duals []float64
		want     Residuals
	}{
		"the solution":         {[]float64{3, 2, 1}, []float64{1.5, 1, 1}, Residuals{}},
		"a violated row":       {[]float64{3, 1.5, 1}, []float64{1.5, 1, 1}, Residuals{Infeasibility: 0.5}},
		"a wrong dual":         {[]float64{3, 2, 1}, []float64{1, 1, 1}, Residuals{Stationarity: 1}},
		"a dual without touch": {[]float64{3, 2.25, 1}, []float64{1.5, 1, 1}, Residuals{Complementarity: 0.25}},
	} {
		// The rows are over their bound of 5, and the forces over the largest gradient, 4.
		relative := Residuals{c.want.Infeasibility / 5, c.want.Stationarity / 4, c.want.Complementarity / 5 / 4}
		if s := measured(t, chain(), c.x, c.duals); s.Absolute != c.want || s.Residuals != relative {
			t.Errorf("%s: absolute %+v, relative %+v", name, s.Absolute, s.Residuals)
		}
	}
}

func TestPresolveMakesBoundsOfAChainOfRowsAndGivesBackTheirDuals(t *testing.T) {
	p, r := chain(), []float64{7, -4, 2}
	p.Reduction.Tighten(p, r, measured(t, p, r, nil).C)
	if r := &p.Reduction; !slices.Equal(r.Dropped, []bool{true, true, false}) || !slices.Equal(r.Fixed, []bool{true, false, false}) || r.Lower[0] != 3 || r.Lower[1] != 2 {
		t.Fatalf("%+v", r)
	}
	s := measured(t, p, []float64{3, 2, 1}, []float64{0, 0, 1})
	if !floats.Equal(s.Duals, []float64{1.5, 1, 1}) || s.Max() != 0 || floats.Norm(s.BoundDuals, 1) != 0 {
		t.Errorf("%+v", s)
	}
}

func TestARowThatContradictsTheBoundsStays(t *testing.T) {
	p, x := chain(), []float64{0, 0, 1}
	p.Upper[0] = 2
	p.Begin()
	if p.Reduction.Tighten(p, x, measured(t, p, x, nil).C); slices.Contains(p.Reduction.Dropped, true) {
		t.Errorf("dropped: %v", p.Reduction.Dropped)
	}
}

func TestAFailureNamesItsPlaceAndIsHeardUnlessQuiet(t *testing.T) {
	p, heard := chain(), 0
	p.OnFailure = func(error) { heard++ }
	p.Func = nil
	c, x := make([]float64, 3), []float64{1, 1, math.Inf(1)}
	p.Quietly(func() { _, _ = p.Evaluate(c, x) })
	_, err := p.Evaluate(c, x)
	if failure, ok := errors.AsType[*Failure](err); !ok || failure.Function != "Constraints" || failure.Constraint != 2 || heard != 1 {
		t.Errorf("%v, heard %d times", err, heard)
	}
}

func TestTheStartIsEvaluatedOnceInEachSolve(t *testing.T) {
	p, c := chain(), make([]float64, 3)
	for range 2 {
		p.Begin()
		for range 3 {
			if f, err := p.EvaluateStart(c, []float64{2, 1, 3}); err != nil || f != 11 || c[2] != 9 || p.Evaluations != 1 {
				t.Fatalf("f = %v, c = %v after %d evaluations; %v", f, c, p.Evaluations, err)
			}
			clear(c)
		}
	}
}
