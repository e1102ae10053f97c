package ball

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The two examples of Tomaselli's §4.5.2.
func TestPublishedExamples(t *testing.T) {
	a := mat.NewDense(2, 3, []float64{4, 0, 0, 0, 3, 0})
	for _, c := range []struct {
		b, x, y, z []float64
		mu         float64
	}{
		{[]float64{12, 12}, []float64{3, 4, 0}, []float64{1.2, 1.6, 0}, []float64{1.449278, 1.378257, 0}, 17.119940},
		{[]float64{16, 0}, []float64{4, 0, 0}, []float64{2, 0, 0}, []float64{2, 0, 0}, 16},
	} {
		v := must(NewVariety(a, c.b))
		x := v.LeastNorm()
		y, distance, _ := v.Nearest(2)
		z, mu, _ := v.NormalStep(2)
		t.Logf("x* = %.6f, y* = %.6f, z* = %.6f, μ = %.6f", x, y, z, mu)
		if !floats.EqualApprox(x, c.x, 1e-12) || !floats.EqualApprox(y, c.y, 1e-12) || math.Abs(distance-(vec.Norm(c.x)-2)) > 1e-12 ||
			!floats.EqualApprox(z, c.z, 1e-6) || math.Abs(mu-c.mu) > 1e-6 {
			t.Errorf("published: %+v", c)
		}
	}
}

func TestStepsMeetTheirOptimalityConditions(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for range 300 {
		m, n, rank := 1+random.IntN(6), 1+random.IntN(6), 1+random.IntN(5)
		var a mat.Dense
		a.Mul(mat.NewDense(m, rank, uniform(random, m*rank)), mat.NewDense(rank, n, uniform(random, rank*n)))
		b, radius := uniform(random, m), 3*random.Float64()
		v := must(NewVariety(&a, b))

		z, mu, _ := v.NormalStep(0.8 * radius)
		residual := apply(&a, z)
		floats.Sub(residual, b)
		stationarity := apply(a.T(), residual)
		floats.AddScaled(stationarity, mu, z)
		if vec.Norm(stationarity) > 1e-10 || mu < 0 || vec.Norm(z) > 0.8*radius+1e-12 || mu*(0.8*radius-vec.Norm(z)) > 1e-10 {
			t.Fatalf("normal step %v with μ = %g is not optimal", z, mu)
		}

		p := newInstance(random, "general", n)
		tangent, result, err := v.TangentialStep(p.b, p.g, z, radius)
		if err != nil || vec.Norm(apply(&a, tangent)) > 1e-10 || math.Abs(floats.Dot(tangent, z)) > 1e-10 || result.Norm > radius+1e-10 {
			t.Fatalf("tangential step %v: %+v, %v", tangent, result, err)
		}
		// (B + λI)(z + t) + g lies in the row space of A.
		floats.Add(tangent, z)
		force := apply(p.b, tangent)
		floats.Add(force, p.g)
		floats.AddScaled(force, result.Multiplier, tangent)
		floats.Add(force, apply(a.T(), must(v.Multipliers(force))))
		if vec.Norm(force) > 1e-3 {
			t.Fatalf("the reduced gradient is %v", force)
		}
	}
}

func TestVarietyWithZeroOrBadMatrix(t *testing.T) {
	v := must(NewVariety(mat.NewDense(1, 2, nil), []float64{1}))
	if z, _, err := v.NormalStep(1); err != nil || vec.Norm(z) != 0 || vec.Norm(v.LeastNorm()) != 0 {
		t.Errorf("step %v, error %v", z, err)
	}
	for _, a := range []mat.Matrix{nil, &mat.Dense{}, mat.NewDense(2, 1, nil), mat.NewDense(1, 1, []float64{math.Inf(1)})} {
		if _, err := NewVariety(a, []float64{1}); !errors.Is(err, ErrInput) {
			t.Errorf("%v: %v", a, err)
		}
	}
}
