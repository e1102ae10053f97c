package ball

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Mean iterations in Andretta's tables 1.1–1.4, by tolerance and by order.
var publishedIterations = []struct {
	kind  string
	means [3][6]float64
}{
	{"general", [3][6]float64{
		{2.30, 2.32, 3.14, 3.20, 3.32, 3.42},
		{5.46, 6.12, 6.52, 7.10, 7.86, 7.20},
		{6.32, 6.70, 7.78, 7.78, 8.40, 8.20},
	}},
	{"hard", [3][6]float64{
		{2.44, 2.18, 2.90, 3.06, 3.22, 3.38},
		{7.12, 6.98, 6.42, 6.54, 7.14, 6.68},
		{13.16, 11.44, 11.88, 10.74, 10.54, 9.66},
	}},
	{"saddle", [3][6]float64{
		{2.24, 2.08, 2.90, 3.10, 3.34, 3.50},
		{7.26, 6.84, 6.92, 6.70, 6.66, 6.66},
		{14.04, 13.28, 12.84, 12.74, 12.62, 11.94},
	}},
	{"definite", [3][6]float64{
		{2.08, 2.26, 2.30, 2.52, 2.58, 2.66},
		{2.38, 2.58, 3.08, 3.10, 3.66, 3.52},
		{2.40, 2.82, 3.02, 3.48, 4.02, 4.54},
	}},
}

// instance is a quadratic with a known spectrum, built as in Andretta's §1.3.
type instance struct {
	b              *mat.SymDense
	g              []float64
	values, slopes []float64
	radius         float64
}

func uniform(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = 2*random.Float64() - 1
	}
	return v
}

func newInstance(random *rand.Rand, kind string, n int) instance {
	values, slopes := uniform(random, n), uniform(random, n)
	switch kind {
	case "hard":
		slopes[floats.MinIdx(values)] = 0
	case "saddle":
		clear(slopes)
	case "definite":
		for i, v := range values {
			values[i] = math.Abs(v)
		}
	case "singular":
		for i, v := range values {
			values[i] = max(0, v)
			slopes[i] *= values[i]
		}
	case "graded":
		for i := range values {
			values[i] *= math.Pow(10, 8*random.Float64()-4)
		}
	}
	p := instance{b: mat.NewSymDense(n, nil), g: append([]float64(nil), slopes...), values: values, slopes: slopes, radius: 100 * random.Float64()}
	for i, v := range values {
		p.b.SetSym(i, i, v)
	}
	for range 3 { // Householder reflections
		w := uniform(random, n)
		floats.Scale(1/vec.Norm(w), w)
		u := apply(p.b, w)
		floats.AddScaled(u, -floats.Dot(u, w), w)
		p.b.RankTwo(p.b, -2, mat.NewVecDense(n, u), mat.NewVecDense(n, w))
		floats.AddScaled(p.g, -2*floats.Dot(w, p.g), w)
	}
	return p
}

// optimum maximises the concave dual −½(Σ slope²/(value + λ) + λΔ²) by bisection.
func (p instance) optimum() float64 {
	dual := func(lambda float64) (value, square float64) {
		for i, slope := range p.slopes {
			if slope != 0 {
				c := slope / (p.values[i] + lambda)
				value, square = value+slope*c, square+c*c
			}
		}
		return -(value + lambda*p.radius*p.radius) / 2, square
	}
	low := max(0, -floats.Min(p.values))
	high := low + vec.Norm(p.slopes)/p.radius
	for range 100 {
		if _, square := dual((low + high) / 2); square > p.radius*p.radius {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	value, _ := dual(high)
	return value
}

// check holds a step to its ball, to its Result, and to a share of the optimum.
func (p instance) check(t *testing.T, step []float64, result Result, share float64) {
	t.Helper()
	got, best := value(p.b, p.g, step), p.optimum()
	slack := 1e-12 * (1 + p.radius*p.radius*floats.Norm(p.values, math.Inf(1)))
	if !(got <= share*best+slack) || got < best-slack || vec.Norm(step) > p.radius*(1+1e-12) {
		t.Fatalf("φ = %g of %g, at ‖p‖ = %g of %g", got, best, vec.Norm(step), p.radius)
	}
	if math.Abs(result.Value-got) > slack || math.Abs(result.Norm-vec.Norm(step)) > 1e-10*p.radius {
		t.Fatalf("%+v, but φ = %g and ‖p‖ = %g", result, got, vec.Norm(step))
	}
}

func (p instance) solve(t *testing.T, solver *MoreSorensen) int {
	t.Helper()
	step := make([]float64, len(p.g))
	result, err := solver.Solve(step, NewDense(p.b), p.g, p.radius)
	if err != nil {
		t.Fatal(err)
	}
	p.check(t, step, result, (1-solver.Tolerance)*(1-solver.Tolerance))
	return result.Iterations
}

func TestPublishedIterations(t *testing.T) {
	const instances = 50
	for _, table := range publishedIterations {
		t.Run(table.kind, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(1, 2))
			var lines [3]string
			for column, n := range []int{10, 20, 40, 60, 80, 100} {
				var means [3]float64
				for range instances {
					p := newInstance(random, table.kind, n)
					for row, sigma := range []float64{1e-1, 1e-3, 1e-5} {
						means[row] += float64(p.solve(t, &MoreSorensen{Tolerance: sigma, Guess: vec.Norm(p.g) / p.radius})) / instances
					}
				}
				for row, mean := range means {
					published := table.means[row][column]
					lines[row] += fmt.Sprintf(" %5.2f (%5.2f)", mean, published)
					if mean > published+1 {
						t.Errorf("n = %d, row %d: %.2f iterations, published %.2f", n, row, mean, published)
					}
				}
			}
			t.Logf("mean iterations (published) for n = 10 … 100\nσ = 1e-1%s\nσ = 1e-3%s\nσ = 1e-5%s", lines[0], lines[1], lines[2])
		})
	}
}

