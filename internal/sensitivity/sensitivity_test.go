package sensitivity

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/sparse"
	"gonum.org/v1/gonum/floats"
)

// simplex is at the solution (1, 1, 0) of min ½(x₀² + h·x₁² + x₂²) + gᵀx with x₀ + x₁ + x₂ = 2,
// copies of that row, and x₂ ≥ 0, whose bound has the given dual. It has no factorisation to borrow.
func simplex(h, dual float64, copies int) (system *System, regular func(context.Context) bool) {
	inf, m := math.Inf(1), 1+copies
	p := &original.Problem{Lower: []float64{-inf, -inf, 0}, Upper: []float64{inf, inf, inf}, Sense: 1, Linear: make([]bool, m)}
	p.SetPattern(3, m, sparse.Dense(m, 3, false))
	floats.AddConst(1, p.Jacobian.Values)
	s := &original.Solution{X: []float64{1, 1, 0}, C: make([]float64, m), Duals: make([]float64, m), BoundDuals: []float64{0, 0, dual}}
	floats.AddConst(2, s.C)
	p.RowLower, p.RowUpper = s.C, s.C
	hessian := sparse.Assemble(3, 3, []sparse.Entry{{}, {Row: 1, Col: 1}, {Row: 2, Col: 2}}, []float64{1, h, 1})
	p.Gradient[2] = dual
	system = New(p, s, hessian, []float64{1, 1, 1}, func(x, y []float64) { clear(x); clear(y) })
	return system, func(ctx context.Context) bool {
		return system.Regular(ctx, p, s, 1e-8, func(_, _ []float64) (*sparse.Matrix, error) { return hessian, nil })
	}
}

func TestRatesMatchTheClosedForm(t *testing.T) {
	system, regular := simplex(3, 1, 0)
	// The two free variables share a change of the sum as 3 to 1, against their curvatures.
	for name, c := range map[string]struct {
		rates Rates
		x     []float64
		y     float64
	}{
		"the sum":      {Rates{RowLower: []float64{4}, Gradient: make([]float64, 3)}, []float64{3, 1, 0}, -3},
		"the bound":    {Rates{Lower: []float64{0, 0, 4}, Gradient: make([]float64, 3)}, []float64{-3, -1, 4}, 3},
		"the gradient": {Rates{Gradient: []float64{4, 0, 9}}, []float64{-1, 1, 0}, -3},
	} {
		c.rates.Constraints = []float64{0}
		got, err := system.Solve(t.Context(), &c.rates)
		if err != nil || !floats.EqualApprox(got.X, c.x, 1e-10) || math.Abs(got.Y[0]-c.y) > 1e-10 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
	if isRegular := regular(t.Context()); !isRegular || system.Factorizations() != 1 {
		t.Errorf("regular %v, %d factorisations", isRegular, system.Factorizations())
	}
}

func TestABoundWithoutForceIsDegenerate(t *testing.T) {
	if _, regular := simplex(3, 0, 0); regular(t.Context()) {
		t.Error("it is not reported")
	}
}

func TestNoDerivativeIsAnError(t *testing.T) {
	concave, _ := simplex(-2, 1, 0)
	doubled, _ := simplex(3, 1, 1)
	for want, system := range map[error]*System{errFlat: concave, errDependent: doubled} {
		m := len(system.rows)
		rates := Rates{Gradient: make([]float64, 3), Constraints: make([]float64, m), RowLower: []float64{1, 2}[:m]}
		if _, err := system.Solve(t.Context(), &rates); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
