// Hs071 solves problem 71 of Hock and Schittkowski from plain Go functions:
//
//	minimise x₀x₃(x₀ + x₁ + x₂) + x₂  subject to  x₀x₁x₂x₃ ≥ 25,  ‖x‖² = 40,  1 ≤ x ≤ 5.
//
// It gives first derivatives and has them checked. The solver estimates the Hessian.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func main() {
	ctx := context.Background()
	problem := &nlp.Problem{
		Start:           []float64{1, 5, 5, 1},
		Lower:           []float64{1, 1, 1, 1},
		Upper:           []float64{5, 5, 5, 5},
		ConstraintNames: []string{"volume", "sphere"},
		ConstraintLower: []float64{25, 40},
		ConstraintUpper: []float64{math.Inf(1), 40},

		Func: func(x []float64) (float64, error) {
			return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2], nil
		},
		Grad: func(grad, x []float64) error {
			grad[0] = x[3] * (2*x[0] + x[1] + x[2])
			grad[1] = x[0] * x[3]
			grad[2] = x[0]*x[3] + 1
			grad[3] = x[0] * (x[0] + x[1] + x[2])
			return nil
		},
		Constraints: func(c, x []float64) error {
			c[0], c[1] = floats.Prod(x), floats.Dot(x, x)
			return nil
		},
		Jacobian: nlp.DenseJacobian(func(jacobian *mat.Dense, x []float64) error {
			for j := range x {
				jacobian.Set(0, j, floats.Prod(x)/x[j])
				jacobian.Set(1, j, 2*x[j])
			}
			return nil
		}),
	}
	if err := nlp.CheckDerivatives(ctx, problem, nil); err != nil {
		log.Fatal(err)
	}
	result, err := nlp.Solve(ctx, problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("f = %.6f\nx = %.5f\nduals = %.5f\n", result.Objective, result.X, result.Duals)
}
