package fit_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
	"github.com/trilha-nlp/trilha/nlp/trace"
	"gonum.org/v1/gonum/floats"
)

var errMine = errors.New("mine")

// watched returns a fit that calls see before each evaluation.
func watched(see func() error) *fit.Problem {
	x, y := sample(decay, []float64{2, 0.7, 0.5}, 30, 0, 5, 0.05)
	return &fit.Problem{Start: []float64{10, 3, 3}, Observations: len(x), Residuals: func(r, p []float64) error {
		return cmp.Or(residualsOf(decay, x, y)(r, p), see())
	}}
}

func plain() *fit.Problem { return watched(func() error { return nil }) }

// wantStop checks that a result is consistent, and no worse than the start.
func wantStop(t *testing.T, result *fit.Result, err error, stop nlp.Stop, cause error) {
	t.Helper()
	if !errors.Is(err, nlp.ErrNotSolved) || !errors.Is(err, cause) || result.Stop != stop || result.Status.Solved() {
		t.Fatalf("want %s: %v\n%v", stop, err, result)
	}
	problem, r := plain(), make([]float64, 30)
	_ = problem.Residuals(r, problem.Start)
	first := floats.Dot(r, r) / 2
	_ = problem.Residuals(r, result.Parameters)
	if !slices.Equal(r, result.Residuals) || result.Cost > first*(1+1e-14) || !math.IsNaN(result.StandardErrors()[0]) {
		t.Errorf("after %s:\n%v", stop, result)
	}
}

func TestEveryEarlyEndReturnsTheBestPoint(t *testing.T) {
	needed, last := mustSolve(t, plain(), nil).Evaluations, math.Inf(1)
	for limit := 1; limit < needed-1; limit++ {
		var calls atomic.Int64
		count := func() error { calls.Add(1); return nil }
		result, err := fit.Solve(t.Context(), watched(count), &fit.Options{Settings: nlp.Settings{MaxEvaluations: limit, DifferenceThreads: limit % 3}})
		wantStop(t, result, err, nlp.EvaluationLimit, nlp.ErrNotSolved)
		if int(calls.Swap(0)) != limit || result.Evaluations != limit || result.Cost > last {
			t.Errorf("limit %d: %d calls, cost %v after %v", limit, result.Evaluations, result.Cost, last)
		}
		last = result.Cost

		ctx, cancel := context.WithCancelCause(t.Context())
		result, err = fit.Solve(ctx, watched(func() error {
			if int(calls.Add(1)) == limit {
				cancel(errMine)
			}
			return nil
		}), nil)
		if wantStop(t, result, err, nlp.Cancelled, context.Canceled); int(calls.Swap(0)) != limit || !errors.Is(err, errMine) {
			t.Errorf("cancelled in call %d: %d calls, %v", limit, result.Evaluations, err)
		}

		result, err = fit.Solve(t.Context(), watched(func() error {
			if int(calls.Add(1)) > limit {
				return errMine
			}
			return nil
		}), &fit.Options{Settings: nlp.Settings{HaltOnError: true}})
		wantStop(t, result, err, nlp.EvaluationFailed, errMine)
	}
}

