package fit_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
	"gonum.org/v1/gonum/floats"
)

func decay(x float64, p []float64) float64 { return p[0]*math.Exp(-p[1]*x) + p[2] }

func wave(x float64, p []float64) float64 { return p[0]*math.Sin(p[1]*x+p[2]) + p[3] }

func logistic(x float64, p []float64) float64 { return p[0] / (1 + math.Exp(-p[1]*(x-p[2]))) }

// Each fit is compared with the one in plain units from the truth, or with the truth if the data are exact.
func TestStartsAndUnits(t *testing.T) {
	for k, c := range []struct {
		model        model
		truth, start []float64
	}{
		{decay, []float64{2, 0.7, 0.5}, []float64{0, 0, 0}},
		{decay, []float64{2, 0.7, 0.5}, []float64{0, 1, 0}},
		{decay, []float64{2, 0.7, 0.5}, []float64{1, 1, 1e-20}},
		{decay, []float64{2, 0.7, 0}, []float64{1, 1, 1}},
		{decay, []float64{2e6, 0.7, 5e5}, []float64{1, 1, 1}},
		{decay, []float64{2e-9, 0.7, 5e-10}, []float64{1, 1, 1}},
		{exponentials, []float64{2e-30, 0.7}, []float64{1, 1}},
		{exponentials, []float64{2e30, 0.7}, []float64{1e20, 1}},
		{exponentials, []float64{2, 0.7}, []float64{0, 0}},
		{exponentials, []float64{2, 0}, []float64{1, 1}},
		{exponentials, []float64{2, 0.3, 3, 2}, []float64{1, 1, 1, 1}},
		{saturation, []float64{2, 0.7}, []float64{0, 0}},
		{saturation, []float64{2, 0.7}, []float64{1, 1000}},
		{wave, []float64{2, 1.5, 0, 0}, []float64{1, 1.4, 0.3, 0}},
		{logistic, []float64{3, 2, 2.5}, []float64{1, 1, 0}},
		{peaks, []float64{3, 2, 0.5}, []float64{1, 1, 1}},
		{polynomial, []float64{0, 2, 0}, []float64{1, 1, 1}},
	} {
		for _, deviation := range []float64{0, 0.01} {
			x, y := sample(c.model, c.truth, 40, 0, 5, deviation*c.model(2, c.truth))
			want := mustCurve(t, c.model, x, y, c.truth, nil)
			for _, units := range [][2]float64{{1, 1}, {1e9, 1e9}, {1e-9, 1e9}, {1e9, 1e-9}, {1e-9, 1e-9}} {
				t.Run(fmt.Sprint(k, deviation, units), func(t *testing.T) {
					scaled := func(x float64, p []float64) float64 { return units[1] * c.model(x, times(1/units[0], p)) }
					got := mustCurve(t, scaled, x, times(units[1], y), times(units[0], c.start), nil)
					floats.Sub(got.Residuals, times(units[1], want.Residuals))
					if miss := floats.Norm(got.Residuals, 2) / units[1]; miss > 1e-4*math.Sqrt(want.Cost)+1e-12*floats.Norm(y, 2) {
						t.Errorf("the curves differ by %g:\n%v\nwant\n%v", miss, got, want)
					}
					if slices.Contains(got.States, fit.Undetermined) {
						t.Error(got)
					}
					if deviation > 0 {
						wantDigits(t, "sorted errors", slices.Sorted(slices.Values(times(1/units[0], got.StandardErrors()))), slices.Sorted(slices.Values(want.StandardErrors())), 3)
					}
				})
			}
		}
	}
}

// A step in proportion to a date is wider than the peak.
func TestPeakAtADate(t *testing.T) {
	const epoch = 1.7e9
	for _, width := range []float64{1, 30, 100, 300, 1000, 1e4, 1e5, 1e6, 3e6} {
		x, y := sample(peaks, []float64{3, 0, width}, 60, -4*width, 4*width, 0.05)
		want := mustCurve(t, peaks, x, y, []float64{2, width / 2, 1.5 * width}, nil)
		floats.AddConst(epoch, x)
		// An unused parameter makes the fit measure the noise, and the peak must not be taken for that.
		for _, start := range [][]float64{{2, epoch + width/2, 1.5 * width}, {0, epoch + width/2, 1.5 * width}, {2, epoch, width, 1}} {
			got := mustCurve(t, func(x float64, p []float64) float64 { return peaks(x, p[:3]) }, x, y, start, nil)
			got.Parameters[1] -= epoch
			wantNear(t, "parameters", got.Parameters[1:], want.Parameters[1:], 1e-4)
			wantDigits(t, "errors", got.StandardErrors(0, 1, 2), want.StandardErrors(), 3)
		}
	}
}

