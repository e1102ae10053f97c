package findiff

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// counted is an Adaptive with a count of its evaluations.
type counted struct {
	*Adaptive
	evaluations int
}

func adaptiveFor(f Func, rows int, pattern []sparse.Entry, domain *Domain) *counted {
	c := &counted{Adaptive: New(f, rows, len(domain.Lower), pattern).Adaptive(-1)}
	c.Begin([]Func{f}, func(count int) error { c.evaluations += count; return nil }, domain)
	return c
}

func adaptiveScalar(t *testing.T, f func(float64) float64, lower, upper float64) *counted {
	return adaptiveFor(func(values, x []float64) error {
		if x[0] < lower || x[0] > upper {
			t.Errorf("evaluated at %v, outside [%v, %v]", x[0], lower, upper)
		}
		values[0] = f(x[0])
		return nil
	}, 1, []sparse.Entry{{}}, &Domain{Lower: []float64{lower}, Upper: []float64{upper}})
}

// at returns the evaluations that it takes to differentiate at x.
func (c *counted) at(t *testing.T, scheme Scheme, x ...float64) int {
	t.Helper()
	before := c.evaluations
	if err := c.Differentiate(t.Context(), x, nil, scheme); err != nil {
		t.Fatal(err)
	}
	return c.evaluations - before
}

func TestEachSchemeReachesItsPowerOfTheNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	const trials = 300
	for scheme, power := range map[Scheme]float64{Forward: 1.0 / 2, Central: 2.0 / 3, Checked: 2.0 / 3, FourthOrder: 4.0 / 5} {
		far, uncovered := 0, 0
		for range trials {
			noise, x := math.Pow(10, -14+8*random.Float64()), random.Float64()
			lower := [...]float64{-inf, x}[random.IntN(2)]
			a := adaptiveScalar(t, func(x float64) float64 { return math.Exp(x) + noise*random.NormFloat64() }, lower, inf)
			a.at(t, scheme, x)
			e := a.Entries[0]
			miss := math.Abs(e.Value - math.Exp(x))
			if miss > 50*math.Pow(noise, power) {
				far++
			}
			if scheme >= Checked && miss > 5*e.Scatter+2*e.Truncation {
				uncovered++
			}
		}
		if far > trials/15 || uncovered > trials/20 {
			t.Errorf("scheme %d: of %d slopes %d are far off, and %d by more than their error", scheme, trials, far, uncovered)
		}
	}
}

func TestACheckedSchemeShortensItsSteps(t *testing.T) {
	for name, c := range map[string]struct {
		f              func(float64) float64
		x, lower, want float64
	}{
		"fast wave":           {func(x float64) float64 { return math.Sin(1e4 * x) }, 0.3, -inf, 1e4 * math.Cos(3e3)},
		"odd about x":         {func(x float64) float64 { return math.Tanh(1e5 * x) }, 0, -inf, 1e5},
		"pole on the bound":   {func(x float64) float64 { return x * math.Log(x) }, 1e-9, 0, math.Log(1e-9) + 1},
		"pole with no bound":  {math.Log, 1e-7, -inf, 1e7},
		"undefined to a side": {func(x float64) float64 { return 3*x + 0*math.Sqrt(2-x) }, 2, -inf, 3},
	} {
		a := adaptiveScalar(t, c.f, c.lower, inf)
		if a.at(t, Checked, c.x); !(math.Abs(a.Entries[0].Value/c.want-1) < 1e-6) {
			t.Errorf("%s: %+v, want %v", name, a.Entries[0], c.want)
		}
	}
}

