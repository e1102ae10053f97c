package nlp_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

func TestInputErrorsNameTheCauseAndThePlace(t *testing.T) {
	nan, errOwn := math.NaN(), errors.New("the user's own")
	type (
		problem  = *nlp.Problem
		settings = *nlp.Settings
	)
	for _, c := range []struct {
		cause       error
		field, name string
		spoil       func(problem, settings)
	}{
		{nlp.ErrCrossedBounds, "Lower", "b", func(p problem, _ settings) { p.Lower[1] = 6 }},
		{nlp.ErrCrossedBounds, "ConstraintLower", "sphere", func(p problem, _ settings) { p.ConstraintUpper[1] = 0 }},
		{nlp.ErrCrossedBounds, "Lower", "x[3]", func(p problem, _ settings) { p.VariableNames, p.Upper[3] = nil, 0 }},
		{nlp.ErrLength, "Upper", "", func(p problem, _ settings) { p.Upper = p.Upper[:3] }},
		{nlp.ErrLength, "ConstraintLower", "", func(p problem, _ settings) { p.ConstraintLower = p.ConstraintLower[:1] }},
		{nlp.ErrLength, "ConstraintLower", "", func(p problem, _ settings) { p.ConstraintLower, p.ConstraintUpper, p.ConstraintNames = nil, nil, nil }},
		{nlp.ErrLength, "WarmStart.Duals", "", func(_ problem, s settings) { s.WarmStart = &nlp.Result{Duals: []float64{1}} }},
		{nlp.ErrNotFinite, "Start", "c", func(p problem, _ settings) { p.Start[2] = nan }},
		{nlp.ErrNotFinite, "Upper", "a", func(p problem, _ settings) { p.Upper[0] = nan }},
		{nlp.ErrNotFinite, "ConstraintLower", "volume", func(p problem, _ settings) { p.ConstraintLower[0] = math.Inf(1) }},
		{nlp.ErrNotFinite, "VariableScales", "d", func(p problem, _ settings) { p.VariableScales = []float64{1, 1, 1, -1} }},
		{nlp.ErrNotFinite, "WarmStart.X", "b", func(_ problem, s settings) { s.WarmStart = &nlp.Result{X: []float64{1, nan, 1, 1}} }},
		{nlp.ErrPattern, "JacobianPattern", "sphere", func(p problem, _ settings) { p.JacobianPattern = []nlp.Entry{{Row: 1, Col: 4}} }},
		{nlp.ErrPattern, "JacobianPattern", "c", func(p problem, _ settings) { p.JacobianPattern = []nlp.Entry{{Row: 2, Col: 2}} }},
		{nlp.ErrPattern, "HessianPattern", "", func(p problem, _ settings) { p.HessianPattern = []nlp.Entry{{Row: -1, Col: 9}} }},
		{nlp.ErrMissingFunction, "Constraints", "", func(p problem, _ settings) { p.Constraints = nil }},
		{nlp.ErrMissingFunction, "Func", "", func(p problem, _ settings) { p.Func = nil }},
		{nlp.ErrSetting, "Tolerance", "", func(_ problem, s settings) { s.Tolerance = nan }},
		{nlp.ErrSetting, "Method", "", func(_ problem, s settings) { s.Method = "simplex" }},
		{nlp.ErrUnsuitableMethod, "Method", "", func(_ problem, s settings) { s.Method = nlp.SPG }},
		{nlp.ErrUndefined, "Constraints", "sphere", func(p problem, _ settings) {
			p.Constraints = func(c, _ []float64) error { c[1] = nan; return nil }
		}},
		{nlp.ErrUndefined, "Grad", "d", func(p problem, _ settings) {
			p.Grad = func(g, _ []float64) error { g[3] = nan; return nil }
		}},
		{nlp.ErrUndefined, "Jacobian", "sphere", func(p problem, _ settings) {
			p.Jacobian = func(v, _ []float64) error { v[6] = nan; return nil }
		}},
		{errOwn, "Func", "", func(p problem, _ settings) { p.Func = func([]float64) (float64, error) { return 0, errOwn } }},
	} {
		p, s := hs71Functions(), &nlp.Settings{}
		c.spoil(p, s)
		result, err := nlp.Solve(t.Context(), p, s)
		input, ok := errors.AsType[*nlp.InputError](err)
		if !ok || result != nil || !errors.Is(err, c.cause) || errors.Is(err, nlp.ErrNotSolved) ||
			input.Field != c.field || input.Name != c.name || !strings.Contains(err.Error(), c.name) {
			t.Errorf("got %v, want %q in %s at %q", err, c.cause, c.field, c.name)
		}
	}
}

func TestInfeasibleResultNamesAConstraint(t *testing.T) {
	p := hs71Functions()
	p.ConstraintLower[0] = 1000
	result, err := nlp.Solve(t.Context(), p, nil)
	if !errors.Is(err, nlp.ErrNotSolved) || result.Status != nlp.LocallyInfeasible || !strings.Contains(err.Error(), `"volume"`) {
		t.Errorf("got %v", err)
	}
}

func TestHaltOnErrorWrapsTheFunctionsError(t *testing.T) {
	p, errOwn := hs71Functions(), errors.New("the simulator failed")
	objective, calls := p.Func, 0
	p.Func = func(x []float64) (float64, error) {
		if calls++; calls == 3 {
			return 0, errOwn
		}
		return objective(x)
	}
	result, err := nlp.Solve(t.Context(), p, &nlp.Settings{HaltOnError: true})
	if !errors.Is(err, errOwn) || !errors.Is(err, nlp.ErrNotSolved) || result.Stop != nlp.EvaluationFailed {
		t.Errorf("got %v", err)
	}
	calls = 0
	wantClose(t, "X without halting", solutionOf(t, p, nil).X, hs71Solution, 1e-6)
}
