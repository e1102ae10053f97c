package nlp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

// The point of the unit disc that is nearest to (3, 4), from values alone.
func Example() {
	problem := &nlp.Problem{
		Start:           []float64{0, 0},
		Func:            func(x []float64) (float64, error) { return math.Hypot(x[0]-3, x[1]-4), nil },
		Constraints:     func(c, x []float64) error { c[0] = x[0]*x[0] + x[1]*x[1]; return nil },
		ConstraintUpper: []float64{1},
	}
	result, err := nlp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f at %.4f\n", result.Status, result.Objective, result.X)
	// Output: optimal: 4.0000 at [0.6000 0.8000]
}

// nearestOnDisc minimises ‖x − p‖² over ‖x‖² ≤ 1.
func nearestOnDisc(p ...float64) *nlp.Problem {
	return &nlp.Problem{
		Start: []float64{0, 0}, Parameters: p,
		ConstraintUpper: []float64{1}, ConstraintNames: []string{"disc"},
		Func: func(x []float64) (float64, error) {
			return (x[0]-p[0])*(x[0]-p[0]) + (x[1]-p[1])*(x[1]-p[1]), nil
		},
		Grad:        func(g, x []float64) error { g[0], g[1] = 2*(x[0]-p[0]), 2*(x[1]-p[1]); return nil },
		Constraints: func(c, x []float64) error { c[0] = x[0]*x[0] + x[1]*x[1]; return nil },
		Jacobian:    func(v, x []float64) error { v[0], v[1] = 2*x[0], 2*x[1]; return nil },

		HessianPattern: []nlp.Entry{{Row: 0, Col: 0}, {Row: 1, Col: 1}},
		Hessian: func(v, _ []float64, weight float64, y []float64) error {
			v[0], v[1] = 2*weight+2*y[0], 2*weight+2*y[0]
			return nil
		},
	}
}

func ExampleSolver() {
	problem := nearestOnDisc(3, 4)
	solver, err := nlp.NewSolver(problem)
	if err != nil {
		log.Fatal(err)
	}
	var settings nlp.Settings
	for range 3 {
		result, err := solver.Solve(context.Background(), &settings)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", result.X)
		settings.WarmStart = result
		problem.Parameters[0]++
	}
	// Output:
	// [0.6000 0.8000]
	// [0.7071 0.7071]
	// [0.7809 0.6247]
}

func ExampleSolver_Sensitivity() {
	ctx := context.Background()
	solver, err := nlp.NewSolver(nearestOnDisc(3, 4))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := solver.Solve(ctx, nil); err != nil {
		log.Fatal(err)
	}
	for _, change := range []nlp.Change{{Parameters: []float64{1, 0}}, {ConstraintUpper: []float64{1}}} {
		slope, err := solver.Sensitivity(ctx, change)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("x moves by %.3f, and f by %.3f\n", slope.X, slope.Objective)
	}
	// Output:
	// x moves by [0.128 -0.096], and f by 4.800
	// x moves by [0.300 0.400], and f by -4.000
}

func ExampleCheckDerivatives() {
	problem := nearestOnDisc(3, 4)
	problem.Jacobian = func(v, x []float64) error { v[0], v[1] = 2*x[0], x[1]; return nil }
	fmt.Println(nlp.CheckDerivatives(context.Background(), problem, []float64{1, 2}))
	// Output:
	// nlp: wrong derivatives:
	// 	Jacobian gives ∂disc/∂x[1] = 2, and differences give 4
}

func ExampleFromOptimize() {
	rosenbrock := functions.ExtendedRosenbrock{}
	problem := nlp.FromOptimize(optimize.Problem{Func: rosenbrock.Func, Grad: rosenbrock.Grad}, []float64{0, 0}, nlp.Constraint{
		Name: "disc", Lower: math.Inf(-1), Upper: 1,
		Func: func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] },
	})
	result, err := nlp.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [0.7864 0.6177]
}

func ExampleMultistart() {
	wells := &nlp.Problem{
		Start: []float64{1}, Lower: []float64{-2}, Upper: []float64{2},
		Func: func(x []float64) (float64, error) { return (x[0]*x[0]-1)*(x[0]*x[0]-1) + x[0]/4, nil },
	}
	survey, err := nlp.Multistart(context.Background(), wells, &nlp.MultistartSettings{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, solution := range survey.Solutions {
		fmt.Printf("%.3f at %.3f\n", solution.Objective, solution.X)
	}
	// Output:
	// -0.254 at [-1.030]
	// 0.246 at [0.967]
}

func ExampleInputError() {
	problem := nearestOnDisc(3, 4)
	problem.ConstraintLower = []float64{2}
	_, err := nlp.Solve(context.Background(), problem, nil)
	fmt.Println(err)
	if input, ok := errors.AsType[*nlp.InputError](err); ok && errors.Is(err, nlp.ErrCrossedBounds) {
		fmt.Println(input.Constraint, input.Name)
	}
	// Output:
	// nlp: ConstraintLower of constraint "disc": lower bound above upper bound: 2 > 1
	// 0 disc
}

func ExampleSettings_callback() {
	errGoodEnough := errors.New("good enough")
	settings := &nlp.Settings{Callback: func(it *nlp.Iteration) error {
		if it.Objective < 20 {
			return errGoodEnough
		}
		return nil
	}}
	result, err := nlp.Solve(context.Background(), nearestOnDisc(3, 4), settings)
	fmt.Println(result.Stop, errors.Is(err, errGoodEnough))
	// Output: stopped by callback true
}
