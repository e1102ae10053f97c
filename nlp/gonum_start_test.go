package nlp_test

import (
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/unconstrained"
)

// tiltedBowl is level + depth·(u² + uv + v²), with u = x₀ − 1 and v = x₁ + 2, from a start at u = v = offset.
func tiltedBowl(level, depth, offset float64) *nlp.Problem {
	return &nlp.Problem{
		Start: []float64{1 + offset, -2 + offset}, Maximize: depth < 0,
		Func: func(x []float64) (float64, error) {
			u, v := x[0]-1, x[1]+2
			return level + depth*(u*u+u*v+v*v), nil
		},
		Grad: func(g, x []float64) error {
			g[0], g[1] = depth*(2*x[0]+x[1]), depth*(x[0]+2*x[1]+3)
			return nil
		},
		Hessian: func(v, _ []float64, w float64, _ []float64) error {
			v[0], v[1], v[2] = 2*depth*w, depth*w, 2*depth*w
			return nil
		},
	}
}

func TestClassicMethodsStartedAtTheMinimum(t *testing.T) {
	for _, name := range unconstrained.Names() {
		for _, level := range []float64{0, 5} {
			for _, depth := range []float64{1, -1, 1e3, 0} {
				for _, offset := range []float64{0, 1e-15, 1e-12} {
					for order := range 3 {
						if order == 0 && depth == 0 {
							continue // differences cannot show that a function is constant
						}
						result, err := nlp.Solve(t.Context(), upTo(order, tiltedBowl(level, depth, offset)), &nlp.Settings{Method: nlp.Method(name)})
						if err != nil || math.Hypot(result.X[0]-1, result.X[1]+2) > 1e-9 {
							t.Errorf("%s, level %v, depth %v, offset %v, order %d: %v at %v", name, level, depth, offset, order, err, result.X)
						}
					}
				}
			}
		}
	}
}

func TestNewtonStepsWhereTheGradientIsSmallOnlyInItsUnits(t *testing.T) {
	result := solutionOf(t, tiltedBowl(0, 1e-15, 1), &nlp.Settings{Method: "newton"})
	wantClose(t, "X", result.X, []float64{1, -2}, 1e-9)
}
