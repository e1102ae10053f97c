// Package datamatrix multiplies by blocks of rows of a caller's dense matrix, which
// it neither copies nor changes.
package datamatrix

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/trilha-nlp/trilha/internal/kernel"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Matrix is a view of a matrix A that is stored by rows or by columns.
type Matrix struct {
	Rows, Cols int

	data      []float64
	stride    int
	byColumns bool
	kernels   kernel.Set
}

// View shares the memory of a dense matrix or of its transpose, and makes a dense
// copy of any other. The matrix must not be empty.
func View(a mat.Matrix) *Matrix {
	rows, cols := a.Dims()
	stored, byColumns := a, false
	if t, ok := a.(mat.Transpose); ok {
		stored, byColumns = t.Matrix, true
	}
	dense, ok := stored.(mat.RawMatrixer)
	if !ok {
		dense, byColumns = mat.DenseCopyOf(a), false
	}
	raw := dense.RawMatrix()
	return &Matrix{rows, cols, raw.Data, raw.Stride, byColumns, kernel.Best()}
}

// At returns an element.
func (a *Matrix) At(i, j int) float64 {
	if a.byColumns {
		i, j = j, i
	}
	return a.data[i*a.stride+j]
}

// FindNotFinite returns the place of an element that is NaN or infinite, if there is one.
func (a *Matrix) FindNotFinite() (i, j int, found bool) {
	lines, length := a.Rows, a.Cols
	if a.byColumns {
		lines, length = length, lines
	}
	for line := range lines {
		if k := vec.FirstNotFinite(a.data[line*a.stride:][:length]); k >= 0 {
			if a.byColumns {
				return k, line, true
			}
			return line, k, true
		}
	}
	return 0, 0, false
}

// from returns the memory from the first element of a row on.
func (a *Matrix) from(row int) []float64 {
	if a.byColumns {
		return a.data[row:]
	}
	return a.data[row*a.stride:]
}

// MulVec writes A x, for len(dst) rows from the given one on.
func (a *Matrix) MulVec(dst []float64, row int, x []float64) {
	a.multiply(dst, a.from(row), x, a.byColumns)
}

// MulTransVec writes Aᵀw, for len(w) rows from the given one on.
func (a *Matrix) MulTransVec(dst []float64, row int, w []float64) {
	a.multiply(dst, a.from(row), w, !a.byColumns)
}

// multiply either combines the stored lines with the weights x, or takes their products with x.
func (a *Matrix) multiply(dst, lines, x []float64, combine bool) {
	if combine {
		clear(dst)
		a.kernels.SubMulVec(dst, lines, a.stride, x, 1, len(x))
		floats.Scale(-1, dst)
		return
	}
	for i := 0; i < len(dst); i += 4 {
		sums := a.kernels.Dots(lines[i*a.stride:], a.stride, min(4, len(dst)-i), x)
		copy(dst[i:], sums[:])
	}
}

// Same reports that a and b view the same elements.
func (a *Matrix) Same(b *Matrix) bool {
	return &a.data[0] == &b.data[0] && a.Cols == b.Cols && a.stride == b.stride && a.byColumns == b.byColumns
}

// copyRow writes factor times a row.
func (a *Matrix) copyRow(dst []float64, row int, factor float64) {
	elements := a.from(row)
	switch {
	case a.byColumns:
		for j := range a.Cols {
			dst[j] = factor * elements[j*a.stride]
		}
	case factor == 1:
		copy(dst, elements[:a.Cols])
	default:
		floats.ScaleTo(dst[:a.Cols], factor, elements[:a.Cols])
	}
}
