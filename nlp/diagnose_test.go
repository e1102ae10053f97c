package nlp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/ampl"
	"github.com/trilha-nlp/trilha/nlp/internal/bind"
	"github.com/trilha-nlp/trilha/nlp/model"
)

func onlyMismatch(t *testing.T, err error) nlp.Mismatch {
	t.Helper()
	wrong, ok := errors.AsType[*nlp.DerivativeError](err)
	if !ok || wrong.Count != 1 {
		t.Fatalf("got %v", err)
	}
	if m := wrong.Mismatches[0]; !strings.Contains(err.Error(), m.Field+" ") || !strings.Contains(err.Error(), m.Name) {
		t.Errorf("the text %q lacks the function or the entry", err)
	}
	return wrong.Mismatches[0]
}

// stalled returns the error of a solve that is stopped after one iteration, if not before.
func stalled(t *testing.T, p *nlp.Problem) error {
	t.Helper()
	_, err := nlp.Solve(t.Context(), p, &nlp.Settings{MaxIterations: 1})
	if !errors.Is(err, nlp.ErrNotSolved) {
		t.Fatalf("got %v", err)
	}
	return err
}

func negates(k int) func(f writer, dst, x []float64) error {
	return func(f writer, dst, x []float64) error {
		err := f(dst, x)
		dst[k] = -dst[k]
		return err
	}
}

func TestASolveWithoutProgressNamesItsCause(t *testing.T) {
	p := withFunction(tiltedBowl(0, 1, 1), "Grad", negates(1))
	result, err := nlp.Solve(t.Context(), p, nil)
	m := onlyMismatch(t, err)
	if !errors.Is(err, nlp.ErrNotSolved) || result.Stop != nlp.NoProgress || m.Field+m.Name != "Grad∂f/∂x[1]" || math.Abs(m.Given/m.Estimate+1) > 1e-6 {
		t.Errorf("got %v", err)
	}
	if f, _ := p.Func(result.X); f != result.Objective {
		t.Errorf("the objective is %v, and f(X) = %v", result.Objective, f)
	}
}

func TestAStallNamesEachWrongEntry(t *testing.T) {
	names := hs71Functions().VariableNames
	for k := range 8 {
		want := fmt.Sprintf("Jacobian ∂%s/∂%s", hs71Functions().ConstraintNames[k/4], names[k%4])
		for _, p := range []*nlp.Problem{hs71Functions(), func() *nlp.Problem { p := hs71Functions(); p.Grad = nil; return p }()} {
			if m := onlyMismatch(t, stalled(t, withFunction(p, "Jacobian", negates(k)))); m.Field+" "+m.Name != want {
				t.Errorf("got %q, want %s", m, want)
			}
		}
		if m := onlyMismatch(t, stalled(t, withFunction(hs71Functions(), "Grad", negates(k%4)))); m.Field != "Grad" || m.Variable != k%4 {
			t.Errorf("got %q for element %d", m, k%4)
		}
	}
	for culprit := -1; culprit < 7; culprit++ {
		p := cubicTrack(7)
		hessian, j := p.Hessian, max(culprit, 0)
		p.Hessian = func(v, x []float64, w float64, y []float64) error {
			err := hessian(v, x, w, y)
			if v[j] += w; culprit >= 0 {
				v[j] += y[culprit] - w
			}
			return err
		}
		if m := onlyMismatch(t, stalled(t, p)); m.Field != "Hessian" || m.Constraint != culprit || m.Variable != j || m.Second != j || math.Abs(m.Given-m.Estimate-1) > 1e-5 {
			t.Errorf("got %q for function %d", m, culprit)
		}
	}
	p := cubicTrack(5)
	p.JacobianPattern[5].Col = 0
	if m := onlyMismatch(t, stalled(t, p)); m.Field+" "+m.Name != "JacobianPattern ∂c[1]/∂x[7]" {
		t.Errorf("got %q", m)
	}
}

