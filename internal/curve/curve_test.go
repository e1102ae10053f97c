package curve

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/interp"
)

func checkRelative(t *testing.T, what string, x, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s at %v: got %v, want %v", what, x, got, want)
	}
}

func TestKnownValues(t *testing.T) {
	const euler, pi2 = 0.5772156649015328606, math.Pi * math.Pi
	for _, c := range []struct {
		f                       Curve
		x, value, first, second float64
	}{
		{Softplus{}, 0, math.Ln2, 0.5, 0.25},
		{Softplus{}, 800, 800, 1, 0},
		{Softplus{}, -800, 0, 0, 0},
		{Softplus{}, 100, 100, 1, math.Exp(-100)},
		{Softplus{}, -100, math.Exp(-100), math.Exp(-100), math.Exp(-100)},
		{Erf{}, 0, 0, 2 / math.SqrtPi, 0},
		{Erf{}, 1, 0.8427007929497148693, 2 / (math.SqrtPi * math.E), -4 / (math.SqrtPi * math.E)},
		{Erf{}, -1.7e308, -1, 0, 0},
		{Lgamma{}, 1, 0, -euler, pi2 / 6},
		{Lgamma{}, 0.5, math.Log(math.SqrtPi), -euler - 2*math.Ln2, pi2 / 2},
		{Lgamma{}, -0.5, math.Log(2 * math.SqrtPi), 2 - euler - 2*math.Ln2, pi2/2 + 4},
		{Lgamma{}, 1e-100, 100 * math.Ln10, -1e100, 1e200},
		{Lgamma{}, 1e200, 1e200 * (200*math.Ln10 - 1), 200 * math.Ln10, 1e-200},
	} {
		first, second := c.f.Derivatives(c.x)
		checkRelative(t, c.f.Name(), c.x, c.f.Value(c.x), c.value, 2e-15)
		checkRelative(t, c.f.Name()+"′", c.x, first, c.first, 3e-14)
		checkRelative(t, c.f.Name()+"″", c.x, second, c.second, 2e-15)
	}
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	spline, _ := NewSpline("s", []float64{-3, -1, 0, 4}, []float64{1, -2, 5, 0})
	for _, f := range []Curve{Erf{}, Softplus{}, Lgamma{}, spline} {
		for range 200 {
			const h = 1e-5
			x := float64(r.IntN(30)-8) + 0.1 + 0.8*r.Float64()
			first, second := f.Derivatives(x)
			ahead, _ := f.Derivatives(x + h)
			behind, _ := f.Derivatives(x - h)
			checkRelative(t, f.Name()+"′", x, 20+first, 20+(f.Value(x+h)-f.Value(x-h))/(2*h), 1e-8)
			checkRelative(t, f.Name()+"″", x, 20+second, 20+(ahead-behind)/(2*h), 1e-7)
		}
	}
}

func TestSplinesAreGonumsAndSmoothAtEveryKnot(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 0))
		x, y := []float64{r.NormFloat64()}, []float64{r.NormFloat64()}
		for i := range 2 + r.IntN(9) {
			x, y = append(x, x[i]+0.2+r.Float64()), append(y, r.NormFloat64())
		}
		s, _ := NewSpline("s", x, y)
		var reference interp.NaturalCubic
		if err := reference.Fit(x, y); err != nil {
			t.Fatal(err)
		}
		for i, knot := range x {
			inside := x[0] + r.Float64()*(x[len(x)-1]-x[0])
			checkRelative(t, "value", inside, 1e3+s.Value(inside), 1e3+reference.Predict(inside), 1e-14)
			checkRelative(t, "knot", knot, s.Value(knot), y[i], 0)
			left := math.Nextafter(knot, math.Inf(-1))
			first, second := s.Derivatives(knot)
			leftFirst, leftSecond := s.Derivatives(left)
			checkRelative(t, "jump", knot, 1e3+s.Value(left)+leftFirst+leftSecond, 1e3+y[i]+first+second, 1e-14)
		}
	}
}
