package nlp_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

// jitter is in [−1, 1], and depends on every bit of x.
func jitter(x []float64, seed uint64) float64 {
	for _, v := range x {
		seed = rand.NewPCG(seed, math.Float64bits(v)).Uint64()
	}
	return float64(seed>>11)/(1<<52) - 1
}

// withNoise gives the objective a relative error of up to share, and takes the derivatives away.
func withNoise(p *nlp.Problem, share float64, seed uint64) *nlp.Problem {
	exact := p.Func
	p = upTo(0, p)
	p.Func = func(x []float64) (float64, error) {
		f, err := exact(x)
		return f * (1 + share*jitter(x, seed)), err
	}
	return p
}

func valuesOnly(f func(x []float64) float64, start ...float64) *nlp.Problem {
	return &nlp.Problem{Start: start, Func: func(x []float64) (float64, error) { return f(x), nil }}
}

func TestASolveStopsAtTheNoiseAndSaysWhatItIs(t *testing.T) {
	for _, share := range []float64{1e-10, 1e-8, 1e-6} {
		for seed := range uint64(10) {
			result := solutionWithin(t, withNoise(hs71Functions(), share, seed), 400)
			deviation := share * result.Objective / math.Sqrt(3)
			if result.Noise < deviation/5 || result.Noise > 5*deviation {
				t.Errorf("noise %g, seed %d: Noise = %g, want %g", share, seed, result.Noise, deviation)
			}
			if result.Status == nlp.Acceptable && result.Stop != nlp.NoiseLimit {
				t.Errorf("noise %g, seed %d: stop %q", share, seed, result.Stop)
			}
			// The error of a fourth-order difference goes with the power 4/5 of the noise.
			wantClose(t, "X", result.X, hs71Solution, 1e-7+1000*math.Pow(share, 0.8))
		}
	}
}

// solutionWithin is a success in at most the given evaluations. It does not check the KKT conditions, which noise hides.
func solutionWithin(t *testing.T, p *nlp.Problem, evaluations int) *nlp.Result {
	t.Helper()
	result, err := nlp.Solve(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	if result.Counts.Evaluations > evaluations {
		t.Errorf("%d evaluations, want at most %d", result.Counts.Evaluations, evaluations)
	}
	return result
}

func TestValuesAloneTakeFewEvaluations(t *testing.T) {
	result := solutionWithin(t, upTo(0, hs71Functions()), 60)
	if wantClose(t, "X", result.X, hs71Solution, 1e-7); result.Status != nlp.Optimal || result.Noise > 1e-13 {
		t.Errorf("%s, with the noise %g", result.Status, result.Noise)
	}
}

func TestNoisyBowlsInAnyUnits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(40) {
		u, v, unit := math.Pow(10, 16*random.Float64()-8), math.Pow(10, 16*random.Float64()-8), math.Pow(10, 16*random.Float64()-8)
		floor := float64(seed % 2) // with and without a minimum of zero
		p := valuesOnly(func(x []float64) float64 {
			a, b := x[0]/u-1, x[1]/v-2
			return unit * (floor + a*a + a*b + b*b + math.Pow(a, 4) + 1e-8*jitter(x, seed))
		}, 2*u, v)
		x := solutionWithin(t, p, 400).X
		wantClose(t, "X", []float64{x[0] / u, x[1] / v}, []float64{1, 2}, 1e-4)
	}
}

func TestNoisyConstraintsHoldAsFarAsTheirNoise(t *testing.T) {
	for seed := range uint64(10) {
		p := upTo(0, hs71Functions())
		exact := p.Constraints
		p.Constraints = func(c, x []float64) error {
			err := exact(c, x)
			c[0], c[1] = c[0]+1e-6*jitter(x, seed), c[1]+1e-6*jitter(x, seed+100)
			return err
		}
		wantClose(t, "X", solutionWithin(t, p, 700).X, hs71Solution, 1e-3)
	}
}

