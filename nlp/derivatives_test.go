package nlp_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestEveryOrderOfDerivatives(t *testing.T) {
	exact := solutionOf(t, hs71Functions(), nil)
	for order := range 3 {
		for _, limited := range []bool{false, true} {
			t.Run(fmt.Sprint(order, limited), func(t *testing.T) {
				result := solutionOf(t, upTo(order, hs71Functions()), &nlp.Settings{LimitedMemory: limited})
				wantClose(t, "X", result.X, hs71Solution, 1e-6)
				wantClose(t, "Duals", result.Duals, exact.Duals, 1e-6)
				if result.FiniteDifferences != (order == 0) || (result.Counts.Hessians > 0) != (order == 2 && !limited) {
					t.Errorf("FiniteDifferences = %v, with %d Hessians", result.FiniteDifferences, result.Counts.Hessians)
				}
			})
		}
	}
}

func TestLargeProblemWithoutHessian(t *testing.T) {
	want := solutionOf(t, cubicTrack(500), nil)
	p := upTo(1, cubicTrack(500))
	p.HessianPattern = nil
	wantClose(t, "X", solutionOf(t, p, nil).X, want.X, 1e-3)
}

func TestPatternColoursTheDifferences(t *testing.T) {
	p := cubicTrack(500)
	p.Jacobian = nil
	result := solutionOf(t, p, nil)
	wantClose(t, "X", result.X, solutionOf(t, cubicTrack(500), nil).X, 1e-4)
	if each := result.Counts.Evaluations / result.Counts.Gradients; each > 30 {
		t.Errorf("%d evaluations for each Jacobian of three colours", each)
	}
}

func TestDifferencesStayInsideTheBounds(t *testing.T) {
	p := upTo(0, hs71Functions())
	p.Lower[1], p.Upper[1] = 4.7, 4.7+1e-7
	objective := p.Func
	p.Func = func(x []float64) (float64, error) {
		for j, v := range x {
			if v < p.Lower[j] || v > p.Upper[j] {
				t.Fatalf("evaluated at x[%d] = %v", j, v)
			}
		}
		return objective(x)
	}
	if result := solutionOf(t, p, nil); math.Abs(result.X[0]-1) > 1e-6 {
		t.Errorf("X = %v", result.X)
	}
}

func TestNoiseIsNoSuccess(t *testing.T) {
	// In single precision the bowl has flat steps, on which short differences are zero.
	p := &nlp.Problem{Start: []float64{0, 0}, Func: func(x []float64) (float64, error) {
		return float64(float32(1e4 + (x[0]-1)*(x[0]-1) + (x[1]-2)*(x[1]-2))), nil
	}}
	result, err := nlp.Solve(t.Context(), p, nil)
	if err == nil {
		wantClose(t, "X", result.X, []float64{1, 2}, 0.05)
	} else if result == nil {
		t.Fatal(err)
	}
}
