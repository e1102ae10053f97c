package ipm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/trilha-nlp/trilha/ipm"
	"gonum.org/v1/gonum/mat"
)

// The point of the simplex nearest to (1, 0.6, −1).
func Example() {
	solution, err := ipm.Solve(context.Background(), &ipm.Program{
		Gradient: []float64{-1, -0.6, 1},
		Diagonal: []float64{1, 1, 1},
		Jacobian: ipm.FromDense(mat.NewDense(1, 3, []float64{1, 1, 1})),
		Target:   []float64{1},
		Lower:    []float64{0, 0, 0},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("x = %.4f, y = %.4f\n", solution.X, solution.Y)
	// Output: x = [0.7000 0.3000 0.0000], y = [0.3000]
}

func ExampleRule_Contains() {
	x, s := []float64{1, 2}, []float64{1.4, 0.3}
	fmt.Printf("δ = %.3f\n", ipm.Proximity(x, s, 1))
	fmt.Println(ipm.Narrow.Contains(x, s, 1), ipm.Uniform.Contains(x, s, 1), ipm.Wide.Contains(x, s, 1))
	// Output:
	// δ = 0.566
	// false true true
}
