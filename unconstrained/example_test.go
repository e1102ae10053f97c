package unconstrained_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/trilha-nlp/trilha/unconstrained"
)

func Example() {
	f := functions.Wood{}
	problem := optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}
	result, err := optimize.Minimize(problem, []float64{-3, -1, -3, -1}, nil, &unconstrained.TrustRegion{Subproblem: unconstrained.Exact})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.4f\n", result.Status, result.X)
	// Output: GradientThreshold: [1.0000 1.0000 1.0000 1.0000]
}

// The methods that need no Hessian.
func Example_withoutAHessian() {
	f := functions.ExtendedRosenbrock{}
	problem := optimize.Problem{Func: f.Func, Grad: f.Grad}
	for _, method := range []optimize.Method{&unconstrained.DFP{}, &unconstrained.SR1{}, &unconstrained.TruncatedNewton{}} {
		result, err := optimize.Minimize(problem, []float64{-1.2, 1}, &optimize.Settings{GradientThreshold: 1e-7}, method)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%T: %.4f\n", method, result.X)
	}
	// Output:
	// *unconstrained.DFP: [1.0000 1.0000]
	// *unconstrained.SR1: [1.0000 1.0000]
	// *unconstrained.TruncatedNewton: [1.0000 1.0000]
}

// Armijo serves gonum's own methods too.
func ExampleArmijo() {
	f := functions.Wood{}
	problem := optimize.Problem{Func: f.Func, Grad: f.Grad, Hess: f.Hess}
	result, err := optimize.Minimize(problem, []float64{-3, -1, -3, -1}, nil, &optimize.Newton{Linesearcher: &unconstrained.Armijo{}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [1.0000 1.0000 1.0000 1.0000]
}
