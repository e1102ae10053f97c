package nlp_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rs/zerolog"
	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/unconstrained"
	"gonum.org/v1/gonum/floats"
)

// bentValley is 5(x₁ − x₀²)² + (1 − x₀)², undefined for x₁ < −1.
func bentValley() *nlp.Problem {
	return &nlp.Problem{
		Start: []float64{-1.2, 1}, VariableNames: []string{"along", "across"},
		Func: func(x []float64) (float64, error) {
			if x[1] < -1 {
				return math.NaN(), nil
			}
			r := x[1] - x[0]*x[0]
			return 5*r*r + (1-x[0])*(1-x[0]), nil
		},
		Grad: func(grad, x []float64) error {
			r := x[1] - x[0]*x[0]
			grad[0], grad[1] = -20*x[0]*r-2*(1-x[0]), 10*r
			return nil
		},
		Hessian: func(values, x []float64, weight float64, _ []float64) error {
			floats.ScaleTo(values, weight, []float64{60*x[0]*x[0] - 20*x[1] + 2, -20 * x[0], 10})
			return nil
		},
	}
}

// onCircle maximises x₀ + x₁ on ‖x‖² = 2.
func onCircle(start ...float64) *nlp.Problem {
	return &nlp.Problem{
		Start: start, Maximize: true,
		ConstraintLower: []float64{2}, ConstraintUpper: []float64{2}, ConstraintNames: []string{"circle"},
		Func:        func(x []float64) (float64, error) { return x[0] + x[1], nil },
		Grad:        func(grad, _ []float64) error { grad[0], grad[1] = 1, 1; return nil },
		Constraints: func(c, x []float64) error { c[0] = floats.Dot(x, x); return nil },
		Jacobian:    func(values, x []float64) error { floats.ScaleTo(values, 2, x); return nil },
		Hessian: func(values, _ []float64, _ float64, y []float64) error {
			values[0], values[1], values[2] = 2*y[0], 0, 2*y[0]
			return nil
		},
	}
}

func forSpecialMethods(t *testing.T, test func(*testing.T, nlp.Method)) {
	for _, name := range append(unconstrained.Names(), "betra", "spg", "sqp") {
		t.Run(name, func(t *testing.T) { test(t, nlp.Method(name)) })
	}
}

func TestSpecialMethodsSolveAndLog(t *testing.T) {
	forSpecialMethods(t, func(t *testing.T, method nlp.Method) {
		for _, quasiNewton := range []bool{false, true} {
			var log bytes.Buffer
			calls := 0
			result, err := nlp.Solve(t.Context(), bentValley(), &nlp.Settings{
				Method: method, QuasiNewton: quasiNewton, MaxIterations: 20000, Logger: zerolog.New(&log),
				Callback: func(*nlp.Iteration) error { calls++; return nil },
			})
			if err != nil || result.Method != method || !floats.EqualApprox(result.X, []float64{1, 1}, 1e-5) {
				t.Fatalf("%+v, %v", result, err)
			}
			if records := strings.Count(log.String(), `"event":"iteration"`); records != result.Counts.Iterations+1 || calls != records {
				t.Errorf("%d records and %d calls for %d iterations", records, calls, result.Counts.Iterations)
			}
		}
	})
}

func TestSpecialMethodsStopWhenTold(t *testing.T) {
	enough := errors.New("enough")
	forSpecialMethods(t, func(t *testing.T, method nlp.Method) {
		for _, stop := range []nlp.Stop{nlp.IterationLimit, nlp.Cancelled, nlp.CallbackStopped} {
			ctx, cancel := context.WithCancel(t.Context())
			least, settings := math.Inf(1), &nlp.Settings{Method: method}
			settings.Callback = func(it *nlp.Iteration) error {
				if least = min(least, it.Objective); it.K == 2 && stop == nlp.CallbackStopped {
					return enough
				} else if it.K == 2 && stop == nlp.Cancelled {
					cancel()
				}
				return nil
			}
			if stop == nlp.IterationLimit {
				settings.MaxIterations = 2
			}
			result, err := nlp.Solve(ctx, bentValley(), settings)
			cancel()
			if !errors.Is(err, nlp.ErrNotSolved) || result.Stop != stop || result.Counts.Iterations != 2 || result.Objective != least {
				t.Errorf("%s: %+v, %v", stop, result, err)
			}
		}
	})
}

