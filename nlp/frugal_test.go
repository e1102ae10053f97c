package nlp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
)

// logistic is a regression on seeded normal features, with its gradient and no Hessian.
// The loss is multiplied by weight.
func logistic(rows, features int, weight float64, seed uint64) *nlp.Problem {
	random, truth, data := rand.New(rand.NewPCG(seed, 2)), make([]float64, features), make([][]float64, rows)
	for j := range truth {
		truth[j] = random.NormFloat64() / math.Sqrt(float64(features))
	}
	for i := range data {
		for range features {
			data[i] = append(data[i], random.NormFloat64())
		}
		if random.Float64() < 1/(1+math.Exp(-floats.Dot(data[i], truth))) {
			floats.Scale(-1, data[i]) // the label goes into the row's sign
		}
	}
	return &nlp.Problem{
		Start: make([]float64, features),
		Func: func(x []float64) (sum float64, _ error) {
			for _, row := range data {
				sum += math.Log1p(math.Exp(floats.Dot(row, x)))
			}
			return weight * sum, nil
		},
		Grad: func(grad, x []float64) error {
			clear(grad)
			for _, row := range data {
				floats.AddScaled(grad, weight/(1+math.Exp(-floats.Dot(row, x))), row)
			}
			return nil
		},
	}
}

func TestAGradientAloneTakesFewEvaluations(t *testing.T) {
	const rows = 10000
	for seed := range uint64(3) {
		for _, weight := range []float64{1, 1.0 / rows} {
			p := logistic(rows, 30, weight, seed)
			result, gradient := solutionWithin(t, p, 12), make([]float64, 30)
			if err := p.Grad(gradient, result.X); err != nil || floats.Norm(gradient, math.Inf(1)) > 1e-8*result.Objective || result.Counts.Gradients > 13 {
				t.Errorf("seed %d, weight %g: %+v, with the gradient %g", seed, weight, result.Counts, floats.Norm(gradient, math.Inf(1)))
			}
		}
	}
}

func TestRoundOffInALongSumRefusesNoStep(t *testing.T) {
	for _, seed := range []uint64{5, 7} {
		result, _ := nlp.Solve(t.Context(), logistic(30000, 8, 1, seed), &nlp.Settings{Tolerance: 1e-11})
		if !result.Status.Solved() || result.Counts.Evaluations > 20 {
			t.Errorf("seed %d: %s, %+v", seed, result.Status, result.Counts)
		}
	}
}

// Each limit lies between the work with the heuristic and the work without it.
func TestEachHeuristicWithoutAHessianPays(t *testing.T) {
	noisy := func(build family, seed int) *nlp.Problem { return withNoise(build.problem(3, seed), 1e-8, 0) }
	gradients := func(c nlp.Counts) int { return c.Gradients }
	for name, w := range map[string]struct {
		problem *nlp.Problem
		work    func(nlp.Counts) int
		limit   int
	}{
		"the rows' noise in the last fall of f": {upTo(0, family(minimaxFit).problem(3, 11)), evaluations, 200},
		"a carried first step":                  {noisy(discPacking, 9), evaluations, 330},
		"a check before the last points":        {noisy(minimaxFit, 5), evaluations, 700},
		"forward differences again":             {upTo(0, family(valleyInBall).problem(3, 2)), evaluations, 300},
		"a new survey for each attempt":         {noisy(minimaxFit, 3), evaluations, 670},
		"one curvature for the last points":     {upTo(1, family(minimaxFit).problem(3, 10)), gradients, 13},
		"no long polish, and a wary diagonal":   {logistic(4000, 40, 1, 1), evaluations, 12},
	} {
		if result, err := nlp.Solve(t.Context(), w.problem, nil); err != nil || w.work(result.Counts) > w.limit {
			t.Errorf("%s: %+v, and the limit is %d: %v", name, result.Counts, w.limit, err)
		}
	}
}

func TestVariablesOfOneScaleGetOneCurvature(t *testing.T) {
	p := &nlp.Problem{
		Func: func(x []float64) (sum float64, _ error) {
			for j := 0; j < len(x); j += 2 {
				valley := x[j+1] - x[j]*x[j]
				sum += 100*valley*valley + (1-x[j])*(1-x[j])
			}
			return sum, nil
		},
		Grad: func(grad, x []float64) error {
			for j := 0; j < len(x); j += 2 {
				valley := x[j+1] - x[j]*x[j]
				grad[j], grad[j+1] = -400*valley*x[j]-2*(1-x[j]), 200*valley
			}
			return nil
		},
	}
	for j := range 50 {
		p.Start = append(p.Start, -1.2+2.2*float64(j%2)+0.001*float64(j%7))
	}
	wantClose(t, "X", solutionWithin(t, p, 200).X, slices.Repeat([]float64{1}, 50), 1e-5)
}