func TestGuaranteeForAnyGuessAndRadius(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var solver MoreSorensen
	for _, kind := range []string{"general", "hard", "saddle", "definite", "singular", "graded"} {
		for range 400 {
			p := newInstance(random, kind, 1+random.IntN(8))
			p.radius = math.Pow(10, 8*random.Float64()-4)
			solver.Tolerance = math.Pow(10, -0.5-7*random.Float64())
			solver.Guess = float64(random.IntN(2)) * math.Pow(10, 10*random.Float64()-6)
			if count := p.solve(t, &solver); count > 40 {
				t.Errorf("%s: %d factorisations", kind, count)
			}
		}
	}
}

func TestNewtonStepTakesOneFactorization(t *testing.T) {
	p := newInstance(rand.New(rand.NewPCG(5, 6)), "definite", 10)
	p.radius = 1e6
	if count := p.solve(t, &MoreSorensen{Tolerance: 0.1}); count != 1 {
		t.Errorf("%d factorisations", count)
	}
}

func TestBadInput(t *testing.T) {
	good, bad := mat.NewSymDense(1, []float64{1}), mat.NewSymDense(1, []float64{math.NaN()})
	cases := map[string]struct {
		b      Matrix
		g      []float64
		radius float64
	}{
		"nil matrix":   {nil, []float64{1}, 1},
		"NaN matrix":   {NewDense(bad), []float64{1}, 1},
		"length":       {NewDense(good), []float64{1, 2}, 1},
		"NaN gradient": {NewDense(good), []float64{math.NaN()}, 1},
		"zero radius":  {NewDense(good), []float64{1}, 0},
		"no radius":    {NewDense(good), []float64{1}, math.Inf(1)},
	}
	for name, c := range cases {
		step := make([]float64, 1)
		var errs [4]error
		_, errs[0] = new(MoreSorensen).Solve(step, c.b, c.g, c.radius)
		_, errs[1] = Cauchy(step, c.b, c.g, c.radius)
		_, errs[2] = Dogleg(step, c.b, c.g, c.radius)
		_, errs[3] = Steihaug(step, c.b, c.g, c.radius, 0)
		for k, err := range errs {
			if !errors.Is(err, ErrInput) {
				t.Errorf("%s, solver %d: %v", name, k, err)
			}
		}
	}
}

func TestSolvesSaveFactorizationsAndKeepMostOfTheDecrease(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	exact, hasty := MoreSorensen{Tolerance: 0.1}, MoreSorensen{Tolerance: 0.1, Solves: 10}
	spent, saved := 0, 0
	for _, kind := range []string{"general", "hard", "definite", "singular", "graded"} {
		for range 200 {
			p := newInstance(random, kind, 1+random.IntN(20))
			p.radius = math.Pow(10, 4*random.Float64()-3)
			exact.Guess = math.Pow(10, 4*random.Float64()-2)
			hasty.Guess = exact.Guess
			step := make([]float64, len(p.g))
			result, err := hasty.Solve(step, NewDense(p.b), p.g, p.radius)
			if err != nil {
				t.Fatal(err)
			}
			share := 0.0 // negative curvature is not followed to the boundary
			if kind == "definite" {
				share = 0.8
			}
			p.check(t, step, result, share)
			if vec.Norm(p.g) > 0 && !(result.Value < 0) {
				t.Errorf("%s: no decrease: %+v", kind, result)
			}
			spent, saved = spent+p.solve(t, &exact), saved+result.Iterations
		}
	}
	if t.Logf("%d factorisations in place of %d", saved, spent); 10*saved > 9*spent {
		t.Fail()
	}
}
