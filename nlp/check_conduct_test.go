package nlp_test

import (
	"math"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
)

type writer = func(dst, x []float64) error

// withFunction replaces one function of a problem, whatever its signature, with a wrapper around it.
func withFunction(p *nlp.Problem, field string, wrap func(f writer, dst, x []float64) error) *nlp.Problem {
	own := *p
	switch field {
	case "Func":
		p.Func = func(x []float64) (value float64, _ error) {
			err := wrap(func(_, x []float64) (err error) { value, err = own.Func(x); return err }, nil, x)
			return value, err
		}
	case "Constraints":
		p.Constraints = func(c, x []float64) error { return wrap(own.Constraints, c, x) }
	case "Grad":
		p.Grad = func(g, x []float64) error { return wrap(own.Grad, g, x) }
	case "Jacobian":
		p.Jacobian = func(v, x []float64) error { return wrap(own.Jacobian, v, x) }
	case "Hessian":
		p.Hessian = func(v, x []float64, w float64, y []float64) error {
			return wrap(func(v, x []float64) error { return own.Hessian(v, x, w, y) }, v, x)
		}
	}
	return p
}

func addsToSecond(f writer, dst, x []float64) error {
	before := dst[1]
	err := f(dst, x)
	dst[1] += before
	return err
}

func scalesThirdVariable(f writer, dst, x []float64) error {
	err := f(dst, x)
	x[2] *= 0.9
	return err
}

// secondElements names element 1 of each destination of hs71Functions.
var secondElements = map[string]string{"Constraints": "sphere", "Grad": "∂f/∂b", "Jacobian": "∂volume/∂b", "Hessian": "∂²L/∂b∂a"}

func wantMisuse(t *testing.T, err error, field, name, misuse string) {
	t.Helper()
	if m := onlyMismatch(t, err); m.Field != field || m.Name != name || m.Misuse != misuse {
		t.Errorf("got %q, want %s, %s, %s", m, field, name, misuse)
	}
}

func TestCheckNamesAFunctionThatAccumulates(t *testing.T) {
	for field, name := range secondElements {
		wantMisuse(t, nlp.CheckDerivatives(t.Context(), withFunction(hs71Functions(), field, addsToSecond), nil), field, name, "accumulates")
	}
}

func TestCheckNamesAFunctionThatChangesX(t *testing.T) {
	for _, field := range []string{"Func", "Constraints", "Grad", "Jacobian", "Hessian"} {
		p := withFunction(hs71Functions(), field, scalesThirdVariable)
		wantMisuse(t, nlp.CheckDerivatives(t.Context(), p, p.Start), field, "c", "changes x")
		wantClose(t, "Start", p.Start, hs71Functions().Start, 0)
	}
}

func TestCheckNamesAnElementThatIsNotAlwaysWritten(t *testing.T) {
	hinge := &nlp.Problem{
		Start: []float64{0, 1},
		Func:  func(x []float64) (float64, error) { return math.Pow(max(x[0], 0), 3) + x[1]*x[1], nil },
		Grad: func(g, x []float64) error {
			if g[1] = 2 * x[1]; x[0] > 0 {
				g[0] = 3 * x[0] * x[0]
			}
			return nil
		},
	}
	wantMisuse(t, nlp.CheckDerivatives(t.Context(), hinge, nil), "Grad", "∂f/∂x[0]", "unwritten")

	p := cubicTrack(2)
	hessian := p.Hessian
	p.Hessian = func(v, x []float64, w float64, y []float64) error {
		before := v[4]
		err := hessian(v, x, w, y)
		if w == 0 {
			v[4] = before
		}
		return err
	}
	wantMisuse(t, nlp.CheckDerivatives(t.Context(), p, nil), "Hessian", "∂²L/∂x[4]∂x[4]", "unwritten")

	p = withFunction(hs71Functions(), "Constraints", func(_ writer, c, x []float64) error { c[0] = floats.Prod(x); return nil })
	wantMisuse(t, nlp.CheckDerivatives(t.Context(), p, nil), "Constraints", "sphere", "unwritten")
}

func TestCheckPassesHarmlessHabits(t *testing.T) {
	for name, habit := range map[string]func(f writer, dst, x []float64) error{
		"never writes its zeros": func(f writer, dst, x []float64) error {
			all := make([]float64, len(dst))
			err := f(all, x)
			for k, value := range all {
				if k != 2 {
					dst[k] = value
				}
			}
			return err
		},
		"clears by scaling": func(f writer, dst, x []float64) error {
			all := make([]float64, len(dst))
			err := f(all, x)
			floats.Scale(0, dst)
			floats.Add(dst, all)
			return err
		},
		"puts x back": func(f writer, dst, x []float64) error {
			x[0] += 0.3
			x[0] -= 0.3
			return f(dst, x)
		},
	} {
		p := tiltedBowl(0, 1, 1)
		p.Start = append(p.Start, 0) // on which nothing depends
		p.HessianPattern = []nlp.Entry{{}, {Row: 1}, {Row: 1, Col: 1}}
		withFunction(p, "Grad", habit)
		if err := nlp.CheckDerivatives(t.Context(), p, nil); err != nil {
			t.Errorf("a function that %s: %v", name, err)
		}
		wantClose(t, name, solutionOf(t, p, nil).X[:2], []float64{1, -2}, 1e-7)
	}
}

func TestCheckOfParameterDerivatives(t *testing.T) {
	build := func(spoil func(grad, c, x []float64)) *nlp.Problem {
		p := hs71Functions()
		p.ParameterDerivatives = func(grad, c, x []float64, weight float64, y []float64, k int) (float64, error) {
			if k == 0 {
				grad[2] += weight // its destinations do arrive zeroed
				return x[2], nil
			}
			grad[1], c[1] = 2*x[1]*y[1], x[1]*x[1]
			spoil(grad, c, x)
			return 0, nil
		}
		return p
	}
	for order := range 3 {
		p, unread := upTo(order, build(func(_, _, _ []float64) {})), upTo(order, build(func(_, _, _ []float64) {}))
		unread.Parameters = []float64{math.NaN(), 3}
		for offset := 1e-16; offset < 1; offset *= 3 {
			p.Parameters[1] = offset
			if err := nlp.CheckDerivatives(t.Context(), p, nil); err != nil {
				t.Errorf("at %v: %v", offset, err)
			}
		}
		p.Parameters[1] = 1
		for _, p := range []*nlp.Problem{p, unread} {
			if err := nlp.CheckDerivatives(t.Context(), p, nil); err != nil {
				t.Error(err)
			}
		}
		if !slices.Equal(p.Parameters, []float64{1, 1}) {
			t.Errorf("the parameters are left at %v", p.Parameters)
		}
	}
	wantMismatches(t, build(func(grad, _, _ []float64) { grad[1] = 0 }), "ParameterDerivatives ∂²L/∂b∂Parameters[1]")
	wantMismatches(t, build(func(_, c, _ []float64) { c[1] = 0 }), "ParameterDerivatives ∂sphere/∂Parameters[1]")
	wantMisuse(t, nlp.CheckDerivatives(t.Context(), build(func(_, _, x []float64) { x[0]++ }), nil), "ParameterDerivatives", "a", "changes x")
}