func TestRoundedValuesAreNoise(t *testing.T) {
	for name, c := range map[string]struct {
		round   func(float64) float64
		spacing float64
	}{
		"single precision": {func(f float64) float64 { return float64(float32(f)) }, 1.9e-6},
		"six decimals":     {func(f float64) float64 { return math.Round(1e6*f) / 1e6 }, 1e-6},
		"four decimals":    {func(f float64) float64 { return math.Round(1e4*f) / 1e4 }, 1e-4},
	} {
		// The constraints are exact, and move where the objective does not.
		p := upTo(0, hs71Functions())
		exact := p.Func
		p.Func = func(x []float64) (float64, error) {
			f, err := exact(x)
			return c.round(f), err
		}
		result := solutionWithin(t, p, 300)
		if wantClose(t, name, result.X, hs71Solution, 100*c.spacing); result.Noise < c.spacing/20 || result.Noise > 2*c.spacing {
			t.Errorf("%s: Noise = %g", name, result.Noise)
		}
	}
}

func TestNoiseGivesAnIdleVariableNoSize(t *testing.T) {
	for seed := range uint64(30) {
		p := withNoise(valuesOnly(func(x []float64) float64 { return 1 + (x[0]-3)*(x[0]-3) }, 1, 0), 1e-8, seed)
		wantClose(t, "X", solutionWithin(t, p, 300).X[:1], []float64{3}, 1e-4)
	}
}

func TestRelativeNoiseDoesNotShowWhereFIsZero(t *testing.T) {
	for seed := range uint64(10) {
		p := valuesOnly(func(x []float64) float64 { return x[0]*x[0]/2 + x[1]*x[1] - x[0]*x[1] - 7*x[0] - 7*x[1] }, 0, 0)
		p.ConstraintUpper = []float64{25}
		p.Constraints = func(c, x []float64) error { c[0] = 4*x[0]*x[0] + x[1]*x[1]; return nil }
		wantClose(t, "X", solutionWithin(t, withNoise(p, 1e-9, seed), 110).X, []float64{2, 3}, 1e-5)
	}
}

func TestDifferencesSeeASaddle(t *testing.T) {
	for seed := range uint64(20) {
		p := withNoise(valuesOnly(func(x []float64) float64 { return 1e4*x[0]*x[0] + math.Cos(x[1]) }, 1, 0), 1e-9, seed)
		if f := solutionWithin(t, p, 1000).Objective; math.Abs(f+1) > 1e-6 {
			t.Errorf("seed %d: f = %v", seed, f)
		}
	}
}

// decay integrates y′ = −rate·y² by Heun's method, with steps that adapt to the tolerance.
func decay(y, rate, span, tolerance float64) float64 {
	for step := span; span > 0; {
		step = min(step, span)
		first := -rate * y * y
		second := -rate * (y + step*first) * (y + step*first)
		if math.Abs(step*(second-first)/2) > tolerance {
			step /= 2
			continue
		}
		y, span, step = y+step*(first+second)/2, span-step, 1.3*step
	}
	return y
}

func TestAnAdaptiveIntegratorAsTheObjective(t *testing.T) {
	for _, tolerance := range []float64{1e-4, 1e-6} {
		p := valuesOnly(func(x []float64) (sum float64) {
			for k, y := 1.0, x[0]; k <= 8; k++ {
				y = decay(y, x[1], 0.5, tolerance)
				miss := y - 2/(1+2*0.7*k/2) // the solution for y₀ = 2 and the rate 0.7
				sum += miss * miss
			}
			return sum
		}, 1, 1)
		p.Lower = []float64{0, 0}
		wantClose(t, "X", solutionWithin(t, p, 250).X, []float64{2, 0.7}, 10*tolerance)
	}
}

