package ampl_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"testing"
)

func TestEveryOperator(t *testing.T) {
	const a, b, c = 0.6, 1.7, -2.46
	for expression, want := range map[string]float64{
		"o0 v0 v1": a + b, "o1 v0 v1": a - b, "o2 v0 v1": a * b, "o3 v0 v1": a / b, "o16 v0": -a,
		"o4 v2 v1": c + b, "o5 v0 v1": math.Pow(a, b), "o6 v1 v0": b - a, "o6 v0 v1": 0,
		"o76 v2 n3": c * c * c, "o77 v2": c * c, "o78 n2 v0": math.Pow(2, a),
		"o11 3 v0 v2 v1": c, "o12 3 v0 v2 v1": b, "o12 1 v0": a, "o54 3 v0 v1 v2": a + b + c, "o54 0": 0,
		"o13 v2": -3, "o14 v2": -2, "o15 v2": -c, "o55 v2 v1": -1, "o57 v2 n1": -2.5, "o58 v2 n1": -2.4,

		"o57 v2 n0": -2, "o58 v1 n0": 1, "o57 v2 v1": -2.5, "o2 v0 o58 v2 v1": -2.4 * a,
		"o79 v2": 1 / (1 + math.Exp(-c)), "o79 o2 v0 v1": 1 / (1 + math.Exp(-a*b)), "o79 o2 n400 v2": 0, "o79 o2 n-400 v2": 1,
		"o80 v0 v1": math.Pow(a, b), "o80 v2 v1": -math.Pow(-c, b), "o80 v2 n2": -c * c, "o80 v2 n1": c,
		"o80 v2 n-0.5": -1 / math.Sqrt(-c), "o80 n-2 v1": -math.Pow(2, b), "o80 o2 v0 v2 o0 v0 v1": -math.Pow(-a*c, a+b),

		"o37 v0": math.Tanh(a), "o38 v0": math.Tan(a), "o39 v0": math.Sqrt(a), "o40 v0": math.Sinh(a),
		"o41 v0": math.Sin(a), "o42 v0": math.Log10(a), "o43 v0": math.Log(a), "o44 v0": math.Exp(a),
		"o45 v0": math.Cosh(a), "o46 v0": math.Cos(a), "o47 v0": math.Atanh(a), "o48 v0 v2": math.Atan2(a, c),
		"o49 v0": math.Atan(a), "o50 v0": math.Asinh(a), "o51 v0": math.Asin(a), "o52 v1": math.Acosh(b),
		"o53 v0": math.Acos(a),

		"o22 v0 v1": 1, "o22 v0 v0": 0, "o23 v0 v0": 1, "o23 v1 v0": 0, "o24 v0 v0": 1, "o24 v0 v1": 0,
		"o28 v0 v0": 1, "o28 v0 v1": 0, "o29 v1 v0": 1, "o29 v0 v0": 0, "o30 v0 v1": 1, "o30 v0 v0": 0,
		"o20 n0 v0": 1, "o20 n0 n0": 0, "o21 v0 v1": 1, "o21 v0 n0": 0, "o34 v0": 0, "o34 n0": 1,
		"o70 3 v0 v1 v2": 1, "o70 3 v0 n0 v2": 0, "o71 3 n0 v1 n0": 1, "o71 2 n0 n0": 0,
		"o73 v0 v1": 1, "o73 v0 n0": 0, "o72 o22 v0 v1 n0 n1": 0,
		"o59 3 o22 v0 v1 o22 v1 v0 o22 v2 v0": 2, "o60 4 v0 v0 v1 v0": 2,
		"o35 o22 v0 v1 o77 v2 o43 v2": c * c, "o35 o29 v0 v1 o43 v2 o77 v1": b * b, "o35 n0 v0 v1": b,

		// Slopes −1, 2 and 5, with breakpoints at −1 and 1.
		"o64 3 n-1 n-1 n2 n1 n5 v0": 2 * a, "o64 3 n-1 n-1 n2 n1 n5 v1": 2 + 5*(b-1), "o64 3 n-1 n-1 n2 n1 n5 v2": -2 - (c + 1),
	} {
		file, x := withObjective(3, expression), []float64{a, b, c}
		for _, data := range [][]byte{[]byte(file), toBinary(file, binary.BigEndian)} {
			p := read(t, data).Problem()
			checkClose(t, expression, evaluate(t, p, x)[0], want)
			if first, second := derivativeErrors(t, p, x, nil, []float64{0.3, -0.7, 0.5}); !(first < 1e-8 && second < 1e-8) {
				t.Errorf("%s: errors %.1e in the first and %.1e in the second derivatives", expression, first, second)
			}
		}
	}
}

// The values are the AMPL Solver Library's, except that it errs for 50 and 7, which lie wholly below the last place.
func TestRoundAndTruncWorkOnDecimalDigits(t *testing.T) {
	for _, c := range []struct{ x, places, round, trunc float64 }{
		{0.5, 0, 0, 0}, {2.5, 0, 2, 2}, {-3.5, 0, -4, -3}, {0.125, 2, 0.12, 0.12}, {0.375, 2, 0.38, 0.37},
		{2.675, 2, 2.67, 2.67}, {1.005, 2, 1, 1}, {0.29, 2, 0.29, 0.29}, {-4.35, 2, -4.35, -4.35}, {1.26, 1.9, 1.3, 1.2},
		{25, -1, 20, 20}, {35, -1, 40, 30}, {-1299, -2, -1300, -1200}, {50, -2, 0, 0}, {50.5, -2, 100, 0}, {7, -3, 0, 0},
		{996, -1, 1000, 990}, {1e300, 20, 1e300, 1e300},
	} {
		for operator, want := range map[string]float64{"o57": c.round, "o58": c.trunc} {
			for _, operands := range []string{"v0 v1", fmt.Sprintf("v0 n%g", c.places), fmt.Sprintf("n%g n%g", c.x, c.places)} {
				got, err := read(t, withObjective(2, operator+" "+operands)).Problem().Func([]float64{c.x, c.places})
				if err != nil || got != want {
					t.Errorf("%s %s at (%g, %g) = %v, %v; want %v", operator, operands, c.x, c.places, got, err, want)
				}
			}
		}
	}
}

func TestSignedPowerAtZero(t *testing.T) {
	for exponent, want := range map[string]float64{"n1": 1, "n1.5": 0, "n2": 0, "n3": 0} {
		slope := []float64{math.NaN()}
		if err := read(t, withObjective(1, "o80 v0 "+exponent)).Problem().Grad(slope, []float64{0}); err != nil || slope[0] != want {
			t.Errorf("exponent %s: slope %v, %v", exponent, slope[0], err)
		}
	}
}
