package fit_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trilha-nlp/trilha/nlp"
	"github.com/trilha-nlp/trilha/nlp/fit"
)

// A decay is fitted to seven readings.
func Example() {
	hours := []float64{0, 1, 2, 3, 4, 6, 8}
	level := []float64{10.1, 7.3, 5.6, 4.0, 3.1, 1.6, 0.9}
	decay := func(t float64, p []float64) float64 { return p[0] * math.Exp(-p[1]*t) }

	result, err := fit.Curve(context.Background(), decay, hours, level, []float64{1, 1}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f ± %.3f\n", result.Parameters, result.StandardErrors())
	// Output: [10.051 0.302] ± [0.083 0.005]
}

// The report, with names for the parameters.
func ExampleCurve() {
	hours := []float64{0, 1, 2, 3, 4, 6, 8}
	level := []float64{10.1, 7.3, 5.6, 4.0, 3.1, 1.6, 0.9}
	decay := func(t float64, p []float64) float64 { return p[0] * math.Exp(-p[1]*t) }

	result, err := fit.Curve(context.Background(), decay, hours, level, []float64{1, 1}, &fit.Options{Names: []string{"dose", "rate"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result)
	// Output:
	// optimal: cost 0.0228436, 7 observations, 5 degrees of freedom, sigma 0.09559
	//   dose   10.0509  ± 0.0829
	//   rate   0.30166  ± 0.00487
	// correlation of dose and rate: 0.614
}

// The fifth reading is wrong, and Cauchy's loss all but ignores it.
func ExampleCurve_outlier() {
	x := []float64{0, 1, 2, 3, 4, 5, 6}
	y := []float64{1.1, 2.9, 5.0, 7.1, 30, 10.9, 13.0}
	line := func(x float64, p []float64) float64 { return p[0] + p[1]*x }

	for _, loss := range []fit.Loss{fit.Squares, fit.Cauchy} {
		result, err := fit.Curve(context.Background(), line, x, y, []float64{0, 0}, &fit.Options{Loss: loss, LossScale: 0.2})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: slope %.2f ± %.2f\n", loss, result.Parameters[1], result.StandardErrors()[1])
	}
	// Output:
	// squares: slope 2.74 ± 1.61
	// cauchy: slope 1.99 ± 0.02
}

// A circle is fitted to points, and must pass through the origin.
func ExampleSolve() {
	points := [][2]float64{{2.1, 0}, {1.9, 2.1}, {0, 1.9}, {-0.4, 1.1}, {1, -0.5}}
	miss := func(x, y float64, p []float64) float64 { return math.Hypot(x-p[0], y-p[1]) - p[2] }
	problem := &fit.Problem{
		Start:        []float64{0.5, 0.5, 1},
		Observations: len(points),
		Residuals: func(r, p []float64) error {
			for i, point := range points {
				r[i] = miss(point[0], point[1], p)
			}
			return nil
		},
	}
	result, err := fit.Solve(context.Background(), problem, &fit.Options{
		Names: []string{"x", "y", "radius"},
		Constraints: fit.Constraints{
			Names: []string{"origin"}, Lower: []float64{0}, Upper: []float64{0},
			Func: func(c, p []float64) error { c[0] = miss(0, 0, p); return nil },
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f ± %.3f\n", result.Parameters, result.StandardErrors())
	// Output:
	// [1.055 0.957 1.424] ± [0.015 0.015 0.012]
}

// Each of 5000 heights is measured against the one before, and the first against zero.
func ExampleSolve_sparse() {
	const n = 5000
	problem := &fit.Problem{Start: make([]float64, n), Observations: n}
	problem.Residuals = func(r, p []float64) error {
		r[0] = p[0] - 0.25
		for i := 1; i < n; i++ {
			r[i] = p[i] - p[i-1] - 0.25
		}
		return nil
	}
	for i := range n {
		problem.JacobianPattern = append(problem.JacobianPattern, nlp.Entry{Row: i, Col: max(0, i-1)}, nlp.Entry{Row: i, Col: i})
	}
	result, err := fit.Solve(context.Background(), problem, &fit.Options{AbsoluteWeights: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("height 100 is %.1f ± %.1f\n", result.Parameters[99], result.StandardErrors(99)[0])
	// Output:
	// height 100 is 25.0 ± 10.0
}
