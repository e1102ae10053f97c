package ball_test

import (
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/ball"
)

// In the hard case the gradient has no part along the negative curvature, and
// yet the minimiser does.
func ExampleMoreSorensen() {
	b := ball.NewDense(mat.NewDiagDense(2, []float64{-1, 1}))
	step := make([]float64, 2)
	solver := ball.MoreSorensen{Tolerance: 1e-8}
	result, err := solver.Solve(step, b, []float64{0, 2}, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p = (±%.3f, %.3f), φ = %.3f, λ = %.3f\n", math.Abs(step[0]), step[1], result.Value, result.Multiplier)
	// Output: p = (±1.732, -1.000), φ = -3.000, λ = 1.000
}

func Example() {
	b, g := ball.NewDense(mat.NewDiagDense(2, []float64{1, 10})), []float64{2, 2}
	step, radius := make([]float64, 2), 1.0
	solver := ball.MoreSorensen{Tolerance: 1e-8}
	result, err := solver.Solve(step, b, g, radius)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("p = %.3f, φ = %.3f\n", step, result.Value)
	// Output: p = [-0.983 -0.181], φ = -1.682
}

// The cheap steps on one problem.
func Example_approximations() {
	b, g, step := ball.NewDense(mat.NewDiagDense(2, []float64{1, 10})), []float64{2, 2}, make([]float64, 2)
	show := func(result ball.Result, err error) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("p = %.3f, φ = %.3f\n", step, result.Value)
	}
	show(ball.Cauchy(step, b, g, 1))
	show(ball.Dogleg(step, b, g, 1))
	show(ball.Steihaug(step, b, g, 1, 1e-8))
	show(ball.ConjugateGradient(step, b, g, 1e-8))
	// Output:
	// p = [-0.364 -0.364], φ = -0.727
	// p = [-0.952 -0.305], φ = -1.596
	// p = [-0.952 -0.305], φ = -1.596
	// p = [-2.000 -0.200], φ = -2.200
}

func ExamplePath() {
	path, err := ball.NewPath(mat.NewDiagDense(2, []float64{1, 10}), []float64{2, 2})
	if err != nil {
		log.Fatal(err)
	}
	for _, lambda := range []float64{10, 1, 0} {
		point, err := path.Point(lambda)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("p(%g) = %.3f\n", lambda, point)
	}
	// Output:
	// p(10) = [-0.182 -0.100]
	// p(1) = [-1.000 -0.182]
	// p(0) = [-2.000 -0.200]
}

// The point of the ball that is nearest to the variety is not the one with the
// least residual.
func ExampleVariety() {
	variety, err := ball.NewVariety(mat.NewDense(2, 2, []float64{4, 0, 0, 3}), []float64{12, 12})
	if err != nil {
		log.Fatal(err)
	}
	y, distance, _ := variety.Nearest(2)
	z, mu, _ := variety.NormalStep(2)
	fmt.Printf("P1 %.6f\nP2 %.6f at distance %.0f\nP3 %.6f with μ = %.6f\n", variety.LeastNorm(), y, distance, z, mu)
	// Output:
	// P1 [3.000000 4.000000]
	// P2 [1.200000 1.600000] at distance 3
	// P3 [1.449278 1.378257] with μ = 17.119940
}

// A step of sequential quadratic programming: towards x₀ = 3 with 60 % of the
// radius, then downhill along the variety with what is left.
func ExampleVariety_TangentialStep() {
	variety, err := ball.NewVariety(mat.NewDense(1, 2, []float64{1, 0}), []float64{3})
	if err != nil {
		log.Fatal(err)
	}
	normal, _, err := variety.NormalStep(0.6)
	if err != nil {
		log.Fatal(err)
	}
	tangential, result, err := variety.TangentialStep(mat.NewDiagDense(2, []float64{1, 1}), []float64{0, -2}, normal, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("normal %.1f, tangential %.1f, length %.1f\n", normal[0], tangential[1], result.Norm)
	// Output: normal 0.6, tangential 0.8, length 1.0
}
