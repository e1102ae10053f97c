package nlp_test

import (
	"errors"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

func TestDenseMatrices(t *testing.T) {
	p, plain := hs71Functions(), hs71Functions()
	p.Jacobian = nlp.DenseJacobian(func(dst *mat.Dense, x []float64) error {
		for j, v := range x {
			dst.Set(0, j, dst.At(0, j)+floats.Prod(x)/v)
			dst.Set(1, j, 2*v)
		}
		return nil
	})
	p.Hessian = nlp.DenseHessian(func(dst *mat.SymDense, x []float64, w float64, y []float64) error {
		values := make([]float64, 10)
		err := plain.Hessian(values, x, w, y)
		for i := range x {
			for j := range i + 1 {
				dst.SetSym(i, j, dst.At(i, j)+values[i*(i+1)/2+j])
			}
		}
		return err
	})
	if err := nlp.CheckDerivatives(t.Context(), p, nil); err != nil {
		t.Error(err)
	}
	wantClose(t, "X", solutionOf(t, p, nil).X, hs71Solution, 1e-6)

	p.JacobianPattern = []nlp.Entry{{Row: 0, Col: 0}}
	if _, err := nlp.Solve(t.Context(), p, nil); !errors.Is(err, nlp.ErrLength) {
		t.Errorf("with a pattern: %v", err)
	}
}

func woodObjective() optimize.Problem {
	return optimize.Problem{Func: functions.Wood{}.Func, Grad: functions.Wood{}.Grad, Hess: functions.Wood{}.Hess}
}

func unitBall() nlp.Constraint {
	return nlp.Constraint{
		Name: "ball", Lower: math.Inf(-1), Upper: 1,
		Func: func(x []float64) float64 { return floats.Dot(x, x) },
		Grad: func(grad, x []float64) { floats.ScaleTo(grad, 2, x) },
		Hess: func(hess *mat.SymDense, x []float64) {
			for j := range x {
				hess.SetSym(j, j, 2)
			}
		},
	}
}

func TestFromOptimize(t *testing.T) {
	start := []float64{0.5, 0.5, 0.5, 0.5}
	wantClose(t, "unconstrained X", solutionOf(t, nlp.FromOptimize(woodObjective(), start), nil).X, []float64{1, 1, 1, 1}, 1e-6)

	noHessian, noGradient := unitBall(), unitBall()
	noHessian.Hess, noGradient.Hess, noGradient.Grad = nil, nil, nil
	byHand := nlp.FromOptimize(woodObjective(), start)
	byHand.ConstraintUpper = []float64{1}
	byHand.Constraints = func(c, x []float64) error { c[0] = floats.Dot(x, x); return nil }
	for name, p := range map[string]*nlp.Problem{
		"exact":       nlp.FromOptimize(woodObjective(), start, unitBall()),
		"no Hessian":  nlp.FromOptimize(woodObjective(), start, noHessian),
		"no gradient": nlp.FromOptimize(woodObjective(), start, noGradient),
		"by hand":     byHand,
	} {
		if err := nlp.CheckDerivatives(t.Context(), p, nil); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		result, gradient := solutionOf(t, p, nil), make([]float64, 4)
		functions.Wood{}.Grad(gradient, result.X)
		wantClose(t, name+": ∇f", gradient, floats.ScaleTo(make([]float64, 4), 2*result.Duals[0], result.X), 1e-6)
		if math.Abs(floats.Norm(result.X, 2)-1) > 1e-7 || (result.Counts.Hessians > 0) != (name == "exact") {
			t.Errorf("%s: X = %v after %d Hessians", name, result.X, result.Counts.Hessians)
		}
	}
}

func TestFromOptimizeObeysStatus(t *testing.T) {
	objective := woodObjective()
	objective.Status = func() (optimize.Status, error) { return optimize.RuntimeLimit, nil }
	result, err := nlp.Solve(t.Context(), nlp.FromOptimize(objective, make([]float64, 4)), nil)
	if !errors.Is(err, nlp.ErrNotSolved) || result.Stop != nlp.CallbackStopped {
		t.Errorf("got %v", err)
	}
}

func TestFromOptimizeNamesAConstraintWithoutFunc(t *testing.T) {
	_, err := nlp.Solve(t.Context(), nlp.FromOptimize(woodObjective(), make([]float64, 4), unitBall(), nlp.Constraint{Name: "empty"}), nil)
	if input, ok := errors.AsType[*nlp.InputError](err); !ok || !errors.Is(err, nlp.ErrMissingFunction) || input.Name != "empty" {
		t.Errorf("got %v", err)
	}
}
