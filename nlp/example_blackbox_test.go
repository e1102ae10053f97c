package nlp_test

import (
	"context"
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
)

// A program that reports six decimals is solved as far as they allow.
func ExampleSolve_noise() {
	simulate := func(x []float64) (float64, error) {
		cost := math.Exp(x[0]) - 2*x[0] + (x[1]-x[0])*(x[1]-x[0])
		return math.Round(1e6*cost) / 1e6, nil
	}
	result, err := nlp.Solve(context.Background(), &nlp.Problem{Start: []float64{1, 2}, Func: simulate}, &nlp.Settings{MaxEvaluations: 200})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s (%s) at %.3f; the noise is below 1e-6: %t\n", result.Status, result.Stop, result.X, result.Noise < 1e-6)
	// Output: acceptable (noise) at [0.693 0.693]; the noise is below 1e-6: true
}
