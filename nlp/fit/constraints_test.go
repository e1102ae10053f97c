package fit_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/floats"
)

// The nearest point of a sphere is known. Far from it, all that limits the step is its curvature.
func TestNearestPointOfASphere(t *testing.T) {
	for seed := range 36 {
		random, n := seeded(seed), 2+seed%5
		unit, distance := []float64{1, 1e9, 1e-9}[seed%3], []float64{1.5, 30, 0.3, 1000}[seed%4]
		direction := normals(random, n)
		floats.Scale(1/floats.Norm(direction, 2), direction)
		problem := &fit.Problem{Start: times(unit, normals(random, n)), Observations: n, Residuals: func(r, p []float64) error {
			floats.AddScaledTo(r, p, -distance*unit, direction)
			return nil
		}}
		sphere := fit.Constraints{Upper: []float64{unit * unit / 2}, Func: func(c, p []float64) error { c[0] = floats.Dot(p, p) / 2; return nil }}
		if distance < 1 || seed >= 24 {
			sphere.Lower = sphere.Upper
		}
		if seed%24 >= 12 {
			sphere.Jacobian = func(values, p []float64) error { copy(values, p); return nil }
		}
		result := mustSolve(t, problem, &fit.Options{Constraints: sphere, AbsoluteWeights: true})
		wantNear(t, "parameters", result.Parameters, times(unit, direction), 1e-4)
		// The covariance is the projection on the tangent plane.
		wantNear(t, "covariance", []float64{result.Covariance().At(0, 1), 1}, []float64{-direction[0] * direction[1], 1}, 1e-4)
		if result.Iterations > 60 || !slices.Equal(result.Active, []int{0}) || result.DegreesOfFreedom != 1 {
			t.Errorf("seed %d: %d iterations:\n%v", seed, result.Iterations, result)
		}
	}
}

// Eliminating a parameter by the constraint gives the same fit and the same errors.
func TestNonlinearConstraintAgainstElimination(t *testing.T) {
	for _, deviation := range []float64{0.03, 0} {
		for _, loss := range []fit.Loss{fit.Squares, fit.Huber} {
			x, y := sample(decay, []float64{2, 0.7, 0.5}, 40, 0, 5, deviation)
			for _, slope := range []float64{1.4, 1.3} {
				options := fit.Options{Loss: loss, LossScale: 0.04}
				want := mustCurve(t, func(x float64, p []float64) float64 { return decay(x, []float64{slope / p[0], p[0], p[1]}) }, x, y, []float64{1, 1}, &options)
				options.Constraints = fit.Constraints{Lower: []float64{slope}, Upper: []float64{slope}, Func: func(c, p []float64) error { c[0] = p[0] * p[1]; return nil }}
				for _, start := range [][]float64{{1, 1, 1}, {5, 3, 0}, {0, 1, 0}, {2, 0.7, 0.5 + 1e-15}} {
					got := mustCurve(t, decay, x, y, start, &options)
					if wantDigits(t, "parameters", got.Parameters[1:], want.Parameters, 5); want.Cost > 1e-20 {
						wantDigits(t, "errors", got.StandardErrors(1, 2), want.StandardErrors(), 4)
					}
				}
			}
		}
	}
}

func TestAConstraintDeterminesWhatTheDataDoNot(t *testing.T) {
	x, y := sample(polynomial, []float64{1, 2}, 20, 0, 1, 0.1)
	want := mustCurve(t, polynomial, x, y, []float64{0, 0}, nil)
	// The third parameter is the line's value at 3, and the constraint is given twice.
	got := mustCurve(t, func(x float64, p []float64) float64 { return polynomial(x, p[:2]) }, x, y, []float64{0, 0, 0}, &fit.Options{
		Constraints: fit.Constraints{Lower: []float64{0, 0}, Upper: []float64{0, 0}, Func: func(c, p []float64) error {
			c[0] = p[2] - polynomial(3, p[:2])
			c[1] = 2 * c[0]
			return nil
		}},
	})
	c := want.Covariance()
	wantDigits(t, "errors", got.StandardErrors(), append(want.StandardErrors(), math.Sqrt(c.At(0, 0)+6*c.At(0, 1)+9*c.At(1, 1))), 5)
}