func TestKinksAndJumpsAreNotNoise(t *testing.T) {
	for name, c := range map[string]struct {
		f     func(x []float64) float64
		least float64
	}{
		"valley":         {func(x []float64) float64 { return 1 + 10*math.Abs(x[0]-x[1]) + (x[0]+x[1]-2)*(x[0]+x[1]-2) }, 1},
		"valley to zero": {func(x []float64) float64 { return 10*math.Abs(x[0]-x[1]) + math.Abs(x[0]+x[1]-2) }, 0},
		"cliff": {func(x []float64) float64 {
			return x[0]*x[0] + x[1]*x[1] + 1e6*max(0, math.Copysign(1, 1-x[0]-x[1]))
		}, 0.5},
	} {
		for _, share := range []float64{0, 1e-9} {
			result, _ := nlp.Solve(t.Context(), withNoise(valuesOnly(c.f, 4, -1), share, 1), nil)
			if result.Status.Solved() && result.Objective > c.least+1e-5 {
				t.Errorf("%s, noise %g: %s at f = %v, and the least is %v", name, share, result.Status, result.Objective, c.least)
			}
		}
	}
}

// At a slope of 1e12 the look beside the bound works only from some starts, and from this one only in
// amd64's round-off: docs/reference/finite-differences.md#noise states that limit.
func TestABarrierThatStepsPassOverIsNoBound(t *testing.T) {
	for _, slope := range []float64{1e8, 1e12} {
		if slope > 1e8 && runtime.GOARCH != "amd64" {
			continue
		}
		p := valuesOnly(func(x []float64) float64 { return slope*x[0] - math.Log(x[0]) }, 1)
		p.Lower = []float64{0}
		exact := p.Func
		p.Func = func(x []float64) (float64, error) {
			f, err := exact(x)
			return f * (1 + 1e-9*math.Sin(1e9*math.Log(x[0]))), err
		}
		if result, err := nlp.Solve(t.Context(), p, nil); err == nil && math.Abs(result.X[0]*slope-1) > 0.1 {
			t.Errorf("%s at %g, and the minimum is at %g", result.Status, result.X[0], 1/slope)
		}
	}
}

func TestOverwhelmingNoiseIsNamed(t *testing.T) {
	p := withNoise(valuesOnly(func(x []float64) float64 { return 10 + x[0]*x[0] }, 1), 0.1, 1)
	if result, err := nlp.Solve(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), "noise") {
		t.Errorf("%s at %v: %v", result.Status, result.X, err)
	}
}

func TestDifferencesAtAwkwardPoints(t *testing.T) {
	root := valuesOnly(func(x []float64) float64 { return math.Pow(x[0], 0.2) }, 1)
	root.Lower = []float64{0}
	for name, c := range map[string]struct {
		p     *nlp.Problem
		least float64
	}{
		"constant":         {valuesOnly(func([]float64) float64 { return 5 }, 1, 0), 5},
		"zero":             {valuesOnly(func([]float64) float64 { return 0 }, 1, 0), 0},
		"idle variable":    {valuesOnly(func(x []float64) float64 { return 1 + (x[0]-3)*(x[0]-3) }, 1, 0), 1},
		"at the minimum":   {valuesOnly(func(x []float64) float64 { return 1 + x[0]*x[0] + x[1]*x[1] }, 0, 0), 1},
		"on a crest":       {valuesOnly(func(x []float64) float64 { return math.Cos(x[0]) }, 0), -1},
		"quartic":          {valuesOnly(func(x []float64) float64 { return math.Pow(x[0]-1, 4) + (x[0]-x[1])*(x[0]-x[1]) }, 3, 0), 0},
		"root on a bound":  {root, 0},
		"undefined beyond": {valuesOnly(func(x []float64) float64 { return x[0] + math.Pow(1-x[0], 1.5) }, 1), 23.0 / 27},
	} {
		if result, err := nlp.Solve(t.Context(), c.p, nil); err != nil || math.Abs(result.Objective-c.least) > 1e-5 {
			t.Errorf("%s: f = %v, want %v: %v", name, result.Objective, c.least, err)
		}
	}
}

