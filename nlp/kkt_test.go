package nlp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func limit(bounds []float64, k int, side float64) float64 {
	if bounds == nil || math.Abs(bounds[k]) >= 1e19 {
		return side * math.Inf(1)
	}
	return bounds[k]
}

// wantKKT checks a result against the problem's own functions, and nothing of the solver.
func wantKKT(t *testing.T, p *nlp.Problem, r *nlp.Result) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	c, residual := make([]float64, len(r.Duals)), make([]float64, len(r.X))
	if p.Func != nil {
		must(p.Grad(residual, r.X))
	}
	scale := max(1, slices.Max(residual), -slices.Min(residual))
	if len(c) > 0 {
		jacobian := make([]float64, len(p.JacobianPattern))
		must(p.Constraints(c, r.X))
		must(p.Jacobian(jacobian, r.X))
		for k, e := range p.JacobianPattern {
			residual[e.Col] -= r.Duals[e.Row] * jacobian[k]
		}
		scale = max(scale, slices.Max(r.Duals)/100, -slices.Min(r.Duals)/100)
	}
	check := func(what string, k int, value, dual, lower, upper float64) {
		t.Helper()
		if value < lower-1e-6*max(1, math.Abs(lower)) || value > upper+1e-6*max(1, math.Abs(upper)) {
			t.Errorf("%s %d = %v is outside [%v, %v]", what, k, value, lower, upper)
		}
		room := value - lower
		if (dual < 0) != p.Maximize {
			room = upper - value
		}
		if math.Abs(dual)*min(1, room/max(1, math.Abs(value))) > 1e-5*scale {
			t.Errorf("%s %d has the dual %v at %v from its bound", what, k, dual, room)
		}
	}
	for i := range c {
		check("constraint", i, c[i], r.Duals[i], limit(p.ConstraintLower, i, -1), limit(p.ConstraintUpper, i, 1))
	}
	for j, x := range r.X {
		check("variable", j, x, residual[j], limit(p.Lower, j, -1), limit(p.Upper, j, 1))
		if math.Abs(residual[j]-r.BoundDuals[j]) > 1e-5*scale {
			t.Errorf("variable %d: the bound dual is %v, and ∇f − Jᵀy is %v", j, r.BoundDuals[j], residual[j])
		}
	}
}
