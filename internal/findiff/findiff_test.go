package findiff

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

var inf = math.Inf(1)

// scalar differentiates f at x, and fails the test if f is called outside [lower, upper].
func scalar(t *testing.T, f func(float64) float64, x, lower, upper float64) *Differ {
	t.Helper()
	d := New(func(values, at []float64) error {
		if at[0] < lower || at[0] > upper {
			t.Errorf("evaluated at %v, outside [%v, %v]", at[0], lower, upper)
		}
		values[0] = f(at[0])
		return nil
	}, 1, 1, []sparse.Entry{{}})
	if err := d.Differentiate(t.Context(), []float64{x}, &Domain{Lower: []float64{lower}, Upper: []float64{upper}}); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAccuracy(t *testing.T) {
	entropy := func(x float64) float64 { return x * math.Log(x) }
	for _, c := range []struct {
		name                  string
		f                     func(float64) float64
		x, lower, upper, want float64
		allowed               float64 // relative error
	}{
		{"interior", math.Exp, 1, -inf, inf, math.E, 1e-11},
		{"on the lower bound", math.Exp, 0, 0, inf, 1, 1e-10},
		{"on the upper bound", math.Sin, 1, 0, 1, math.Cos(1), 1e-10},
		{"narrow box", math.Exp, 1, 1, 1 + 1e-6, math.E, 1e-7},
		{"large variable", math.Sqrt, 1e12, 0, inf, 5e-7, 1e-12},
		{"near a pole on the bound", entropy, 1e-9, 0, inf, math.Log(1e-9) + 1, 1e-8},
		{"near a pole with no bound", math.Log, 1e-7, -inf, inf, 1e7, 1e-9},
		{"inverse", func(x float64) float64 { return 1 / x }, 1e-6, -inf, inf, -1e12, 1e-9},
		{"fast wave", func(x float64) float64 { return math.Sin(1e5 * x) }, 0.3, -inf, inf, 1e5 * math.Cos(3e4), 1e-7},
		{"narrow bump", func(x float64) float64 { return math.Exp(-x * x * 1e12) }, 1e-6, -inf, inf, -2e6 / math.E, 1e-8},
		{"odd about x", func(x float64) float64 { return math.Tanh(300 * (x - 1)) }, 1, -inf, inf, 300, 1e-9},
		{"large offset", func(x float64) float64 { return 1e8 + x*x }, 1, -inf, inf, 2, 1e-4},
		{"ends at x", func(x float64) float64 { return 3*x + 0*math.Sqrt(2-x) }, 2, -inf, inf, 3, 1e-10},
	} {
		t.Run(c.name, func(t *testing.T) {
			size := max(1, math.Abs(c.want))
			d := scalar(t, c.f, c.x, c.lower, c.upper)
			miss := math.Abs(d.Values[0] - c.want)
			if !(miss <= c.allowed*size) || miss > 10*d.Errors[0] {
				t.Errorf("%v ± %.1e after %d evaluations, off by %.1e", d.Values[0], d.Errors[0], d.Evaluations, miss)
			}
		})
	}
}

func TestErrorsCoverTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	power := func(from, to float64) float64 { return math.Pow(10, from+(to-from)*random.Float64()) }
	const trials = 3000
	misses := 0
	for range trials {
		rate, offset, x := power(-2, 4), power(-2, 6), random.NormFloat64()
		f := func(x float64) float64 { return offset + math.Atan(rate*x) + math.Cos(x) }
		d := scalar(t, f, x, x-power(-9, 1), inf)
		want := rate/(1+rate*rate*x*x) - math.Sin(x)
		if math.Abs(d.Values[0]-want) > 10*d.Errors[0]+1e-9 {
			misses++
		}
	}
	if misses > trials/500 {
		t.Errorf("%d of %d errors were more than ten times their estimate", misses, trials)
	}
}

func TestKinkIsDoubted(t *testing.T) {
	if d := scalar(t, math.Abs, 0, -inf, inf); d.Errors[0] < 0.01 {
		t.Errorf("|x| at 0 has the slope %v ± %v", d.Values[0], d.Errors[0])
	}
}

