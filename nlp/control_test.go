package nlp_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/trilha-nlp/trilha/nlp"
)

// workload is a problem with the settings that take it down one path of the solver.
type workload struct {
	build    func() *nlp.Problem
	settings nlp.Settings
}

// linearTrack is cubicTrack without its cube: a convex quadratic program.
func linearTrack(k int) *nlp.Problem {
	p, zero := cubicTrack(k), make([]float64, 2*k+1)
	constraints, jacobian, hessian := p.Constraints, p.Jacobian, p.Hessian
	p.Constraints = func(c, x []float64) error {
		err := constraints(c, x)
		for i, s := range x[:k] {
			c[i] -= s * s * s / 5
		}
		return err
	}
	p.Jacobian = func(v, _ []float64) error { return jacobian(v, zero) }
	p.Hessian = func(v, _ []float64, w float64, y []float64) error { return hessian(v, zero, w, y) }
	p.LinearConstraints = slices.Repeat([]bool{true}, k+1)
	return p
}

func workloads() map[string]workload {
	track := func() *nlp.Problem { return cubicTrack(40) }
	return map[string]workload{
		"filter":         {track, nlp.Settings{}},
		"textbook":       {hs71Functions, nlp.Settings{Method: nlp.Textbook}},
		"merit":          {hs71Functions, nlp.Settings{Method: nlp.Merit}},
		"quasi-Newton":   {hs71Functions, nlp.Settings{QuasiNewton: true}},
		"limited memory": {func() *nlp.Problem { return cubicTrack(60) }, nlp.Settings{LimitedMemory: true}},
		"differences":    {func() *nlp.Problem { return upTo(0, hs71Functions()) }, nlp.Settings{}},
		"qp":             {func() *nlp.Problem { return linearTrack(40) }, nlp.Settings{}},
		"sqp":            {func() *nlp.Problem { return onCircle(3, -1) }, nlp.Settings{Method: nlp.SQP}},
		"betra":          {bentValley, nlp.Settings{}},
		"spg":            {bentValley, nlp.Settings{Method: nlp.SPG}},
		"bfgs":           {bentValley, nlp.Settings{Method: "bfgs"}},
	}
}

// onCall runs an action in the given call of the objective, and counts the calls.
func onCall(p *nlp.Problem, call int, action func()) (calls *int) {
	objective, count := p.Func, 0
	p.Func = func(x []float64) (float64, error) {
		if count++; count == call {
			action()
		}
		return objective(x)
	}
	return &count
}

func TestCancelAtAnyEvaluation(t *testing.T) {
	for name, w := range workloads() {
		p := w.build()
		total := onCall(p, 0, nil)
		solutionOf(t, p, &w.settings)
		for call := 0; call < *total; call += 1 + call/3 {
			ctx, cancel := context.WithCancel(t.Context())
			if call == 0 {
				cancel()
			}
			p := w.build()
			calls := onCall(p, call, cancel)
			result, err := nlp.Solve(ctx, p, &w.settings)
			cancel()
			switch {
			case err == nil && call > *total/2:
			case result == nil || !errors.Is(err, context.Canceled) || !errors.Is(err, nlp.ErrNotSolved) || result.Stop != nlp.Cancelled:
				t.Errorf("%s, call %d of %d: %v", name, call, *total, err)
			case *calls > call+10:
				t.Errorf("%s: cancelled in call %d, and went on to %d", name, call, *calls)
			default:
				if f, _ := p.Func(result.X); f != result.Objective {
					t.Errorf("%s, call %d: the objective is %v, and f(X) = %v", name, call, result.Objective, f)
				}
			}
		}
	}
}

func TestCancelKeepsTheCause(t *testing.T) {
	errOwn := errors.New("shutting down")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errOwn)
	if _, err := nlp.Solve(ctx, hs71Functions(), nil); !errors.Is(err, errOwn) || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestDeadlines(t *testing.T) {
	past, cancel := context.WithDeadline(t.Context(), time.Now().Add(-time.Second))
	defer cancel()
	for ctx, settings := range map[context.Context]*nlp.Settings{past: nil, t.Context(): {MaxTime: time.Nanosecond}} {
		p := hs71Functions()
		if f := p.Func; runtime.GOOS == "windows" { // where the whole solve fits within one tick of the clock
			p.Func = func(x []float64) (float64, error) { time.Sleep(50 * time.Millisecond); return f(x) }
		}
		result, err := nlp.Solve(ctx, p, settings)
		if !errors.Is(err, context.DeadlineExceeded) || result.Stop != nlp.TimeLimit {
			t.Errorf("got %v", err)
		}
	}
}

func TestCallbackSeesEveryIterate(t *testing.T) {
	for name, w := range workloads() {
		p, next := w.build(), 0
		w.settings.Callback = func(it *nlp.Iteration) error {
			if f, _ := p.Func(it.X); it.K != next || math.Abs(f-it.Objective) > 1e-12*math.Abs(f) {
				t.Errorf("%s: call %d has K = %d and objective %v, where f = %v", name, next, it.K, it.Objective, f)
			}
			next++
			return nil
		}
		if result := solutionOf(t, p, &w.settings); next != result.Counts.Iterations+1 {
			t.Errorf("%s: %d calls in %d iterations", name, next, result.Counts.Iterations)
		}
	}
}

func TestCallbackStops(t *testing.T) {
	errEnough := errors.New("enough")
	for name, w := range workloads() {
		w.settings.Callback = func(it *nlp.Iteration) error {
			if it.K == 1 {
				return errEnough
			}
			return nil
		}
		result, err := nlp.Solve(t.Context(), w.build(), &w.settings)
		if !errors.Is(err, errEnough) || result.Stop != nlp.CallbackStopped || result.Counts.Iterations != 1 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestPanicReachesTheCallerAndSparesTheSolver(t *testing.T) {
	for name, w := range workloads() {
		want := timeless(solutionOf(t, w.build(), &w.settings))
		for call := 1; call <= 3; call++ {
			p := w.build()
			onCall(p, call, func() { panic("boom") })
			solver := solverFor(t, p)
			func() {
				defer func() {
					if got := recover(); got != "boom" {
						t.Errorf("%s: recovered %v", name, got)
					}
				}()
				solvedBy(t, solver, &w.settings)
			}()
			if got := timeless(solvedBy(t, solver, &w.settings)); !reflect.DeepEqual(got, want) {
				t.Errorf("%s: the solve after a panic in call %d differs", name, call)
			}
		}
	}
}

func TestConcurrentSolvesAreIdentical(t *testing.T) {
	var group sync.WaitGroup
	for name, w := range workloads() {
		p := w.build() // shared: its functions keep no state
		want := timeless(solutionOf(t, p, &w.settings))
		for threads := 1; threads <= 3; threads++ {
			settings := w.settings
			settings.Threads = threads
			group.Go(func() {
				result, err := nlp.Solve(t.Context(), p, &settings)
				if err != nil || !reflect.DeepEqual(timeless(result), want) {
					t.Errorf("%s differs with %d threads; error %v", name, threads, err)
				}
			})
		}
	}
	group.Wait()
}