// The constraint holds at the truth, so it has no force, and the cost goes to zero.
func TestExactDataOnAConstraint(t *testing.T) {
	truth := []float64{1, 2, 3, 0.5, 0.8}
	for seed := range 60 {
		x, y := sample(rational(2), truth, 20+seed, 0, 5, 1e-10*float64(seed%2))
		at, start := float64(seed)/12, times(0.1, normals(seeded(seed), 5))
		floats.Add(start, truth)
		side := []float64{rational(2)(at, truth)}
		through := fit.Constraints{Lower: side, Upper: side, Func: residualsOf(rational(2), []float64{at}, []float64{0})}
		wantDigits(t, "parameters", mustCurve(t, rational(2), x, y, start, &fit.Options{Constraints: through}).Parameters, truth, 6)
	}
}

// The first peak hardly reaches the constraint, whose slopes by its parameters are then all error.
func TestAConstraintThatSomeParametersBarelyTouch(t *testing.T) {
	truth := []float64{3, 1.5, 0.5, 2, 3.2, 0.7}
	x, y := sample(peaks, truth, 60, 0, 5, 0)
	for at := 4.0; at < 4.6; at += 0.02 {
		side := []float64{peaks(at, truth) + 0.05}
		through := fit.Constraints{Lower: side, Upper: side, Func: residualsOf(peaks, []float64{at}, []float64{0})}
		if result := mustCurve(t, peaks, x, y, times(1.05, truth), &fit.Options{Constraints: through}); result.Iterations > 20 {
			t.Errorf("at %v: %d iterations", at, result.Iterations)
		}
	}
}

// The Gauss–Newton step ignores the constraint's curvature, and here overstates what is left to gain.
func TestAConstraintWhoseCurvatureOutweighsTheData(t *testing.T) {
	for seed := range 200 {
		x, y := sample(saturation, []float64{2, 0.2}, 20+seed%40, 0, 5, 1e-5)
		at := 0.5 + float64(seed)/45
		side := []float64{saturation(at, []float64{2, 0.2}) - 0.05}
		through := fit.Constraints{Lower: side, Upper: side, Func: residualsOf(saturation, []float64{at}, []float64{0})}
		eliminated := func(x float64, p []float64) float64 { return side[0] * math.Expm1(-p[0]*x) / math.Expm1(-p[0]*at) }
		options := fit.Options{Loss: []fit.Loss{fit.Squares, fit.SoftL1}[seed%2], LossScale: 0.07}
		for _, e := range normals(seeded(seed), len(x)) {
			options.Weights = append(options.Weights, math.Exp(2*e))
		}
		want := mustCurve(t, eliminated, x, y, []float64{0.2}, &options)
		options.Constraints = through
		wantDigits(t, "rate", mustCurve(t, saturation, x, y, []float64{2.2, 0.18}, &options).Parameters[1:], want.Parameters, 3)
	}
}

// An interior method pushes such a parameter away from its bound, which is not running off.
func TestAnUnusedParameterWithABoundAndAConstraint(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 40, 0, 5, 0.02)
	options := &fit.Options{Constraints: fit.Constraints{Upper: []float64{1.3}, Func: func(c, p []float64) error { c[0] = p[0] * p[1]; return nil }}}
	want := mustCurve(t, decay, x, y, []float64{1, 1, 1}, options)
	options.Lower = make([]float64, 4)
	for _, unused := range []float64{0, 1e-6, 1} {
		got := mustCurve(t, decay, x, y, []float64{1, 1, 1, unused}, options)
		wantDigits(t, "errors", got.StandardErrors(0, 1, 2), want.StandardErrors(), 4)
	}
}

func TestInfeasibleConstraintsAreNamed(t *testing.T) {
	x, y := sample(polynomial, []float64{1, 2}, 20, 0, 1, 0.1)
	result, err := fit.Curve(t.Context(), polynomial, x, y, []float64{1, 1}, &fit.Options{Constraints: fit.Constraints{
		Upper: []float64{-1}, Names: []string{"disc"}, Func: func(c, p []float64) error { c[0] = floats.Dot(p, p); return nil },
	}})
	if !errors.Is(err, nlp.ErrNotSolved) || result.Status != nlp.LocallyInfeasible || !strings.Contains(err.Error(), `"disc"`) {
		t.Errorf("%v\n%v", err, result)
	}
}
