package nlp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
)

func randomChange(random *rand.Rand, p *nlp.Problem) nlp.Change {
	draw := func(n int) []float64 {
		rates := make([]float64, n)
		for k := range rates {
			rates[k] = random.NormFloat64()
		}
		return rates
	}
	pair := func(lower, upper []float64) (a, b []float64) {
		a, b = draw(len(lower)), draw(len(upper))
		for k := range lower {
			if lower[k] == upper[k] {
				b[k] = a[k]
			}
		}
		return a, b
	}
	change := nlp.Change{Parameters: draw(len(p.Parameters))}
	change.Lower, change.Upper = pair(p.Lower, p.Upper)
	change.ConstraintLower, change.ConstraintUpper = pair(p.ConstraintLower, p.ConstraintUpper)
	return change
}

// bySolvingAgain differentiates by a central difference of two solves.
func bySolvingAgain(t *testing.T, build func() *nlp.Problem, change nlp.Change) []float64 {
	const step = 1e-4
	at := func(step float64) []float64 {
		p := build()
		floats.AddScaled(p.Parameters, step, change.Parameters)
		floats.AddScaled(p.Lower, step, change.Lower)
		floats.AddScaled(p.Upper, step, change.Upper)
		floats.AddScaled(p.ConstraintLower, step, change.ConstraintLower)
		floats.AddScaled(p.ConstraintUpper, step, change.ConstraintUpper)
		r := solutionOf(t, p, &nlp.Settings{Tolerance: 1e-11})
		return slices.Concat(r.X, []float64{r.Objective}, r.Constraints, r.Duals, r.BoundDuals)
	}
	slope := at(step)
	floats.Sub(slope, at(-step))
	floats.Scale(1/(2*step), slope)
	return slope
}

func TestSensitivityAgreesWithSolvingAgain(t *testing.T) {
	altered := func(alter func(*nlp.Problem)) func() *nlp.Problem {
		return func() *nlp.Problem {
			p := hs71Functions()
			alter(p)
			return p
		}
	}
	problems := map[string]func() *nlp.Problem{
		"plain":          hs71Functions,
		"presolved row":  func() *nlp.Problem { return cubicTrack(20) },
		"bounds only":    func() *nlp.Problem { return boundsOnly(cubicTrack(5)) },
		"fixed variable": altered(func(p *nlp.Problem) { p.Lower[1], p.Upper[1] = 4.5, 4.5 }),
		"inactive row":   altered(func(p *nlp.Problem) { p.ConstraintLower[0] = 1 }),
		"maximised":      altered(func(p *nlp.Problem) { p.Maximize, p.Start = true, []float64{4, 2, 2, 3} }),
		"scaled": altered(func(p *nlp.Problem) {
			p.ObjectiveScale, p.VariableScales, p.ConstraintScales = 3, []float64{2, 0.5, 4, 1}, []float64{0.1, 7}
		}),
	}
	for name, build := range problems {
		change := randomChange(rand.New(rand.NewPCG(1, 1)), build())
		want := bySolvingAgain(t, build, change)
		for order := range 3 {
			t.Run(fmt.Sprint(name, " of order ", order), func(t *testing.T) {
				p := upTo(order, build())
				solver := solverFor(t, p)
				solvedBy(t, solver, nil)
				for call := range 2 {
					s, err := solver.Sensitivity(t.Context(), change)
					if name == "fixed variable" && order < 2 {
						if !errors.Is(err, nlp.ErrMissingFunction) {
							t.Errorf("differences moved a fixed variable: %v", err)
						}
						return
					}
					if err != nil {
						t.Fatal(err)
					}
					wantClose(t, "derivative", slices.Concat(s.X, []float64{s.Objective}, s.Constraints, s.Duals, s.BoundDuals), want, 1e-4)
					if s.Degenerate || s.Factorizations > 0 && (call > 0 || order == 2 && p.Constraints != nil) {
						t.Errorf("call %d: Degenerate = %v, after %d factorisations", call, s.Degenerate, s.Factorizations)
					}
				}
				wantClose(t, "Parameters", p.Parameters, build().Parameters, 0)
			})
		}
	}
}