func TestUndeterminedParametersLeaveTheOthersTheirErrors(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 40, 0, 5, 0.02)
	want := mustCurve(t, decay, x, y, []float64{1, 1, 1}, nil)
	for name, height := range map[string]func(a, b float64) float64{
		"sum": func(a, b float64) float64 { return a + 3*b }, "product": func(a, b float64) float64 { return a * b },
		"exponent": func(a, b float64) float64 { return a * math.Exp(b) }, "unused": func(a, _ float64) float64 { return a },
	} {
		for _, unit := range []float64{1, 1e9, 1e-9} {
			m := func(x float64, p []float64) float64 { return decay(x, []float64{height(p[0], p[3]/unit), p[1], p[2]}) }
			got := mustCurve(t, m, x, y, []float64{1, 1, 1, 0.5 * unit}, nil)
			states := []fit.State{fit.Undetermined, fit.Free, fit.Free, fit.Undetermined}
			if name == "unused" {
				states[0] = fit.Free
			}
			if !slices.Equal(got.States, states) || got.DegreesOfFreedom != 37 || !math.IsInf(got.StandardErrors(3)[0], 1) || !math.IsNaN(got.Covariance().At(1, 3)) {
				t.Errorf("%s in %g:\n%v", name, unit, got)
			}
			if math.Abs(got.Parameters[0]) > 20 {
				t.Errorf("%s in %g: the parameters have drifted to %v", name, unit, got.Parameters)
			}
			wantDigits(t, name, got.Parameters[1:3], want.Parameters[1:], 5)
			wantDigits(t, name, elements(got.Covariance(1, 2)), elements(want.Covariance(1, 2)), 4)
		}
	}
}

func TestAHeightOnItsBoundLeavesItsRateUndetermined(t *testing.T) {
	x, y := sample(polynomial, []float64{1, 0.1}, 30, 0, 5, 0.01)
	got := mustCurve(t, decay, x, y, []float64{1, 1, 1}, &fit.Options{Lower: []float64{0, 0.1, 0}})
	if !slices.Equal(got.States, []fit.State{fit.AtLower, fit.Undetermined, fit.Free}) {
		t.Error(got)
	}
	wantDigits(t, "the mean", got.Parameters[2:], []float64{floats.Sum(y) / 30}, 7)
}

func TestPointsThatAreNoMinimumAreNoSuccess(t *testing.T) {
	x, line := sample(polynomial, []float64{0, 1}, 30, 0.5, 5, 0)
	_, convex := sample(polynomial, []float64{0, 1, 0.05}, 30, 0.5, 5, 0)
	_, falling := sample(polynomial, []float64{2, -0.1}, 30, 0.5, 5, 0)
	for _, c := range []struct {
		model    model
		y, start []float64
		want     string
	}{
		{peaks, line, []float64{1, 1e4, 1e-3}, "plateau"},
		{saturation, falling, []float64{1, 1}, "plateau|run off"},
		{func(x float64, p []float64) float64 { return p[0] * x / (p[1]*p[1] + x) }, convex, []float64{1, 1}, "run off"},
	} {
		result, err := fit.Curve(t.Context(), c.model, x, c.y, c.start, nil)
		if !errors.Is(err, nlp.ErrNotSolved) || result.Status.Solved() ||
			!slices.ContainsFunc(strings.Split(c.want, "|"), func(s string) bool { return strings.Contains(err.Error(), s) }) {
			t.Errorf("error %v, want %q:\n%v", err, c.want, result)
		}
	}
}