func TestWhatEachCallCosts(t *testing.T) {
	const n = 1000
	var pattern []sparse.Entry
	x := make([]float64, n)
	for i := range n {
		for j := max(0, i-1); j < min(n, i+2); j++ {
			pattern = append(pattern, sparse.Entry{Row: i, Col: j})
		}
		x[i] = 0.1
	}
	a := adaptiveFor(sines(pattern), n, pattern, free(n))
	for _, step := range []struct {
		what   string
		scheme Scheme
		move   float64
		want   int
	}{
		{"the base, a short survey and three groups", Forward, 0, 1 + 3 + 3},
		{"the same point", Forward, 0, 0},
		{"a central difference", Central, 0.01, 1 + 6},
		{"its check", Checked, 0, 3},
		{"a point near the check", Checked, 1e-6, 1 + 3},
	} {
		x[5] += step.move
		if got := a.at(t, step.scheme, x...); got != step.want {
			t.Errorf("%s: %d evaluations, want %d", step.what, got, step.want)
		}
	}
	for k, e := range pattern {
		sum := 0.0
		for j := max(0, e.Row-1); j < min(n, e.Row+2); j++ {
			sum += float64(j+1) * x[j] / n
		}
		if want := math.Cos(sum) * float64(e.Col+1) / n; math.Abs(a.Entries[k].Value-want) > 2e-9 {
			t.Fatalf("entry %v is %+v, want %v", e, a.Entries[k], want)
		}
	}
}

func TestSlopesThatAreOnlyErrorBecomeZero(t *testing.T) {
	bowl := adaptiveScalar(t, func(x float64) float64 { return x * x }, -inf, inf)
	bowl.at(t, Forward, 0)
	if bowl.DropFaint(); bowl.Entries[0].Value != 0 {
		t.Errorf("x² at 0: %+v", bowl.Entries[0])
	}
	random, zeros := rand.New(rand.NewPCG(3, 3)), 0
	for range 100 {
		flat := adaptiveScalar(t, func(float64) float64 { return 1 + 1e-8*random.NormFloat64() }, -inf, inf)
		if flat.at(t, Central, 1); flat.Entries[0].Value == 0 {
			zeros++
		}
	}
	if zeros < 80 {
		t.Errorf("noise alone gives a slope in %d of 100 trials", 100-zeros)
	}
}

func TestWeightsChooseTheRowThatTheStepServes(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	a := adaptiveFor(func(values, x []float64) error {
		values[0], values[1] = math.Exp(x[0]), math.Sin(x[0])+1e-7*random.NormFloat64()
		return nil
	}, 2, []sparse.Entry{{}, {Row: 1}}, free(1))
	a.Weights[0] = 1
	if a.at(t, Central, 0.5); math.Abs(a.Entries[0].Value-math.Exp(0.5)) > 1e-8 {
		t.Errorf("the exact row has %+v", a.Entries[0])
	}
}

func TestAdaptiveGroupWithOppositeEdges(t *testing.T) {
	outside := errors.New("outside")
	a := adaptiveFor(func(values, x []float64) error {
		if x[0] < 0 || x[1] > 0 {
			return outside
		}
		values[0], values[1] = 2*x[0], 3*x[1]
		return nil
	}, 2, []sparse.Entry{{}, {Row: 1, Col: 1}}, free(2))
	if a.at(t, Central, 0, 0); math.Abs(a.Entries[0].Value-2)+math.Abs(a.Entries[1].Value-3) > 1e-9 {
		t.Errorf("entries %+v", a.Entries)
	}
	if err := a.Differentiate(t.Context(), []float64{-1, 0}, nil, Forward); !errors.Is(err, outside) {
		t.Errorf("outside: %v", err)
	}
}

func TestAdaptiveReturnsTheErrorThatNoStepAvoids(t *testing.T) {
	isolated := errors.New("defined at one point only")
	a := adaptiveFor(func(_, x []float64) error {
		if x[0] != 1 {
			return isolated
		}
		return nil
	}, 1, []sparse.Entry{{}}, free(1))
	if err := a.Differentiate(t.Context(), []float64{1}, nil, Forward); !errors.Is(err, isolated) || a.evaluations > 40 {
		t.Errorf("%v, after %d evaluations", err, a.evaluations)
	}
}
