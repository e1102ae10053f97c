package box_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/box"
)

// valley is Rosenbrock's function, with its minimum (1, 1) cut off by x₀ ≤ ½.
func valley() *box.Problem {
	return &box.Problem{
		Upper: []float64{0.5, 2},
		Func: func(x []float64) (float64, error) {
			r := x[1] - x[0]*x[0]
			return 100*r*r + (1-x[0])*(1-x[0]), nil
		},
		Grad: func(grad, x []float64) error {
			r := x[1] - x[0]*x[0]
			grad[0], grad[1] = -400*x[0]*r-2*(1-x[0]), 200*r
			return nil
		},
		Hessian: func(lower, x []float64) error {
			lower[0], lower[1], lower[2] = 1200*x[0]*x[0]-400*x[1]+2, -400*x[0], 200
			return nil
		},
	}
}

func Example() {
	result, err := box.BETRA(context.Background(), valley(), []float64{-1.2, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: f%.4f = %.4f\n", result.Stop, result.X, result.F)
	// Output: second-order stationary: f[0.5000 0.2500] = 0.2500
}

func ExampleSPG() {
	problem := valley()
	problem.Hessian = nil
	result, err := box.SPG(context.Background(), problem, []float64{-1.2, 1}, &box.Settings{Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: f%.4f = %.4f\n", result.Stop, result.X, result.F)
	// Output: first-order stationary: f[0.5000 0.2500] = 0.2500
}
