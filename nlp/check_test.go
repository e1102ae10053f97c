package nlp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func mismatches(t *testing.T, p *nlp.Problem) (found []string) {
	t.Helper()
	err := nlp.CheckDerivatives(t.Context(), p, nil)
	wrong, ok := errors.AsType[*nlp.DerivativeError](err)
	if !ok || !errors.Is(err, nlp.ErrDerivative) {
		t.Fatalf("got %v", err)
	}
	for _, m := range wrong.Mismatches {
		found = append(found, m.Field+" "+m.Name)
	}
	if !strings.Contains(err.Error(), wrong.Mismatches[0].Name) {
		t.Errorf("the text %q lacks the name", err)
	}
	return found
}

func wantMismatches(t *testing.T, p *nlp.Problem, want ...string) {
	t.Helper()
	if got := mismatches(t, p); !slices.Equal(got, want) {
		t.Errorf("found %q, want %q", got, want)
	}
}

func TestCheckPassesRightDerivatives(t *testing.T) {
	for order := range 3 {
		fixed, hessianAlone := hs71Functions(), hs71Functions()
		fixed.Upper[0] = 1
		hessianAlone.Grad, hessianAlone.Jacobian = nil, nil
		for _, p := range []*nlp.Problem{hs71Functions(), fixed, hessianAlone, cubicTrack(10), boundsOnly(hs71Functions())} {
			for _, x := range [][]float64{nil, p.Start} {
				if err := nlp.CheckDerivatives(t.Context(), upTo(order, p), x); err != nil {
					t.Errorf("order %d: %v", order, err)
				}
			}
		}
	}
}

func TestCheckPassesFastOscillations(t *testing.T) {
	p := &nlp.Problem{
		Start: []float64{0},
		Func:  func(x []float64) (float64, error) { return math.Sin(40*x[0]) + x[0]*x[0]/20, nil },
		Grad:  func(g, x []float64) error { g[0] = 40*math.Cos(40*x[0]) + x[0]/10; return nil },
	}
	for x := 400.0; x < 900; x++ {
		if err := nlp.CheckDerivatives(t.Context(), p, []float64{x}); err != nil {
			t.Fatal(err)
		}
	}
}

// spoilt multiplies element k of what f writes by 1.001.
func spoilt(f func(v, x []float64) error, k int) func(v, x []float64) error {
	return func(v, x []float64) error {
		err := f(v, x)
		v[k] *= 1.001
		return err
	}
}

func TestCheckNamesEachWrongFirstDerivative(t *testing.T) {
	for k := range 12 {
		p := hs71Functions()
		want := "Grad ∂f/∂" + p.VariableNames[k%4]
		if k < 8 {
			p.Jacobian, want = spoilt(p.Jacobian, k), fmt.Sprintf("Jacobian ∂%s/∂%s", p.ConstraintNames[k/4], p.VariableNames[k%4])
		} else {
			p.Grad = spoilt(p.Grad, k%4)
		}
		wantMismatches(t, p, want)
	}
}

func TestCheckNamesTheFunctionOfAWrongSecondDerivative(t *testing.T) {
	for culprit := -1; culprit < 8; culprit++ {
		p := cubicTrack(7)
		hessian, want := p.Hessian, fmt.Sprintf("Hessian ∂²c[%d]/∂x[3]∂x[3]", culprit)
		p.Hessian = func(v, x []float64, w float64, y []float64) error {
			err := hessian(v, x, w, y)
			if culprit >= 0 {
				w = y[culprit]
			}
			v[3] += 0.01 * w
			return err
		}
		if culprit < 0 {
			want = "Hessian ∂²f/∂x[3]∂x[3]"
		}
		wantMismatches(t, p, want)
	}
}

func TestCheckSeesAForgottenWeight(t *testing.T) {
	p := hs71Functions()
	hessian := p.Hessian
	p.Hessian = func(v, x []float64, _ float64, y []float64) error { return hessian(v, x, 1, y) }
	if found := mismatches(t, p); found[0] != "Hessian ∂²f/∂a∂a" {
		t.Errorf("found %q", found)
	}
}

func TestCheckFindsMissingEntries(t *testing.T) {
	p := upTo(0, cubicTrack(5))
	p.JacobianPattern = slices.Delete(p.JacobianPattern, 4, 5)
	wantMismatches(t, p, "JacobianPattern ∂c[1]/∂x[2]")

	p = upTo(1, cubicTrack(5))
	p.HessianPattern = slices.Delete(p.HessianPattern, 2, 3)
	wantMismatches(t, p, "HessianPattern ∂²f/∂x[2]∂x[2]", "HessianPattern ∂²c[2]/∂x[2]∂x[2]")
}

func TestCheckFindsBrokenPromises(t *testing.T) {
	p := cubicTrack(5)
	p.LinearConstraints[2] = true
	wantMismatches(t, p, "LinearConstraints ∂c[2]/∂x[2]")

	p = hs71Functions()
	p.QuadraticObjective = true
	if found := mismatches(t, p); !strings.HasPrefix(found[0], "QuadraticObjective") {
		t.Errorf("found %q", found)
	}
}

func TestCheckCountsWhatItDoesNotList(t *testing.T) {
	p := cubicTrack(60)
	p.Grad = func(g, _ []float64) error { clear(g); return nil }
	wrong, _ := errors.AsType[*nlp.DerivativeError](nlp.CheckDerivatives(t.Context(), p, nil))
	if wrong == nil || wrong.Count != 121 || len(wrong.Mismatches) != 100 || !strings.HasSuffix(wrong.Error(), "and 116 more") {
		t.Errorf("got %v", wrong)
	}
}

func TestCheckRefusals(t *testing.T) {
	undefined := hs71Functions()
	undefined.Func = func([]float64) (float64, error) { return math.NaN(), nil }
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, err := range map[error]error{
		nlp.ErrLength:          nlp.CheckDerivatives(t.Context(), hs71Functions(), []float64{1}),
		nlp.ErrNotFinite:       nlp.CheckDerivatives(t.Context(), hs71Functions(), []float64{1, 2, math.NaN(), 3}),
		nlp.ErrUndefined:       nlp.CheckDerivatives(t.Context(), undefined, nil),
		nlp.ErrMissingFunction: nlp.CheckDerivatives(t.Context(), nil, nil),
		context.Canceled:       nlp.CheckDerivatives(cancelled, hs71Functions(), nil),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
