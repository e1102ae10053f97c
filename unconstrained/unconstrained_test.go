package unconstrained

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

func TestEveryMethodSolvesRosenbrock(t *testing.T) {
	for _, name := range Names() {
		method, _ := ByName(name)
		for range 2 { // a method can be used again
			settings := &optimize.Settings{GradientThreshold: 1e-4, Converger: optimize.NeverTerminate{}, MajorIterations: 50000}
			result, err := optimize.Minimize(problem(functions.ExtendedRosenbrock{}), []float64{-1.2, 1}, settings, method)
			if err != nil || !floats.EqualApprox(result.X, []float64{1, 1}, 1e-3) {
				t.Fatalf("%s: %+v, %v", name, result, err)
			}
			if linear := name == "gradient" || name == "trust-cauchy"; !linear && result.MajorIterations > 100 {
				t.Errorf("%s: %d iterations", name, result.MajorIterations)
			}
		}
	}
	if _, ok := ByName("simplex"); ok {
		t.Error("an unknown name was found")
	}
}

// barrier is Σ 50xᵢ − log xᵢ, which is NaN where a Newton step from afar lands.
type barrier struct{}

func (barrier) Func(x []float64) (sum float64) {
	for _, v := range x {
		sum += 50*v - math.Log(v)
	}
	return sum
}

func (barrier) Grad(grad, x []float64) {
	for i, v := range x {
		grad[i] = 50 - 1/v
	}
}

func ownMethods() []optimize.Method {
	return []optimize.Method{&DFP{}, &SR1{}, &TruncatedNewton{}, &TrustRegion{}, &TrustRegion{Subproblem: Dogleg}, &TrustRegion{Subproblem: Steihaug}}
}

func TestUndefinedValuesShortenTheStep(t *testing.T) {
	for _, method := range ownMethods() {
		result, err := optimize.Minimize(problem(barrier{}), []float64{3, 0.5}, &optimize.Settings{GradientThreshold: 1e-4}, method)
		if err != nil || !floats.EqualApprox(result.X, []float64{0.02, 0.02}, 1e-6) {
			t.Errorf("%T: %+v, %v", method, result, err)
		}
		var undefined optimize.ErrFunc
		if _, err := optimize.Minimize(problem(barrier{}), []float64{-1, 1}, nil, method); !errors.As(err, &undefined) {
			t.Errorf("%T from an undefined start: %v", method, err)
		}
	}
}

func TestLimitsEndARunAtAnyPoint(t *testing.T) {
	for _, method := range ownMethods() {
		for limit := 1; limit < 10; limit++ {
			result, err := optimize.Minimize(problem(functions.Wood{}), []float64{-3, -1, -3, -1}, &optimize.Settings{GradEvaluations: limit}, method)
			if err != nil || result.Status != optimize.GradientEvaluationLimit {
				t.Errorf("%T: %+v, %v", method, result, err)
			}
		}
	}
}

// bowl is ½Σ (i + 1)²xᵢ².
type bowl struct{}

func (b bowl) Func(x []float64) float64 {
	grad := make([]float64, len(x))
	b.Grad(grad, x)
	return floats.Dot(grad, x) / 2
}

func (bowl) Grad(grad, x []float64) {
	for i, v := range x {
		grad[i] = float64((i+1)*(i+1)) * v
	}
}

// Martínez and Santos's theorem 6.3.4, and its like for DFP with exact searches.
func TestSecantMethodsTerminateOnAQuadratic(t *testing.T) {
	start := []float64{1, -2, 3, -4, 5}
	for _, method := range []optimize.Method{&SR1{}, &DFP{Linesearcher: &optimize.MoreThuente{CurvatureFactor: 1e-6}}} {
		result, err := optimize.Minimize(problem(bowl{}), start, &optimize.Settings{GradientThreshold: 1e-8}, method)
		if err != nil || result.MajorIterations-1 > len(start)+1 {
			t.Errorf("%T: %+v, %v", method, result, err)
		}
	}
}

func TestBadSettings(t *testing.T) {
	for _, method := range []optimize.Method{&TrustRegion{Subproblem: 9}, &SR1{Linesearcher: &Armijo{Decrease: 2}}} {
		if _, err := optimize.Minimize(problem(bowl{}), []float64{1}, nil, method); !errors.Is(err, ErrSetting) {
			t.Errorf("%T: %v", method, err)
		}
	}
}