func TestSpecialMethodsPassOnAPanic(t *testing.T) {
	forSpecialMethods(t, func(t *testing.T, method nlp.Method) {
		p, calls := bentValley(), 0
		value := p.Func
		p.Func = func(x []float64) (float64, error) {
			if calls++; calls == 4 {
				panic("the user's")
			}
			return value(x)
		}
		defer func() {
			if got := recover(); got != "the user's" {
				t.Errorf("recovered %v", got)
			}
		}()
		_, _ = nlp.Solve(t.Context(), p, &nlp.Settings{Method: method})
	})
}

func TestSpecialMethodsTakeFixedVariables(t *testing.T) {
	forSpecialMethods(t, func(t *testing.T, method nlp.Method) {
		for _, free := range []float64{0, math.Inf(1)} {
			p := bentValley()
			p.Lower, p.Upper = []float64{2, 4 - free}, []float64{2, 4 + free}
			if result, err := nlp.Solve(t.Context(), p, &nlp.Settings{Method: method}); err != nil || math.Abs(result.Objective-1) > 1e-10 {
				t.Errorf("%+v, %v", result, err)
			}
		}
	})
}

func TestSQPReachesTheMaximumWithItsDual(t *testing.T) {
	for _, start := range [][]float64{{3, -1}, {0, 0}, {-1, -1}} { // the last is the minimum
		result, err := nlp.Solve(t.Context(), onCircle(start...), &nlp.Settings{Method: nlp.SQP})
		if err != nil || !floats.EqualApprox(result.X, []float64{1, 1}, 1e-7) || math.Abs(result.Duals[0]-0.5) > 1e-7 {
			t.Errorf("from %v: %+v, %v", start, result, err)
		}
	}
}

func TestSpecialMethodsSayWhyTheyDoNotSuit(t *testing.T) {
	bounded, disc, wide := bentValley(), onCircle(1, 0), bentValley()
	bounded.Upper = []float64{math.Inf(1), 3}
	disc.ConstraintLower = nil
	wide.Start, wide.VariableNames, wide.HessianPattern = make([]float64, 5000), nil, make([]nlp.Entry, 3)
	for _, c := range []struct {
		method  nlp.Method
		problem *nlp.Problem
		words   []string
	}{
		{nlp.SQP, bounded, []string{"across", "use betra"}},
		{nlp.SQP, disc, []string{"circle", "inequality", "use filter"}},
		{nlp.SPG, disc, []string{"circle", "use filter"}},
		{"dfp", bounded, []string{"across", "use betra"}},
		{"newton", disc, []string{"circle", "use filter"}},
		{"bfgs", wide, []string{"dense", "5000", "use betra"}},
	} {
		_, err := nlp.Solve(t.Context(), c.problem, &nlp.Settings{Method: c.method})
		if !errors.Is(err, nlp.ErrUnsuitableMethod) || slices.ContainsFunc(c.words, func(w string) bool { return !strings.Contains(err.Error(), w) }) {
			t.Errorf("%s: %v", c.method, err)
		}
	}
}

func TestSQPOnTheCollection(t *testing.T) {
	models, solved := 0, 0
	eachSmallModel(t, "", func(_ string, p *nlp.Problem, _ float64) {
		if len(p.ConstraintLower) == 0 || len(p.Start) > 50 {
			return
		}
		result, err := nlp.Solve(t.Context(), p, &nlp.Settings{Method: nlp.SQP})
		if errors.Is(err, nlp.ErrUnsuitableMethod) {
			return
		}
		if models++; err == nil && result.Status.Solved() {
			solved++
		}
	})
	if t.Logf("%d of %d solved", solved, models); models == 0 || 100*solved < 85*models {
		t.Fail()
	}
}