func TestSensitivityTakesExactParameterDerivatives(t *testing.T) {
	p, change := hs71Functions(), randomChange(rand.New(rand.NewPCG(2, 2)), hs71Functions())
	p.Parameters = []float64{math.NaN(), math.NaN()} // not the slice that the functions read
	p.ParameterDerivatives = func(grad, c, x []float64, weight float64, y []float64, k int) (float64, error) {
		if k == 0 {
			grad[2] = weight
			return x[2], nil
		}
		grad[1], c[1] = 2*x[1]*y[1], x[1]*x[1]
		return 0, nil
	}
	solver := solverFor(t, p)
	solvedBy(t, solver, nil)
	s, err := solver.Sensitivity(t.Context(), change)
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "X and Objective", append(s.X, s.Objective), bySolvingAgain(t, hs71Functions, change)[:5], 1e-5)
}

// parabola minimises curvature·(x − p)² over x ≥ lower, at p = 0.
func parabola(curvature, lower float64) *nlp.Problem {
	p := []float64{0}
	return &nlp.Problem{
		Start: []float64{1}, Lower: []float64{lower}, Parameters: p,
		Func:    func(x []float64) (float64, error) { return curvature * (x[0] - p[0]) * (x[0] - p[0]), nil },
		Grad:    func(g, x []float64) error { g[0] = 2 * curvature * (x[0] - p[0]); return nil },
		Hessian: func(v, _ []float64, w float64, _ []float64) error { v[0] = 2 * curvature * w; return nil },
	}
}

func TestSensitivityAtAKinkIsDegenerate(t *testing.T) {
	for _, method := range []nlp.Method{nlp.Filter, nlp.BETRA} {
		solver := solverFor(t, parabola(1, 0))
		solvedBy(t, solver, &nlp.Settings{Method: method})
		s, err := solver.Sensitivity(t.Context(), nlp.Change{Parameters: []float64{1}})
		if err != nil || !s.Degenerate || math.Abs(s.X[0]*(s.X[0]-1)) > 1e-8 {
			t.Errorf("%s: got %+v, %v", method, s, err)
		}
	}
}

func TestNoSensitivityWhereTheSolutionJumps(t *testing.T) {
	tilt := []float64{0}
	flat := &nlp.Problem{Start: []float64{1}, Parameters: tilt, Func: func(x []float64) (float64, error) { return tilt[0] * x[0], nil }}
	twice := onCircle(1, 0.5)
	twice.ConstraintLower, twice.ConstraintUpper, twice.ConstraintNames = []float64{2, 2}, []float64{2, 2}, nil
	twice.Constraints = func(c, x []float64) error { c[0], c[1] = floats.Dot(x, x), floats.Dot(x, x); return nil }
	for p, change := range map[*nlp.Problem]nlp.Change{
		flat:           {Parameters: []float64{1}},
		upTo(0, twice): {ConstraintLower: []float64{1, 0}, ConstraintUpper: []float64{1, 0}},
	} {
		solver := solverFor(t, p)
		solvedBy(t, solver, nil)
		if s, err := solver.Sensitivity(t.Context(), change); !errors.Is(err, nlp.ErrNoSensitivity) {
			t.Errorf("got %+v, %v", s, err)
		}
	}
}

func TestSensitivityRefusals(t *testing.T) {
	p := hs71Functions()
	solver := solverFor(t, p)
	refuses := func(ctx context.Context, change nlp.Change, want error) {
		t.Helper()
		if _, err := solver.Sensitivity(ctx, change); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	refuses(t.Context(), nlp.Change{}, nlp.ErrNotSolved)
	solvedBy(t, solver, nil)
	refuses(t.Context(), nlp.Change{}, nil)
	refuses(t.Context(), nlp.Change{Parameters: []float64{1}}, nlp.ErrLength)
	refuses(t.Context(), nlp.Change{Upper: []float64{1}}, nlp.ErrLength)
	refuses(t.Context(), nlp.Change{ConstraintLower: []float64{math.NaN(), 0}}, nlp.ErrNotFinite)
	refuses(t.Context(), nlp.Change{ConstraintLower: []float64{0, 1}}, nlp.ErrCrossedBounds)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	refuses(cancelled, nlp.Change{Parameters: []float64{1, 0}}, context.Canceled)
	p.Parameters[0] = 2
	refuses(t.Context(), nlp.Change{}, nlp.ErrNotSolved)
	if _, err := solver.Solve(t.Context(), &nlp.Settings{MaxIterations: 1}); err == nil {
		t.Fatal("solved in one iteration")
	}
	refuses(t.Context(), nlp.Change{}, nlp.ErrNotSolved)
}
