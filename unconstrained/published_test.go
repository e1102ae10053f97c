package unconstrained

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"
)

type smooth interface {
	Func(x []float64) float64
	Grad(grad, x []float64)
}

// problem takes the Hessian from central differences of the gradient: most of
// gonum's functions have none, and that of Beale is wrong.
func problem(f smooth) optimize.Problem {
	p := optimize.Problem{Func: f.Func, Grad: f.Grad}
	p.Hess = func(hessian *mat.SymDense, x []float64) {
		jacobian := mat.NewDense(len(x), len(x), nil)
		fd.Jacobian(jacobian, f.Grad, x, &fd.JacobianSettings{Formula: fd.Central})
		for i := range x {
			for j := range i + 1 {
				hessian.SetSym(i, j, (jacobian.At(i, j)+jacobian.At(j, i))/2)
			}
		}
	}
	return p
}

// chebyquad is function 35 of Moré, Garbow and Hillstrom, which gonum lacks.
type chebyquad struct{}

func (chebyquad) residual(degree int, x []float64) (r float64, slopes []float64) {
	n := float64(len(x))
	for _, v := range x {
		y := 2*v - 1
		before, now, slopeBefore, slope := 1.0, y, 0.0, 1.0
		for range degree - 1 {
			before, now, slopeBefore, slope = now, 2*y*now-before, slope, 2*now+2*y*slope-slopeBefore
		}
		r, slopes = r+now/n, append(slopes, 2*slope/n)
	}
	if degree%2 == 0 {
		r += 1 / float64(degree*degree-1)
	}
	return r, slopes
}

func (c chebyquad) Func(x []float64) (sum float64) {
	for i := range x {
		r, _ := c.residual(i+1, x)
		sum += r * r
	}
	return sum
}

func (c chebyquad) Grad(grad, x []float64) {
	clear(grad)
	for i := range x {
		r, slopes := c.residual(i+1, x)
		for j, slope := range slopes {
			grad[j] += 2 * r * slope
		}
	}
}

// Andretta's table 2.1, from the starts of Moré, Garbow and Hillstrom. The table
// gives no sizes: its minima fix those of Watson and the penalty functions, and
// the other free sizes are small ones with a minimum of zero.
var published = []struct {
	name       string
	f          smooth
	start      []float64
	iterations int
	minimum    float64
}{
	{"helical valley", functions.HelicalValley{}, []float64{-1, 0, 0}, 9, 0},
	{"Biggs EXP6", functions.BiggsEXP6{}, []float64{1, 2, 1, 1, 1, 1}, 4331, 0},
	{"Gaussian", functions.Gaussian{}, []float64{0.4, 1, 0}, 1, 1.12793e-8},
	{"Powell badly scaled", functions.PowellBadlyScaled{}, []float64{0, 1}, 414, 0},
	{"Box 3D", functions.Box3D{}, []float64{0, 10, 20}, 18, 0},
	{"variably dimensioned", functions.VariablyDimensioned{}, []float64{0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0}, 106, 0},
	{"Watson", functions.Watson{}, make([]float64, 6), 1343, 2.28767e-3},
	{"penalty I", functions.PenaltyI{}, []float64{1, 2, 3, 4}, 10, 2.24997e-5},
	{"penalty II", functions.PenaltyII{}, slices.Repeat([]float64{0.5}, 4), 9, 9.37629e-6},
	{"Brown badly scaled", functions.BrownBadlyScaled{}, []float64{1, 1}, 35, 0},
	{"Brown and Dennis", functions.BrownAndDennis{}, []float64{25, 5, -5, -1}, 36, 85822.2},
	{"Gulf", functions.GulfResearchAndDevelopment{}, []float64{5, 2.5, 0.15}, 34, 0},
	{"trigonometric", functions.Trigonometric{}, []float64{0.5, 0.5}, 19, 0},
	{"Rosenbrock", functions.ExtendedRosenbrock{}, []float64{-1.2, 1}, 23, 0},
	{"Powell singular", functions.ExtendedPowellSingular{}, []float64{3, -1, 0, 1}, 1931, 0},
	{"Beale", functions.Beale{}, []float64{1, 1}, 6, 0},
	{"Wood", functions.Wood{}, []float64{-3, -1, -3, -1}, 44, 0},
	{"Chebyquad", chebyquad{}, []float64{0.2, 0.4, 0.6, 0.8}, 19, 0},
}

func TestPublishedMinima(t *testing.T) {
	total, publishedTotal := 0, 0
	for _, c := range published {
		settings := &optimize.Settings{Converger: optimize.NeverTerminate{}, MajorIterations: 5000}
		result, err := optimize.Minimize(problem(c.f), c.start, settings, &TrustRegion{GradStopThreshold: 1e-9})
		iterations := result.MajorIterations - 1 // gonum counts the start
		t.Logf("%-21s %4d iterations (published %4d), f = %.6g", c.name, iterations, c.iterations, result.F)
		if err != nil || math.Abs(result.F-c.minimum) > 1e-12+1e-5*c.minimum {
			t.Errorf("%s: expected %g; %v", c.name, c.minimum, err)
		}
		total, publishedTotal = total+iterations, publishedTotal+c.iterations
	}
	if t.Logf("%d iterations in all (published %d)", total, publishedTotal); total >= publishedTotal {
		t.Fail()
	}
}
