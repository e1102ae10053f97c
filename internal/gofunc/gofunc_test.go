package gofunc

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// shape is a function of one number with its two derivatives.
type shape struct {
	name             string
	f, first, second func(t float64) float64
}

var shapes = []shape{
	{"exp", math.Exp, math.Exp, math.Exp},
	{"exp − 1", func(t float64) float64 { return math.Exp(t) - 1 }, math.Exp, math.Exp},
	{"sin", math.Sin, math.Cos, func(t float64) float64 { return -math.Sin(t) }},
	{"100 + sin", func(t float64) float64 { return 100 + math.Sin(t) }, math.Cos, func(t float64) float64 { return -math.Sin(t) }},
	{"parabola", func(t float64) float64 { return (t - 1) * (t - 1) }, func(t float64) float64 { return 2 * (t - 1) }, func(float64) float64 { return 2 }},
	{"line", func(t float64) float64 { return 3*t + 1 }, func(float64) float64 { return 3 }, func(float64) float64 { return 0 }},
	{"log1p", math.Log1p, func(t float64) float64 { return 1 / (1 + t) }, func(t float64) float64 { return -1 / ((1 + t) * (1 + t)) }},
	{
		"bump", func(t float64) float64 { return t * math.Exp(-t*t) },
		func(t float64) float64 { return (1 - 2*t*t) * math.Exp(-t*t) }, func(t float64) float64 { return (4*t*t - 6) * t * math.Exp(-t*t) },
	},
}

func derivatives(t *testing.T, f *Function, args ...float64) (gradient, hessian []float64) {
	t.Helper()
	e, all := f.NewEvaluator(len(args)), make([]bool, len(args))
	for j := range all {
		all[j] = true
	}
	_, err := e.Value(args)
	if err == nil {
		gradient, err = e.Gradient(all)
	}
	if err == nil {
		hessian, err = e.Hessian(all)
	}
	if err != nil {
		t.Fatal(err)
	}
	return gradient, hessian
}

// checkShape differentiates s((x − centre)/unit) at the given t, from values and from slopes.
func checkShape(t *testing.T, s shape, centre, unit, at, tolerance float64, domain func(t float64) bool) {
	t.Helper()
	x := centre + at*unit
	at = (x - centre) / unit
	guarded := func(f func(float64) float64, args []float64) (float64, error) {
		if u := (args[0] - centre) / unit; domain == nil || domain(u) {
			return f(u), nil
		}
		return 0, errors.New("outside")
	}
	f := &Function{Name: s.name, Func: func(args []float64) (float64, error) { return guarded(s.f, args) }}
	withGrad := *f
	withGrad.Grad = func(grad, args []float64) (err error) {
		grad[0], err = guarded(s.first, args)
		grad[0] /= unit
		return err
	}
	for _, f := range []*Function{f, &withGrad} {
		gradient, hessian := derivatives(t, f, x)
		first, second := gradient[0]*unit-s.first(at), hessian[0]*unit*unit-s.second(at)
		if at != 0 && math.Abs(at) < 1e-6 {
			second = 0 // a step that gives the slope to full precision need not show the curvature
		}
		if size := 1 + math.Abs(s.first(at)); !(math.Abs(first) <= tolerance*size && math.Abs(second) <= 2e4*tolerance*size) {
			t.Errorf("%s at %g + %g·%g, Grad %t: errors %.1e and %.1e", s.name, centre, at, unit, f.Grad != nil, first, second)
		}
	}
}

func TestDifferencesInAnyUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, s := range shapes {
		for exponent := -12; exponent <= 9; exponent++ {
			unit := math.Pow(10, float64(exponent))
			for _, at := range []float64{0, 1, -0.5, 3 * r.Float64(), 1e-300} {
				checkShape(t, s, 0, unit, at, 1e-7, nil)
			}
			for decade := 1; decade <= 20; decade++ {
				checkShape(t, s, 0, unit, (0.5+r.Float64())*math.Pow(10, -float64(decade)), 1e-7, nil)
			}
		}
	}
}

// No sample shows how this function rounds, since it loses digits on the inside.
func TestDifferencesSurviveHiddenCancellation(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for range 2000 {
		unit := math.Pow(10, 18*r.Float64()-9)
		x := unit * math.Pow(10, -16*r.Float64())
		gradient, _ := derivatives(t, &Function{Func: func(x []float64) (float64, error) { return math.Log(1 + x[0]/unit), nil }}, x)
		if ratio := gradient[0] * (unit + x); !(math.Abs(ratio-1) < 1e-4) {
			t.Errorf("log(1 + x/%g) at %g: the slope is %v times the truth", unit, x, ratio)
		}
	}
}

func TestDifferencesOfANarrowFeatureFarFromZero(t *testing.T) {
	for _, s := range shapes {
		for _, at := range []float64{0.1, 0.7, 1} {
			checkShape(t, s, 1e9, 1, at, 1e-7, nil)
			checkShape(t, s, 1, 1e-6, at, 1e-7, nil)
		}
	}
}