func TestLimitsOnIterationsAndTime(t *testing.T) {
	for _, limit := range []int{-1, 1, 3} {
		result, err := fit.Solve(t.Context(), plain(), &fit.Options{Settings: nlp.Settings{MaxIterations: limit}})
		if wantStop(t, result, err, nlp.IterationLimit, nlp.ErrNotSolved); result.Iterations != max(0, limit) {
			t.Errorf("limit %d: %d iterations", limit, result.Iterations)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	result, err := fit.Solve(ctx, plain(), nil)
	wantStop(t, result, err, nlp.TimeLimit, context.DeadlineExceeded)
}

func TestAFunctionThatBreaksIsQuoted(t *testing.T) {
	calls := 0
	result, err := fit.Solve(t.Context(), watched(func() error {
		if calls++; calls > 12 {
			return errMine
		}
		return nil
	}), nil)
	wantStop(t, result, err, nlp.NoProgress, errMine)
}

func TestCallbackSeesTheCallersUnits(t *testing.T) {
	seen, r := 0, make([]float64, 30)
	result, err := fit.Solve(t.Context(), plain(), &fit.Options{Settings: nlp.Settings{Callback: func(it *nlp.Iteration) error {
		_ = plain().Residuals(r, it.X)
		wantDigits(t, "iteration and cost", []float64{float64(it.K + 1), it.Objective}, []float64{float64(seen + 1), floats.Dot(r, r) / 2}, 12)
		if seen++; seen == 3 {
			return errMine
		}
		return nil
	}}})
	wantStop(t, result, err, nlp.CallbackStopped, errMine)
}

func TestThreadsChangeNoBit(t *testing.T) {
	want := mustSolve(t, plain(), nil)
	// Calls 2 to 4 are the first columns. Each waits for the others.
	var calls atomic.Int64
	met := make(chan struct{})
	got := mustSolve(t, watched(func() error {
		if k := calls.Add(1); k == 4 {
			close(met)
		} else if k > 1 {
			<-met
		}
		return nil
	}), &fit.Options{Settings: nlp.Settings{DifferenceThreads: 3}})
	if !slices.Equal(got.Parameters, want.Parameters) || !slices.Equal(got.StandardErrors(), want.StandardErrors()) || got.Evaluations != want.Evaluations {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func TestAPanicInAThreadReachesTheCaller(t *testing.T) {
	defer func() {
		if value := recover(); value != "mine" {
			t.Errorf("recovered %v", value)
		}
	}()
	var calls atomic.Int64
	mustSolve(t, watched(func() error {
		if calls.Add(1) == 3 {
			panic("mine")
		}
		return nil
	}), &fit.Options{Settings: nlp.Settings{DifferenceThreads: 2}})
}

func TestOtherMethodsAndTheLog(t *testing.T) {
	want := mustSolve(t, plain(), nil)
	for _, settings := range []nlp.Settings{{}, {Method: nlp.Filter}, {QuasiNewton: true}, {Tolerance: 1e-12}} {
		var log bytes.Buffer
		settings.Logger = zerolog.New(&log)
		wantDigits(t, "parameters", mustSolve(t, plain(), &fit.Options{Settings: settings}).Parameters, want.Parameters, 5)
		if _, err := trace.Read(&log); err != nil {
			t.Error(err)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	nan, inf, three := math.NaN(), math.Inf(1), []float64{1, 2, 3}
	curve := func(x, y, start []float64, options *fit.Options) error {
		result, err := fit.Curve(t.Context(), polynomial, x, y, start, options)
		if result != nil {
			t.Errorf("a result came with %v", err)
		}
		return err
	}
	with := func(options fit.Options) error { return curve(three, three, []float64{1, 1}, &options) }
	changed := func(change func(*fit.Problem)) error {
		problem := plain()
		change(problem)
		_, err := fit.Solve(t.Context(), problem, nil)
		return err
	}
	type place struct{ at [2]float64 }
	_, inStruct := fit.Curve(t.Context(), func(place, []float64) float64 { return 0 }, []place{{}, {}, {[2]float64{0, nan}}}, three, three, nil)
	_, noModel := fit.Curve(t.Context(), nil, three, three, three, nil)
	_, noProblem := fit.Solve(t.Context(), nil, nil)
	_, atStart := fit.Curve(t.Context(), func(x float64, p []float64) float64 { return math.Sqrt(p[0] - x) }, three, three, []float64{2.5}, nil)
	one := func(value float64) func(c, _ []float64) error {
		return func(c, _ []float64) error { clear(c); c[len(c)-1] = value; return nil }
	}
	for _, c := range []struct {
		err, cause error
		text       string
	}{
		{curve([]float64{1, nan, 3}, three, three, nil), nlp.ErrNotFinite, "x: not a finite number: row 1 is NaN"},
		{curve(three, []float64{1, 2, inf}, three, nil), nlp.ErrNotFinite, "y: not a finite number: row 2 is +Inf"},
		{inStruct, nlp.ErrNotFinite, "row 2"},
		{curve(three, three[:2], three, nil), nlp.ErrLength, "row 2"},
		{curve(nil, nil, three, nil), nlp.ErrLength, "no observations"},
		{curve(three, three, nil, nil), nlp.ErrLength, "no parameters"},
		{curve(three, three, []float64{1, nan}, &fit.Options{Names: []string{"a", "b"}}), nlp.ErrNotFinite, `Start of variable "b"`},
		{curve(three, times(1e200, three), three, nil), nlp.ErrUndefined, "rescale"},
		{curve(three, times(1e-200, three), []float64{0}, nil), nlp.ErrUndefined, "rescale"},
		{noModel, nlp.ErrMissingFunction, "model"},
		{noProblem, nlp.ErrMissingFunction, "Problem"},
		{atStart, nlp.ErrUndefined, "model: undefined at the start: row 2 is NaN"},
		{with(fit.Options{Weights: []float64{1, -1, 1}}), nlp.ErrSetting, "row 1 is -1"},
		{with(fit.Options{Weights: []float64{nan, 1, 1}}), nlp.ErrNotFinite, "row 0 is NaN"},
		{with(fit.Options{Weights: []float64{1}}), nlp.ErrLength, "row 1"},
		{with(fit.Options{Weights: []float64{0, 0, 0}}), nlp.ErrLength, "no observations"},
		{with(fit.Options{Lower: []float64{0, 2}, Upper: []float64{1, 1}}), nlp.ErrCrossedBounds, `"p[1]"`},
		{with(fit.Options{Lower: []float64{0, 2}, Fixed: []bool{false, true}}), nlp.ErrCrossedBounds, `Fixed of variable "p[1]"`},
		{with(fit.Options{Upper: three}), nlp.ErrLength, "Upper"},
		{with(fit.Options{Names: []string{"a"}}), nlp.ErrLength, "Names"},
		{with(fit.Options{Loss: "l2"}), nlp.ErrSetting, `"l2"`},
		{with(fit.Options{LossScale: -1}), nlp.ErrSetting, "LossScale"},
		{with(fit.Options{Settings: nlp.Settings{MaxEvaluations: -1}}), nlp.ErrSetting, "MaxEvaluations"},
		{with(fit.Options{Settings: nlp.Settings{WarmStart: &nlp.Result{}}}), nlp.ErrSetting, "WarmStart"},
		{with(fit.Options{Settings: nlp.Settings{Method: "lm"}}), nlp.ErrSetting, `"lm"`},
		{with(fit.Options{Settings: nlp.Settings{Method: nlp.QP}}), nlp.ErrUnsuitableMethod, "qp"},
		{with(fit.Options{Constraints: fit.Constraints{Upper: three}}), nlp.ErrMissingFunction, "Constraints.Func"},
		{with(fit.Options{Constraints: fit.Constraints{Func: one(0)}}), nlp.ErrLength, "Constraints.Lower"},
		{with(fit.Options{Constraints: fit.Constraints{Func: one(nan), Upper: three}}), nlp.ErrUndefined, `"c[2]" is NaN`},
		{changed(func(p *fit.Problem) { p.Observations = 0 }), nlp.ErrLength, "no observations"},
		{changed(func(p *fit.Problem) { p.Observations = math.MaxInt32 }), nlp.ErrLength, "too large"},
		{changed(func(p *fit.Problem) { p.Residuals = func(_, _ []float64) error { return nil } }), nlp.ErrUndefined, "row 0 is NaN"},
		{changed(func(p *fit.Problem) { p.Residuals = nil }), nlp.ErrMissingFunction, "Residuals"},
		{changed(func(p *fit.Problem) { p.Residuals = func(_, _ []float64) error { return errMine } }), errMine, "Residuals"},
		{changed(func(p *fit.Problem) { p.JacobianPattern = []nlp.Entry{{Row: 30}} }), nlp.ErrPattern, "(30, 0)"},
		{changed(func(p *fit.Problem) { p.Jacobian = one(inf) }), nlp.ErrUndefined, "row 29, column 2"},
	} {
		if !errors.As(c.err, new(*nlp.InputError)) || !errors.Is(c.err, c.cause) || !strings.Contains(c.err.Error(), c.text) {
			t.Errorf("error %v, want %v with %q", c.err, c.cause, c.text)
		}
	}
}
