package quasinewton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func expand(e Estimate) *mat.SymDense {
	const n = order
	b, values := mat.NewSymDense(n, nil), make([]float64, n)
	if e.Dense() {
		values = make([]float64, n*(n+1)/2)
	}
	columns, signs := e.Matrix(values)
	for i := range n {
		if !e.Dense() {
			b.SetSym(i, i, values[i])
			continue
		}
		for j := range i + 1 {
			b.SetSym(i, j, values[i*(i+1)/2+j])
		}
	}
	for k, column := range columns {
		b.SymRankOne(b, signs[k], mat.NewVecDense(n, column))
	}
	return b
}

func normal(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

func times(b mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(b, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

// convex returns a matrix with eigenvalues between 1 and about 5.
func convex(random *rand.Rand, n int) *mat.SymDense {
	h := mat.NewSymDense(n, nil)
	h.SymOuterK(1/float64(n), mat.NewDense(n, n, normal(random, n*n)))
	for i := range n {
		h.SetSym(i, i, h.At(i, i)+1)
	}
	return h
}

const order = 24

func positiveEstimates() map[string]Estimate {
	return map[string]Estimate{"long": newLimited(order, longestMemory), "low rank": newLimited(order, 4), "expanded": newLimited(order, 8)}
}

func TestSecantEquation(t *testing.T) {
	estimates := positiveEstimates()
	estimates["rank one"] = NewResidual(order, true)
	for name, e := range estimates {
		random := rand.New(rand.NewPCG(1, 1))
		h := convex(random, order)
		for k := range 15 {
			step := normal(random, order)
			want := times(h, step)
			e.Update(step, slices.Clone(want))
			if got := times(expand(e), step); !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("%s: after %d updates B s misses y by %g", name, k+1, floats.Distance(got, want, 2))
			}
		}
	}
}

func TestStaysPositiveDefinite(t *testing.T) {
	for name, e := range positiveEstimates() {
		random := rand.New(rand.NewPCG(2, 2))
		for k := range 30 {
			step, change := normal(random, order), normal(random, order)
			switch k % 6 {
			case 1:
				clear(step)
			case 2:
				clear(change)
			case 3:
				change[0] = math.NaN()
			case 4:
				floats.ScaleTo(change, -3, step)
			}
			e.Update(step, change)
			if !new(mat.Cholesky).Factorize(expand(e)) {
				t.Fatalf("%s: not positive definite after %d updates", name, k+1)
			}
		}
	}
}

// With full memory the unrolled form must equal the textbook recursion from its diagonal.
func TestLimitedMatchesRecursion(t *testing.T) {
	const memory = 4
	random, l := rand.New(rand.NewPCG(3, 3)), newLimited(order, memory)
	h := convex(random, order)
	var steps [][]float64
	for range 3 * memory {
		steps = append(steps, normal(random, order))
		l.Update(steps[len(steps)-1], times(h, steps[len(steps)-1]))
	}
	want := mat.NewSymDense(order, nil)
	for i, d := range l.diagonal {
		want.SetSym(i, i, d)
	}
	for _, s := range steps[len(steps)-memory:] {
		image, y := times(want, s), times(h, s)
		want.SymRankOne(want, -1/floats.Dot(s, image), mat.NewVecDense(order, image))
		want.SymRankOne(want, 1/floats.Dot(s, y), mat.NewVecDense(order, y))
	}
	if !mat.EqualApprox(expand(l), want, 1e-10) {
		t.Error("the unrolled form differs from the recursion")
	}
}

func TestResetForgetsAndKeepsMemory(t *testing.T) {
	for name, e := range positiveEstimates() {
		random, first := rand.New(rand.NewPCG(4, 4)), expand(e)
		step, change := normal(random, order), normal(random, order)
		allocations := testing.AllocsPerRun(2, func() {
			for range 10 {
				e.Update(step, change)
			}
			e.Reset()
		})
		if allocations > 0 || !mat.Equal(expand(e), first) {
			t.Errorf("%s: %v allocations, or the matrix is not the first again", name, allocations)
		}
	}
}

func TestLargeProblemsStoreNoTriangle(t *testing.T) {
	if !New(maxDense, false, false).Dense() || New(maxDense+1, false, false).Dense() || New(maxDense, true, false).Dense() {
		t.Error("wrong choice of storage")
	}
}
