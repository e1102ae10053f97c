package centralpath_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/centralpath"
	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

// The solver's optimality phase on one model: the Behling start, and then longest steps.
func Example() {
	ctx := context.Background()
	program := &ipm.Program{
		Gradient: []float64{-4, -1},
		Hessian:  ipm.FromSymmetric(mat.NewSymDense(2, []float64{1, 0, 0, 2})),
		Lower:    []float64{-0.1, -3},
		Upper:    []float64{1, 2},
	}
	stepper := ipm.NewStepper(ipm.NewSystem(program.Hessian, nil))
	var start centralpath.Behling
	if err := start.Begin(ctx, stepper, program, &ipm.Start{Mu: 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("near the path:", stepper.Proximity() <= 0.5)
	if _, err := centralpath.Walk(ctx, stepper, nil, &centralpath.Goal{Accuracy: 1e-6, MaxSteps: 25}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("d = %.3f\n", stepper.X)
	// Output:
	// near the path: true
	// d = [1.000 0.500]
}

func ExampleMinimize() {
	beale := functions.Beale{}
	problem := optimize.Problem{Func: beale.Func, Grad: beale.Grad, Hess: beale.Hess}
	result, err := centralpath.Minimize(context.Background(), problem, []float64{1, 0}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4f\n", result.X)
	// Output: x = [3.0000 0.5000]
}

// With every point accepted, the walk ends at the model's minimiser on the box.
func ExampleHybrid() {
	program := &ipm.Program{
		Gradient: []float64{-4, -1},
		Hessian:  ipm.FromSymmetric(mat.NewSymDense(2, []float64{1, 0, 0, 2})),
		Lower:    []float64{-1, -1},
		Upper:    []float64{1, 1},
	}
	stepper := ipm.NewStepper(ipm.NewSystem(program.Hessian, nil))
	stepper.Rule = ipm.Narrow
	var last []float64
	hybrid := centralpath.Hybrid{Accuracy: 1e-6}
	if _, err := hybrid.Search(context.Background(), stepper, program, func(point centralpath.Point) bool {
		last = append(last[:0], point.D...)
		return true
	}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("d = %.3f\n", last)
	// Output: d = [1.000 0.500]
}

func ExampleLargerBox() {
	z, lower := []float64{0.1, 0.1}, []float64{0, 0}
	symmetric, _ := centralpath.SymmetricBox(z, lower, nil, 1)
	larger, _ := centralpath.LargerBox(z, lower, nil, 1, []float64{-3, 1})
	fmt.Println(symmetric.HalfWidth, larger.HalfWidth)
	// Output: [0.1 0.1] [1 0.1]
}
