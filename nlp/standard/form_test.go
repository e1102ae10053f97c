package standard_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/nlp/standard"
	"gonum.org/v1/gonum/floats"
)

func TestScaledDerivativesMatchDifferences(t *testing.T) {
	const step = 1e-6
	d, y := []float64{0.3, -0.7, 0.2, 0.5}, []float64{1.5, -2}
	look := &firstLook{func(form *standard.Form, z *standard.Point) {
		at := func(t float64) (lagrangian, barrier float64, gradient []float64) {
			var p standard.Point
			p.Fit(form)
			floats.AddScaledTo(p.X, z.X, t, d)
			if form.Evaluate(&p) != nil || form.Linearize(&p) != nil {
				panic("undefined")
			}
			gradient = slices.Clone(d)
			form.ReducedGradient(gradient, y)
			return p.F + floats.Dot(y, p.C), form.Barrier(p.X), gradient
		}
		lowL, lowB, lowG := at(-step)
		highL, highB, highG := at(step)
		_, _, gradient := at(0)
		form.Curvature(z, 1, y)
		product := slices.Clone(d)
		form.Hessian.MulSym(product, d)
		got := append(product, floats.Dot(gradient, d), form.BarrierSlope(z.X, d))
		low, high := append(lowG, lowL, lowB), append(highG, highL, highB)
		for k := range got {
			if want := (high[k] - low[k]) / (2 * step); math.Abs(got[k]-want) > 1e-5*max(1, math.Abs(want)) {
				t.Errorf("derivative %d is %v, and its difference quotient %v", k, got[k], want)
			}
		}
	}}
	p := mixed()
	p.VariableScales = []float64{4, 0.25, 1, 1}
	if _, err := nlp.Solve(context.Background(), p, &nlp.Settings{Tangent: look}); err != nil || look.see != nil {
		t.Errorf("error %v; the form was seen: %v", err, look.see == nil)
	}
}

func TestPresolvedRowsKeepTheirDuals(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2)
	m.Minimize(model.SumSquares(x[0].Shift(-5), x[1]))
	limit := m.AtMost("limit", x[0].Scale(2), 6)
	slack := m.AtMost("looser", x[0], 4)
	pinned := m.Equal("pinned", x[1].Scale(4), 8)
	result, err := nlp.Solve(context.Background(), m.Problem(), nil)
	if err != nil {
		t.Fatal(err)
	}
	// ∇f = (−4, 4) = −2·(2, 0) + 1·(0, 4)
	got := append([]float64{limit.Dual(result), slack.Dual(result), pinned.Dual(result)}, result.BoundDuals...)
	if want := []float64{-2, 0, 1, 0, 0}; !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("duals %v, want %v", got, want)
	}
}
