package datamatrix

import (
	"gonum.org/v1/gonum/floats"

	"github.com/trilha-nlp/trilha/internal/kernel"
)

// depth is the number of rows in a panel. Two panels of 50 columns fit the first cache.
const depth = 32

// Gram adds up Aᵀ diag(w) B over blocks of rows.
type Gram struct {
	a, b      *Matrix
	symmetric bool
	stride    int
	sum       []float64 // by columns; only the lower triangle if symmetric
	// The panels hold rows of A, and of −diag(w) B since the kernels subtract.
	left, right []float64
}

// NewGram returns a sum of zero. A nil b stands for one column of ones.
func NewGram(a, b *Matrix) *Gram {
	if b == nil {
		return &Gram{a: a, sum: make([]float64, a.Cols), left: make([]float64, a.Cols)}
	}
	stride, offset := kernel.Layout(max(a.Cols, b.Cols))
	columns := func(count int) []float64 { return make([]float64, offset+count*stride)[offset:] }
	return &Gram{a, b, a.Same(b), stride, columns(b.Cols), columns(depth), columns(depth)}
}

// Reset returns to a sum of zero.
func (g *Gram) Reset() { clear(g.sum) }

// At returns an element of the sum.
func (g *Gram) At(i, j int) float64 {
	if g.symmetric && i < j {
		i, j = j, i
	}
	return g.sum[i+j*g.stride]
}

// Add takes in len(w) rows from the given one on.
func (g *Gram) Add(row int, w []float64) {
	if g.b == nil {
		g.a.MulTransVec(g.left, row, w)
		floats.Add(g.sum, g.left)
		return
	}
	for from := 0; from < len(w); from += depth {
		g.addPanel(row+from, w[from:min(from+depth, len(w))])
	}
}

func (g *Gram) addPanel(row int, w []float64) {
	for r, weight := range w {
		g.a.copyRow(g.left[r*g.stride:], row+r, 1)
		g.b.copyRow(g.right[r*g.stride:], row+r, -weight)
	}
	kernels := g.a.kernels
	if !g.symmetric {
		for j := range g.b.Cols {
			kernels.SubMulVec(g.sum[j*g.stride:][:g.a.Cols], g.left, g.stride, g.right[j:], g.stride, len(w))
		}
		return
	}
	update := kernel.Update{C: g.sum, L: g.left, W: g.right, Stride: g.stride, Order: g.a.Cols, Depth: len(w)}
	for part := range update.Parts() {
		kernels.Apply(&update, part)
	}
}
