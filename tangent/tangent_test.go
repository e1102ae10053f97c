package tangent_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/model"
	"github.com/trilha-nlp/trilha/tangent"
	"gonum.org/v1/gonum/floats"
)

type phase func(context.Context, *tangent.Task) (tangent.Report, error)

func (p phase) Improve(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
	return p(ctx, task)
}

// onSimplex is a nonconvex function of n shares.
func onSimplex(random *rand.Rand, n int) *nlp.Problem {
	m := model.New()
	x := m.Vars("x", n, model.Lower(0), model.Start(1/float64(n)))
	var terms []model.Expr
	for j := range x {
		terms = append(terms, model.Sin(x[j].Scale(5*random.NormFloat64()).Plus(x[random.IntN(n)])))
	}
	m.Minimize(model.Sum(terms...))
	m.Equal("sum", model.Sum(x...), 1)
	return m.Problem()
}

func TestStepsAreTangentInteriorAndDescend(t *testing.T) {
	random, steps := rand.New(rand.NewPCG(1, 2)), 0
	check := phase(func(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
		report, err := task.Default.Improve(ctx, task)
		if z, x := task.From, task.To; report.Moved {
			steps++
			// A step may give up as much as its gap to stay inside.
			if math.Abs(floats.Sum(x.X)-floats.Sum(z.X)) > 1e-9 || floats.Min(x.X) <= 0 || x.F > z.F+1e-8 {
				t.Errorf("from %v, f = %v, to %v, f = %v", z.X, z.F, x.X, x.F)
			}
		}
		return report, err
	})
	for k := range 40 {
		method := [...]nlp.Method{nlp.Filter, nlp.Textbook}[k%2]
		if _, err := nlp.Solve(context.Background(), onSimplex(random, 2+k/4), &nlp.Settings{Tangent: check, Method: method}); err != nil {
			t.Errorf("%s, model %d: %v", method, k, err)
		}
	}
	if steps < 40 {
		t.Errorf("only %d steps were seen", steps)
	}
}

func TestABadReplacementDoesNoHarm(t *testing.T) {
	for k, value := range []float64{-1, 0, 1e9, math.NaN()} {
		t.Run(fmt.Sprint(value), func(t *testing.T) {
			bad := phase(func(_ context.Context, task *tangent.Task) (tangent.Report, error) {
				task.To.CopyFrom(task.From)
				task.To.X[0] = value
				return tangent.Report{Moved: true}, nil
			})
			p := onSimplex(rand.New(rand.NewPCG(uint64(k), 2)), 4)
			result, err := nlp.Solve(context.Background(), p, &nlp.Settings{Tangent: bad})
			if err != nil || math.Abs(floats.Sum(result.X)-1) > 1e-8 {
				t.Errorf("x = %v, error %v", result.X, err)
			}
		})
	}
}

func TestAPhaseThatDeclinesLeavesTheStepToTheSolver(t *testing.T) {
	declines := phase(func(context.Context, *tangent.Task) (tangent.Report, error) { return tangent.Report{}, nil })
	want, _ := nlp.Solve(t.Context(), onSimplex(rand.New(rand.NewPCG(5, 2)), 6), nil)
	got, err := nlp.Solve(t.Context(), onSimplex(rand.New(rand.NewPCG(5, 2)), 6), &nlp.Settings{Tangent: declines})
	if err != nil || got.Counts != want.Counts || !got.SecondOrder {
		t.Errorf("%+v, want %+v; error %v", got.Counts, want.Counts, err)
	}
}

// Such a phase would lower f for ever and never restore, if the loop left that to it.
func TestAPhaseWithPointsOfItsOwnNeedNotCarry(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2, model.Start(4, -1))
	m.Minimize(model.Dot([]float64{3, 4}, x))
	m.Equal("circle", model.SumSquares(x...), 1)
	var own tangent.CentralPath
	asked := 0
	tangentOnly := phase(func(ctx context.Context, task *tangent.Task) (tangent.Report, error) {
		if task.Carry {
			task.Carry, asked = false, asked+1
		}
		return own.Improve(ctx, task)
	})
	result, err := nlp.Solve(t.Context(), m.Problem(), &nlp.Settings{Tangent: tangentOnly})
	if err != nil || math.Abs(result.Objective+5) > 1e-7 || asked > 1 {
		t.Errorf("f = %v after %d calls to carry, error %v", result.Objective, asked, err)
	}
}
