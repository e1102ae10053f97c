package nlp_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
)

// doneAfter is a context that is cancelled once it has been asked so many times.
type doneAfter struct {
	context.Context
	left atomic.Int64
}

func (d *doneAfter) Err() error {
	if d.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestACancelledSolveSkipsItsSetUp(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, w := range workloads() {
		p := w.build()
		result, err := nlp.Solve(ctx, p, &w.settings)
		if !errors.Is(err, context.Canceled) || result.Stop != nlp.Cancelled || result.Method == "" || !slices.Equal(result.X, p.Start) {
			t.Errorf("%s: %+v, %v", name, result, err)
		} else if c := result.Counts; c.Gradients+c.Hessians+c.Factorizations > 0 {
			t.Errorf("%s: %+v", name, c)
		}
	}
	pole := &nlp.Problem{Start: []float64{0}, Lower: []float64{0}, Func: func(x []float64) (float64, error) { return x[0] - math.Log(x[0]), nil }}
	pole.Grad = func(g, x []float64) error { g[0] = 1 - 1/x[0]; return nil }
	if result, err := nlp.Solve(ctx, pole, nil); !errors.Is(err, context.Canceled) || !(result.X[0] > 0) {
		t.Errorf("from a pole: %+v, %v", result, err)
	}
}

func TestASolverSurvivesCancellationInItsSetUp(t *testing.T) {
	for _, build := range []func(int) *nlp.Problem{cubicTrack, linearTrack} {
		want, early := timeless(solutionOf(t, build(150), nil)), 0
		for looks := int64(0); ; looks += 1 + looks/4 {
			solver, ctx := solverFor(t, build(150)), &doneAfter{Context: t.Context()}
			ctx.left.Store(looks)
			result, err := solver.Solve(ctx, nil)
			if err == nil || result.Counts.Iterations > 1 {
				break
			}
			if !errors.Is(err, context.Canceled) || result.Stop != nlp.Cancelled {
				t.Fatalf("look %d: %v", looks, err)
			}
			if result.Counts.Factorizations == 0 {
				early++
			}
			if got := timeless(solvedBy(t, solver, nil)); !reflect.DeepEqual(got, want) {
				t.Fatalf("after look %d: %+v, want %+v", looks, got.Counts, want.Counts)
			}
		}
		if early < 15 {
			t.Errorf("only %d solves stopped before a factorisation", early)
		}
	}
}