func TestAStallNamesAMisuse(t *testing.T) {
	for field, name := range secondElements {
		wantMisuse(t, stalled(t, withFunction(hs71Functions(), field, addsToSecond)), field, name, "accumulates")
		wantMisuse(t, stalled(t, withFunction(hs71Functions(), field, scalesThirdVariable)), field, "c", "changes x")
	}
	_, err := nlp.Solve(t.Context(), withFunction(tiltedBowl(0, 1, 1), "Func", func(f writer, _, x []float64) error { x[1] = -x[1]; return f(nil, x) }), nil)
	wantMisuse(t, err, "Func", "x[1]", "changes x")
}

// callsAfter returns how often the objective is called beyond the solve's own evaluations.
func callsAfter(ctx context.Context, solver *nlp.Solver, calls *int) (int, error) {
	*calls = 0
	result, err := solver.Solve(ctx, &nlp.Settings{MaxIterations: 1})
	return *calls - result.Counts.Evaluations, err
}

func TestADiagnosisIsCheap(t *testing.T) {
	p := withFunction(cubicTrack(10_000), "Grad", negates(7777))
	calls := onCall(p, 0, nil)
	if count, err := callsAfter(t.Context(), solverFor(t, p), calls); count > 100 || onlyMismatch(t, err).Variable != 7777 {
		t.Errorf("%d calls: %v", count, err)
	}
	p = cubicTrack(100)
	calls = onCall(p, 0, nil)
	solver := solverFor(t, p)
	first, _ := callsAfter(t.Context(), solver, calls)
	if second, _ := callsAfter(t.Context(), solver, calls); first == 0 || first > 80 || second > 0 {
		t.Errorf("right derivatives took %d calls, and then %d", first, second)
	}
}

func TestADiagnosisStopsWithItsContext(t *testing.T) {
	build := func() *nlp.Problem { return withFunction(cubicTrack(20), "Grad", negates(7)) }
	result, _ := nlp.Solve(t.Context(), build(), &nlp.Settings{MaxIterations: 1})
	for call := 1; call < 40; call++ {
		ctx, cancel := context.WithCancel(t.Context())
		p := build()
		calls := onCall(p, result.Counts.Evaluations+call, cancel)
		if count, err := callsAfter(ctx, solverFor(t, p), calls); count != call || !errors.Is(err, nlp.ErrNotSolved) || errors.Is(err, nlp.ErrDerivative) {
			t.Errorf("cancelled in call %d, and went on to %d: %v", call, count, err)
		}
		cancel()
	}
}

// awkwardTerms returns functions of one variable with their first two derivatives, all of them right.
func awkwardTerms(random *rand.Rand) map[string]func(u float64) (f, g, h float64) {
	small, fast := math.Pow(10, -2-10*random.Float64()), math.Pow(10, 9*random.Float64())
	hash := func(u float64) float64 { return float64(math.Float64bits(u)*0x9e3779b97f4a7c15>>11)/(1<<53) - 0.5 }
	return map[string]func(u float64) (f, g, h float64){
		"kink": func(u float64) (f, g, h float64) { return math.Abs(u - 1), math.Copysign(1, u-1), 0 },
		"teeth": func(u float64) (f, g, h float64) {
			r := math.Remainder(u, small)
			return math.Abs(r), math.Copysign(1, r), 0
		},
		"jump":  func(u float64) (f, g, h float64) { return u*u + math.Floor(u), 2 * u, 2 },
		"noise": func(u float64) (f, g, h float64) { return u*u + small*hash(u), 2*u + small*hash(-u), 2 },
		"ripple": func(u float64) (f, g, h float64) {
			return u*u + math.Sin(fast*u)/fast, 2*u + math.Cos(fast*u), 2 - fast*math.Sin(fast*u)
		},
		"smooth noise":     func(u float64) (f, g, h float64) { return (u-2)*(u-2) + 1e-7*math.Sin(1e7*u), 2 * (u - 2), 2 },
		"single precision": func(u float64) (f, g, h float64) { return float64(float32(100 + u*u)), float64(float32(2 * u)), 2 },
		"offset":           func(u float64) (f, g, h float64) { return 1e3/small + u*u, 2 * u, 2 },
		"cancellation":     func(u float64) (f, g, h float64) { return (1/small + u*u) - 1/small, 2 * u, 2 },
		"pole":             func(u float64) (f, g, h float64) { return u - small*math.Log(u), 1 - small/u, small / (u * u) },
		"root":             func(u float64) (f, g, h float64) { r := math.Sqrt(u); return r, 0.5 / r, -0.25 / (r * u) },
		"steep":            func(u float64) (f, g, h float64) { e := math.Exp(30 * u); return e, 30 * e, 900 * e },
	}
}