func TestFixedVariableStays(t *testing.T) {
	if d := scalar(t, math.Exp, 2, 2, 2); d.Values[0] != 0 || d.Evaluations != 1 {
		t.Errorf("value %v after %d evaluations", d.Values[0], d.Evaluations)
	}
}

func free(n int) *Domain {
	domain := &Domain{Lower: make([]float64, n), Upper: make([]float64, n)}
	for j := range n {
		domain.Lower[j], domain.Upper[j] = -inf, inf
	}
	return domain
}

// sines returns Fᵢ = sin(Σⱼ (j+1)·xⱼ/n) over the pattern's entries.
func sines(pattern []sparse.Entry) Func {
	return func(values, x []float64) error {
		clear(values)
		for _, e := range pattern {
			values[e.Row] += float64(e.Col+1) * x[e.Col] / float64(len(x))
		}
		for i, sum := range values {
			values[i] = math.Sin(sum)
		}
		return nil
	}
}

func TestRandomPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for trial := range 100 {
		rows, cols, density := 1+random.IntN(30), 1+random.IntN(30), 0.3*random.Float64()
		x, sums := make([]float64, cols), make([]float64, rows)
		var pattern []sparse.Entry
		for j := range x {
			x[j] = random.NormFloat64()
			for i := range rows {
				if random.Float64() < density {
					pattern = append(pattern, sparse.Entry{Row: i, Col: j})
					sums[i] += float64(j+1) * x[j] / float64(cols)
				}
			}
		}
		random.Shuffle(len(pattern), func(a, b int) { pattern[a], pattern[b] = pattern[b], pattern[a] })
		d := New(sines(pattern), rows, cols, pattern)
		if err := d.Differentiate(t.Context(), x, free(cols)); err != nil {
			t.Fatal(err)
		}
		for k, e := range pattern {
			if want := math.Cos(sums[e.Row]) * float64(e.Col+1) / float64(cols); math.Abs(d.Values[k]-want) > 1e-8 {
				t.Fatalf("trial %d: entry %v is %v, want %v", trial, e, d.Values[k], want)
			}
		}
	}
}

func TestTridiagonalTakesThreeGroups(t *testing.T) {
	const n = 10000
	var pattern []sparse.Entry
	for i := range n {
		for j := max(0, i-1); j < min(n, i+2); j++ {
			pattern = append(pattern, sparse.Entry{Row: i, Col: j})
		}
	}
	d := New(sines(pattern), n, n, pattern)
	if err := d.Differentiate(t.Context(), make([]float64, n), free(n)); err != nil || d.Groups() != 3 || d.Evaluations > 1+3*8 {
		t.Errorf("%d evaluations in %d groups, error %v", d.Evaluations, d.Groups(), err)
	}
}

func TestGroupWithOppositeEdges(t *testing.T) {
	outside := errors.New("outside")
	d := New(func(values, x []float64) error {
		if x[0] < 0 || x[1] > 0 {
			return outside
		}
		values[0], values[1] = 2*x[0], 3*x[1]
		return nil
	}, 2, 2, []sparse.Entry{{}, {Row: 1, Col: 1}})
	err := d.Differentiate(t.Context(), []float64{0, 0}, free(2))
	if err != nil || math.Abs(d.Values[0]-2)+math.Abs(d.Values[1]-3) > 1e-9 {
		t.Errorf("values %v, error %v", d.Values, err)
	}
}

func TestErrors(t *testing.T) {
	isolated := errors.New("defined at one point only")
	d := New(func(_, x []float64) error {
		if x[0] != 1 {
			return isolated
		}
		return nil
	}, 1, 1, []sparse.Entry{{}})
	if err := d.Differentiate(t.Context(), []float64{1}, free(1)); !errors.Is(err, isolated) {
		t.Errorf("error %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := d.Differentiate(ctx, []float64{1}, free(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
