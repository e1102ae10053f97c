package datamatrix

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// stored returns a random matrix that is part of a larger one, by rows or by columns.
func stored(r *rand.Rand, rows, cols int) mat.Matrix {
	size := max(rows, cols) + 2
	whole := mat.NewDense(size, size, nil)
	whole.Apply(func(_, _ int, _ float64) float64 { return r.NormFloat64() }, whole)
	if r.IntN(2) == 0 {
		return whole.Slice(2, 2+cols, 1, 1+rows).T()
	}
	return whole.Slice(1, 1+rows, 2, 2+cols)
}

func TestProductsAgreeWithGonum(t *testing.T) {
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 0))
		rows, cols := 1+r.IntN(90), 1+r.IntN(60)
		a := stored(r, rows, cols)
		b := []mat.Matrix{a, stored(r, rows, 1+r.IntN(60))}[r.IntN(2)]
		w, x := mat.Col(nil, 0, stored(r, rows, 1)), mat.Col(nil, 0, stored(r, cols, 1))
		var wantAx, wantAw, wantGram mat.Dense
		wantAx.Mul(a, mat.NewVecDense(cols, x))
		wantAw.Mul(a.T(), mat.NewVecDense(rows, w))
		wantGram.Product(a.T(), mat.NewDiagDense(rows, w), b)

		view := View(a)
		view.kernels = kernel.Set(r.IntN(int(kernel.Best()) + 1))
		ax, ones, gram, cut := make([]float64, rows), NewGram(view, nil), NewGram(view, View(b)), r.IntN(rows)
		for _, block := range [][2]int{{0, cut}, {cut, rows}} {
			view.MulVec(ax[block[0]:block[1]], block[0], x)
			ones.Add(block[0], w[block[0]:block[1]])
			gram.Add(block[0], w[block[0]:block[1]])
		}
		agrees := func(g *Gram, want *mat.Dense) bool {
			var got mat.Dense
			got.Apply(func(i, j int, _ float64) float64 { return g.At(i, j) }, want)
			return mat.EqualApprox(&got, want, 1e-12)
		}
		if !mat.EqualApprox(mat.NewVecDense(rows, ax), &wantAx, 1e-12) || !agrees(ones, &wantAw) || !agrees(gram, &wantGram) {
			t.Errorf("seed %d: a product of a %d×%d matrix is wrong", seed, rows, cols)
		}
	}
}

func TestDenseMatricesAreShared(t *testing.T) {
	a := mat.NewDense(2, 3, nil)
	plain, transposed := View(a), View(a.T())
	if a.Set(1, 2, 7); plain.At(1, 2) != 7 || transposed.At(2, 1) != 7 {
		t.Error("a view has a copy")
	}
}
