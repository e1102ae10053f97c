package ball

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestApproximationsLieBetweenCauchyAndOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, kind := range []string{"general", "hard", "saddle", "definite", "singular"} {
		for range 200 {
			p := newInstance(random, kind, 1+random.IntN(8))
			p.radius = math.Pow(10, 4*random.Float64()-2)
			b, step := NewDense(p.b), make([]float64, len(p.g))

			cauchy := must(Cauchy(step, b, p.g, p.radius))
			p.check(t, step, cauchy, 0)
			if slope := vec.Norm(p.g); slope > 0 && -cauchy.Value < 0.499*slope*min(p.radius, slope/floats.Norm(p.values, math.Inf(1))) {
				t.Fatalf("Cauchy decrease %g is too small", -cauchy.Value)
			}
			dogleg := must(Dogleg(step, b, p.g, p.radius))
			p.check(t, step, dogleg, 0)
			steihaug := must(Steihaug(step, b, p.g, p.radius, 1e-10))
			share := 0.0
			if kind == "definite" {
				share = 0.5 // Yuan, "On the truncated conjugate gradient method"
			}
			p.check(t, step, steihaug, share)
			if max(dogleg.Value, steihaug.Value) > cauchy.Value*(1-1e-12) {
				t.Fatalf("dogleg %g or Steihaug %g is above Cauchy %g", dogleg.Value, steihaug.Value, cauchy.Value)
			}
			if kind == "definite" && !dogleg.Boundary && math.Abs(dogleg.Value/p.optimum()-1) > 1e-9 {
				t.Fatalf("an interior dogleg step is not the Newton step")
			}
		}
	}
}

func TestConjugateGradientStopsAtTheNumberOfEigenvalues(t *testing.T) {
	b := NewDense(mat.NewDiagDense(6, []float64{1, 1, 4, 4, 8, 8}))
	step := make([]float64, 6)
	result := must(ConjugateGradient(step, b, []float64{1, 2, 4, 8, 8, 16}, 1e-12))
	if result.Iterations != 3 || !floats.EqualApprox(step, []float64{-1, -2, -1, -2, -1, -2}, 1e-12) {
		t.Errorf("%v after %d iterations", step, result.Iterations)
	}
	saddle := NewDense(mat.NewDiagDense(2, []float64{1, -1}))
	if _, err := ConjugateGradient(step[:2], saddle, []float64{2, 1}, 0); !errors.Is(err, ErrIndefinite) || step[0] >= 0 {
		t.Errorf("step %v, error %v", step[:2], err)
	}
}

func TestPathPointsMinimiseOnTheirBalls(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for _, kind := range []string{"general", "hard", "saddle", "definite", "singular", "graded"} {
		for range 100 {
			p := newInstance(random, kind, 2+random.IntN(8))
			path := must(NewPath(p.b, p.g))
			step, result, err := path.Minimize(p.radius)
			if err != nil {
				t.Fatal(err)
			}
			p.check(t, step, result, 1)

			point := must(path.Point(max(0, -floats.Min(p.values)) + 0.1 + random.Float64()))
			if p.radius = vec.Norm(point); p.radius > 0 {
				p.check(t, point, Result{Value: value(p.b, p.g, point), Norm: p.radius}, 1)
			}
			if _, err := path.Point(-floats.Min(p.values) - 1); !errors.Is(err, ErrInput) {
				t.Fatalf("a λ below −λ₁ gave %v", err)
			}
		}
	}
}
