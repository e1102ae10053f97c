// Curvefit fits a saturation curve to measurements of biochemical oxygen demand,
// first freely and then with a floor on the curve's last value. The data are the
// BoxBOD set of NIST's Statistical Reference Datasets.
//
// The objective is a gonum/optimize problem with no derivatives at all.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
	"gonum.org/v1/gonum/optimize"
)

var (
	days   = []float64{1, 2, 3, 5, 7, 10}
	demand = []float64{109, 149, 149, 191, 213, 224} // mg/l
)

// curve has the parameters b = (ultimate demand, rate).
func curve(b []float64, day float64) float64 { return b[0] * (1 - math.Exp(-b[1]*day)) }

func squaredError(b []float64) (sum float64) {
	for k, day := range days {
		miss := curve(b, day) - demand[k]
		sum += miss * miss
	}
	return sum
}

// fit returns the best curve that reaches floor on day 10.
func fit(ctx context.Context, floor float64) (*nlp.Result, error) {
	problem := nlp.FromOptimize(optimize.Problem{Func: squaredError}, []float64{100, 0.75}, nlp.Constraint{
		Name: "day 10", Lower: floor, Upper: math.Inf(1),
		Func: func(b []float64) float64 { return curve(b, 10) },
	})
	problem.Lower = []float64{0, 0}
	return nlp.Solve(ctx, problem, nil)
}

func main() {
	for _, floor := range []float64{0, 224} {
		result, err := fit(context.Background(), floor)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("floor %3g: %.2f·(1 − exp(−%.4f·day)), squared error %.2f\n", floor, result.X[0], result.X[1], result.Objective)
	}
}
