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