func TestDifferencesTakeTheSideThatIsDefined(t *testing.T) {
	for _, s := range shapes {
		for _, unit := range []float64{1e-9, 1, 1e9} {
			for _, edge := range []float64{0, 0.5} {
				for _, inside := range []float64{0, 1e-12, 1e-5} {
					checkShape(t, s, 0, unit, edge+inside, 1e-6, func(t float64) bool { return t >= edge })
					checkShape(t, s, 0, unit, edge-inside, 1e-6, func(t float64) bool { return t <= edge })
				}
			}
		}
	}
}

func TestDifferencesNearASingularityAndAKink(t *testing.T) {
	for i, c := range []struct {
		f                  func(float64) float64
		x, want, tolerance float64
	}{
		{math.Log, 1e-30, 1e30, 1e22},
		{func(x float64) float64 { return math.Sqrt(1 - x) }, 1 - 0x1p-30, -0x1p14, 1e-3},
		{func(x float64) float64 { return math.Pow(x, 1.5) }, 0, 0, 1e-8},
		{func(x float64) float64 { return max(0, x-1.01) }, 1, 0, 0},
		{func(x float64) float64 { return max(0, x-5e-9) }, 1e-9, 0, 0},
		{func(x float64) float64 { return x + (math.Exp(x) - 1) }, 1e-13, 2, 1e-8},
		{func(x float64) float64 { return 1e9*x + (math.Exp(1e9*x) - 1) }, 6e-18, 2e9, 1e2},
		{func(x float64) float64 { return 0.7 * (1 - math.Exp(-x/1e9)) }, 1, 0.7e-9, 1e-16},
		{func(x float64) float64 { return math.Tanh(1e9 * x) }, 0, 1e9, 1e2},
		{func(x float64) float64 { return x * x * x }, 0, 0, 1e-15},
		{func(x float64) float64 {
			return math.Cosh(x-1) + 1e-9*rand.New(rand.NewPCG(math.Float64bits(x), 0)).Float64()
		}, 1, 0, 1e-5},
		{func(x float64) float64 { return float64(float32(math.Exp(x))) }, 0, 1, 1e-3},
	} {
		gradient, _ := derivatives(t, &Function{Func: func(args []float64) (float64, error) { return c.f(args[0]), nil }}, c.x)
		if !(math.Abs(gradient[0]-c.want) <= c.tolerance) {
			t.Errorf("case %d: got %v, want %v", i, gradient[0], c.want)
		}
	}
}

// The function is exp(Σ wⱼ xⱼ/unitⱼ), whose derivatives are products of the wⱼ.
func TestMixedDerivativesInMixedUnits(t *testing.T) {
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 2 + r.IntN(3)
		x, rates := make([]float64, n), make([]float64, n)
		for j := range x {
			unit := math.Pow(10, float64(r.IntN(19)-9))
			x[j], rates[j] = float64(r.IntN(3))*unit*r.NormFloat64(), (0.3+r.Float64())/unit
		}
		f := &Function{Func: func(args []float64) (sum float64, _ error) {
			for j := range args {
				sum, args[j] = sum+rates[j]*args[j], math.NaN() // spoiling the arguments does no harm
			}
			return math.Exp(sum), nil
		}}
		if seed%2 == 0 {
			f.Grad = func(grad, args []float64) error {
				value, err := f.Func(args)
				for j := range grad {
					grad[j] += rates[j] * value
				}
				return err
			}
		}
		gradient, hessian := derivatives(t, f, x...)
		value, _ := f.Func(x)
		for i := range n {
			if ratio := gradient[i] / (value * rates[i]); !(math.Abs(ratio-1) < 1e-7) {
				t.Errorf("seed %d: element %d is %v times the truth", seed, i, ratio)
			}
			for j := range i + 1 {
				if ratio := hessian[i*(i+1)/2+j] / (value * rates[i] * rates[j]); !(math.Abs(ratio-1) < 2e-3) {
					t.Errorf("seed %d: entry (%d, %d) is %v times the truth", seed, i, j, ratio)
				}
			}
		}
	}
}

func TestAnOrdinaryPointTakesTheFewestCalls(t *testing.T) {
	calls := 0
	derivatives(t, &Function{Func: func(x []float64) (float64, error) {
		calls++
		return math.Exp(x[0] * x[1] * x[2] / 1e9), nil
	}}, 1, 2, 1e9)
	if want := 1 + 2*3 + 3; calls != want {
		t.Errorf("%d calls, want %d", calls, want)
	}
}

func TestAnIsolatedPointHasNoDerivative(t *testing.T) {
	cause := errors.New("no convergence")
	e := (&Function{Name: "flash", Func: func(x []float64) (float64, error) {
		if x[1] != 2 {
			return 0, cause
		}
		return x[0], nil
	}}).NewEvaluator(2)
	_, valueErr := e.Value([]float64{1, 2})
	_, firstErr := e.Gradient([]bool{true, false})
	_, err := e.Gradient([]bool{true, true})
	if valueErr != nil || firstErr != nil || !errors.Is(err, cause) || !strings.Contains(err.Error(), `argument 1 of function "flash" at [1 2]`) {
		t.Errorf("got %v, %v and %v", valueErr, firstErr, err)
	}
}