func TestAStartOnAMaximumIsLeft(t *testing.T) {
	result := mustSolve(t, &fit.Problem{Start: []float64{0}, Observations: 2, Residuals: func(r, p []float64) error {
		r[0], r[1] = p[0], p[0]*p[0]-1
		return nil
	}}, nil)
	wantDigits(t, "p²", []float64{result.Parameters[0] * result.Parameters[0]}, []float64{0.5}, 4)
}

func TestResidualsThatVanishWithTheirSlopes(t *testing.T) {
	result := mustSolve(t, &fit.Problem{Start: []float64{1}, Observations: 1, Residuals: func(r, p []float64) error {
		r[0] = p[0] * p[0]
		return nil
	}}, nil)
	if math.Abs(result.Parameters[0]) > 1e-9 || result.Evaluations > 300 {
		t.Errorf("after %d calls:\n%v", result.Evaluations, result)
	}
}

func TestAWrongJacobianIsNoSuccess(t *testing.T) {
	l := randomAffine(seeded(1), 20, 3)
	problem := l.problem(1)
	problem.Jacobian = func(values, _ []float64) error { copy(values, times(-1, elements(l.a))); return nil }
	if _, err := fit.Solve(t.Context(), problem, nil); err == nil || !strings.Contains(err.Error(), "Jacobian") {
		t.Errorf("error %v", err)
	}
}

func TestUndefinedRegionsShortenTheStep(t *testing.T) {
	root := func(x float64, p []float64) float64 { return p[0] * math.Sqrt(p[1]-x) }
	x, y := sample(root, []float64{2, 5.001}, 20, 0, 5, 0)
	wantDigits(t, "parameters", mustCurve(t, root, x, y, []float64{1, 30}, nil).Parameters, []float64{2, 5.001}, 9)
}

// A huge value where the model is undefined is a wall, and no noise.
func TestAPenaltyWallIsNoSuccess(t *testing.T) {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 40, 0, 5, 0.02)
	for k := range 40 {
		wall, slant := 0.8+float64(k)/200, float64(k%2)/10
		height := func(p []float64) float64 { return p[1] + slant*(p[0]-2) }
		walled := func(x float64, p []float64) float64 {
			if height(p) < wall {
				return 1e10
			}
			return decay(x, p)
		}
		want := mustCurve(t, decay, x, y, []float64{1, 1.5, 1}, &fit.Options{Constraints: fit.Constraints{
			Lower: []float64{wall}, Func: func(c, p []float64) error { c[0] = height(p); return nil },
		}})
		for _, rate := range []float64{1.5, wall} {
			if got, err := fit.Curve(t.Context(), walled, x, y, []float64{2, rate, 1}, nil); err == nil && got.Cost > 1.001*want.Cost {
				t.Errorf("%v\nis above\n%v", got, want)
			}
		}
	}
}

// From 1 the first step lands on the wall at 1.5, and a forward difference there crosses it.
func TestADifferenceAcrossAWallIsNoSlope(t *testing.T) {
	x := []float64{1, 2, 3}
	for _, penalty := range []float64{1e6, 1e8, 1e10, 1e100} {
		line := func(x float64, p []float64) float64 {
			if p[0] > 1.5 {
				return penalty
			}
			return p[0] * x
		}
		for _, start := range []float64{1, 1.5} {
			for _, slope := range []float64{0.7, 2} {
				got, err := fit.Curve(t.Context(), line, x, []float64{slope, 2 * slope, 3 * slope}, []float64{start}, nil)
				if err == nil && math.Abs(got.Parameters[0]-slope) > 1e-6 {
					t.Errorf("penalty %g, start %g, slope %g:\n%v", penalty, start, slope, got)
				}
			}
		}
	}
}

func TestABrokenLine(t *testing.T) {
	broken := func(x float64, p []float64) float64 { return p[0] + p[1]*max(0, x-p[2]) }
	for count := 20; count < 60; count++ {
		x, y := sample(broken, []float64{1, 2, 2.5}, count, 0, 5, 0.2)
		got := mustCurve(t, broken, x, y, []float64{0, 1, 2}, nil)
		// With the corner fixed the fit is linear.
		want := mustCurve(t, broken, x, y, []float64{0, 1, got.Parameters[2]}, &fit.Options{Fixed: []bool{false, false, true}})
		wantDigits(t, "cost", []float64{got.Cost}, []float64{want.Cost}, 3)
	}
}
