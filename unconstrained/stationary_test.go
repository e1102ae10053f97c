package unconstrained

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

func TestEveryMethodStopsAtAStationaryStart(t *testing.T) {
	constant := optimize.Problem{
		Func: func([]float64) float64 { return 7 },
		Grad: func(grad, _ []float64) { clear(grad) },
		Hess: func(hess *mat.SymDense, _ []float64) { hess.Zero() },
	}
	for what, c := range map[string]struct {
		problem optimize.Problem
		start   []float64
	}{
		"at the minimum": {problem(functions.Beale{}), []float64{3, 0.5}},
		"next to it":     {problem(functions.Beale{}), []float64{3 + 1e-15, 0.5}},
		"on a constant":  {constant, []float64{1, 2}},
	} {
		for _, name := range Names() {
			method, _ := ByName(name)
			result, err := optimize.Minimize(c.problem, c.start, nil, method)
			if err != nil || result.Status != optimize.GradientThreshold || !slices.Equal(result.X, c.start) || result.FuncEvaluations != 1 {
				t.Errorf("%s %s: %+v, %v", name, what, result, err)
			}
		}
	}
}

func TestWrappedMethodsRunAsGonumsDo(t *testing.T) {
	undefined := problem(functions.Beale{})
	undefined.Func = func([]float64) float64 { return math.NaN() }
	for _, name := range []string{"gradient", "newton", "cg", "bfgs"} {
		wrapped, _ := ByName(name)
		for _, evaluations := range []int{1, 2, 200} {
			other, _ := ByName(name)
			settings := &optimize.Settings{FuncEvaluations: evaluations}
			got, err := optimize.Minimize(problem(functions.Beale{}), []float64{1, 1}, settings, wrapped)
			want, wantErr := optimize.Minimize(problem(functions.Beale{}), []float64{1, 1}, settings, other.(*startChecked).Unwrap())
			if !errors.Is(err, wantErr) || got.Status != want.Status || got.FuncEvaluations != want.FuncEvaluations || got.MajorIterations != want.MajorIterations || !slices.Equal(got.X, want.X) {
				t.Errorf("%s: %+v, %v, want %+v, %v", name, got, err, want, wantErr)
			}
		}
		if _, err := optimize.Minimize(undefined, []float64{3, 0.5}, nil, wrapped); !errors.As(err, new(optimize.ErrFunc)) {
			t.Errorf("%s at an undefined start: %v", name, err)
		}
	}
}
