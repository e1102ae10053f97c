package ipm

import (
	"fmt"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"gonum.org/v1/gonum/mat"
)

// Matrix is a sparse matrix stored by rows. A symmetric one holds its lower
// triangle. Its Values may change between solves; its pattern may not. Row(i) returns the
// columns and values of a row, Entries() all positions, and MulVec(dst, x) sets dst = A x.
type Matrix = sparse.Matrix

// Entry is the position of a nonzero: a struct with the int fields Row and Col,
// counted from zero.
type Entry = sparse.Entry

// NewMatrix returns the matrix with values[k] at entries[k]. Repeated entries add up.
func NewMatrix(rows, cols int, entries []Entry, values []float64) (*Matrix, error) {
	if rows < 0 || cols < 0 || len(values) != len(entries) {
		return nil, fmt.Errorf("%w: %d values for %d entries of a %d×%d matrix", ErrInput, len(values), len(entries), rows, cols)
	}
	for k, e := range entries {
		if e.Row < 0 || e.Row >= rows || e.Col < 0 || e.Col >= cols {
			return nil, fmt.Errorf("%w: entry %d is (%d, %d), outside a %d×%d matrix", ErrInput, k, e.Row, e.Col, rows, cols)
		}
	}
	return sparse.Assemble(rows, cols, entries, values), nil
}

// FromDense returns the nonzeros of a, for a Program's Jacobian.
func FromDense(a mat.Matrix) *Matrix { return nonzeros(a, false) }

// FromSymmetric returns the nonzeros of the lower triangle of h, for a Program's Hessian.
func FromSymmetric(h mat.Symmetric) *Matrix { return nonzeros(h, true) }

func nonzeros(a mat.Matrix, lowerTriangle bool) *Matrix {
	var (
		entries []Entry
		values  []float64
	)
	rows, cols := a.Dims()
	for i := range rows {
		for j := 0; j < cols && (j <= i || !lowerTriangle); j++ {
			if value := a.At(i, j); value != 0 {
				entries, values = append(entries, Entry{Row: i, Col: j}), append(values, value)
			}
		}
	}
	return sparse.Assemble(rows, cols, entries, values)
}