func TestTheLimitOnEvaluationsIsNeverPassed(t *testing.T) {
	for order := range 3 {
		needed := solutionOf(t, upTo(order, sixHumpCamel(false)), nil).Counts.Evaluations
		for limit := 1; limit <= needed; limit++ {
			p, calls := upTo(order, sixHumpCamel(false)), 0
			objective := p.Func
			p.Func = func(x []float64) (float64, error) { calls++; return objective(x) }
			result, err := nlp.Solve(t.Context(), p, &nlp.Settings{MaxEvaluations: limit})
			if result == nil || calls > limit || result.Counts.Evaluations != calls {
				t.Fatalf("order %d, limit %d: %d calls, %+v, %v", order, limit, calls, result, err)
			}
			first, _ := objective(p.Start)
			if f, _ := objective(result.X); f != result.Objective || f > first {
				t.Errorf("order %d, limit %d: Objective = %v, f = %v, and %v at the start", order, limit, result.Objective, f, first)
			}
			if err != nil && (limit == needed || result.Stop != nlp.EvaluationLimit || !errors.Is(err, nlp.ErrNotSolved) || errors.Is(err, context.Canceled)) {
				t.Errorf("order %d, limit %d of %d: %s: %v", order, limit, needed, result.Stop, err)
			}
		}
	}
}

func TestADiagnosisKeepsToTheLimitOnEvaluations(t *testing.T) {
	for limit := 1; limit < 200; limit++ {
		p, calls, rows := hs71Functions(), 0, 0
		objective, constraints := p.Func, p.Constraints
		p.Func = func(x []float64) (float64, error) { calls++; return objective(x) }
		p.Constraints = func(c, x []float64) error { rows++; return constraints(c, x) }
		_, err := nlp.Solve(t.Context(), p, &nlp.Settings{MaxEvaluations: limit, MaxIterations: 1})
		if max(calls, rows) > limit || errors.Is(err, nlp.ErrDerivative) {
			t.Fatalf("limit %d: %d calls of Func and %d of Constraints: %v", limit, calls, rows, err)
		}
	}
}

func TestParallelDifferencesGiveTheSameResult(t *testing.T) {
	coloured := func() *nlp.Problem { p := cubicTrack(20); p.Jacobian = nil; return p }
	for name, build := range map[string]func() *nlp.Problem{"noisy": func() *nlp.Problem { return withNoise(hs71Functions(), 1e-9, 1) }, "coloured": coloured} {
		want, _ := nlp.Solve(t.Context(), build(), nil)
		if got, err := nlp.Solve(t.Context(), build(), &nlp.Settings{DifferenceThreads: 3}); err != nil || !reflect.DeepEqual(timeless(got), timeless(want)) {
			t.Errorf("%s: %+v, want %+v: %v", name, got.Counts, want.Counts, err)
		}
	}
}

func TestParallelDifferencesOverlap(t *testing.T) {
	var calls atomic.Int32
	var met sync.WaitGroup
	met.Add(2)
	p := valuesOnly(func(x []float64) float64 {
		if k := calls.Add(1); k == 2 || k == 3 { // the first two points of the first batch wait for each other
			met.Done()
			met.Wait()
		}
		return (x[0]-1)*(x[0]-1) + x[1]*x[1]
	}, 2, 2)
	wantClose(t, "X", solutionOf(t, p, &nlp.Settings{DifferenceThreads: 2}).X, []float64{1, 0}, 1e-6)
}

func TestParallelDifferencesUseForks(t *testing.T) {
	var build func() *nlp.Problem
	build = func() *nlp.Problem {
		workspace := make([]float64, 2) // the race detector sees it if it is shared
		p := valuesOnly(func(x []float64) float64 {
			copy(workspace, x)
			return math.Cosh(workspace[0]-1) + math.Cosh(workspace[1])
		}, 2, 2)
		p.Fork = build
		return p
	}
	wantClose(t, "X", solutionOf(t, build(), &nlp.Settings{DifferenceThreads: 4}).X, []float64{1, 0}, 1e-6)
}