// inAwkwardUnits minimises the sum of a term over some variables, each in a unit of its own.
func inAwkwardUnits(random *rand.Rand, nearZero float64, term func(u float64) (f, g, h float64)) *nlp.Problem {
	n, bounded := 1+random.IntN(4), random.IntN(2) == 0
	p, units := &nlp.Problem{}, make([]float64, n)
	for j := range units {
		units[j] = math.Pow(10, 12*random.Float64()-6)
		p.Start = append(p.Start, units[j]*[]float64{1, nearZero, 0.3 + 3*random.Float64()}[random.IntN(3)])
		if p.HessianPattern = append(p.HessianPattern, nlp.Entry{Row: j, Col: j}); bounded {
			p.Lower = append(p.Lower, 0)
		}
	}
	p.Func = func(x []float64) (sum float64, _ error) {
		for j, unit := range units {
			if bounded && x[j] < 0 {
				panic("outside the bounds")
			}
			f, _, _ := term(x[j] / unit)
			sum += f
		}
		return sum, nil
	}
	p.Grad = func(grad, x []float64) error {
		for j, unit := range units {
			_, g, _ := term(x[j] / unit)
			grad[j] = g / unit
		}
		return nil
	}
	p.Hessian = func(v, x []float64, w float64, _ []float64) error {
		for j, unit := range units {
			_, _, h := term(x[j] / unit)
			v[j] = w * h / (unit * unit)
		}
		return nil
	}
	return p
}

func TestAStallAccusesNoRightDerivative(t *testing.T) {
	stalls := 0
	for seed := range uint64(100) {
		for name, term := range awkwardTerms(rand.New(rand.NewPCG(seed, 1))) {
			nearZero := 1e-6
			if name == "smooth noise" {
				nearZero = 1 // to a variable as small as its waves, it is no noise
			}
			p := inAwkwardUnits(rand.New(rand.NewPCG(seed, 2)), nearZero, term)
			_, err := nlp.Solve(t.Context(), p, &nlp.Settings{MaxIterations: 1 + int(seed%3)*10})
			if errors.Is(err, nlp.ErrDerivative) {
				t.Errorf("%s, seed %d: %v", name, seed, err)
			} else if errors.Is(err, nlp.ErrNotSolved) {
				stalls++
			}
		}
	}
	if stalls < 300 {
		t.Errorf("only %d solves stalled", stalls)
	}
}

func TestCompiledProblemsAreSparedADiagnosis(t *testing.T) {
	m := model.New()
	m.Minimize(m.Vars("x", 1)[0].Square())
	file, err := ampl.ReadFile("../examples/models/hs071.nl")
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range []*nlp.Problem{m.Problem(), m.Problem().Fork(), file.Problem(), bind.WithoutObjective(file.Problem())} {
		if !p.IsCompiled() {
			t.Errorf("a problem of %d variables is taken for plain functions", len(p.Start))
		}
	}
	if m := onlyMismatch(t, stalled(t, withFunction(file.Problem(), "Grad", negates(2)))); m.Variable != 2 {
		t.Errorf("a replaced gradient gives %q", m)
	}
}
