// Package jacobian holds the one Jacobian of a vector function, and fills it from the
// caller's derivatives or by differences. It also says how far each column can be trusted.
package jacobian

import (
	"github.com/trilha-nlp/trilha/internal/findiff"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// Matrix is a dense or a sparse Jacobian. It is stored by columns, as differences give it,
// unless the caller writes it as a dense matrix by rows.
type Matrix struct {
	Rows, Cols int

	values  []float64
	byRows  bool
	indices []int32   // 0, 1, 2, …: the pattern of a dense row or column
	row     []float64 // lent by Row

	// A sparse matrix has its pattern both ways. Entry k of rows is values[place[k]],
	// and entry k of the caller's pattern is values[slots[k]].
	rows, columns *sparse.Matrix
	place, slots  []int32
}

func newMatrix(rows, cols int, pattern []sparse.Entry, given bool) *Matrix {
	a := &Matrix{Rows: rows, Cols: cols, row: make([]float64, cols)}
	if pattern == nil {
		a.values, a.byRows, a.indices = make([]float64, rows*cols), given, make([]int32, max(rows, cols))
		for k := range a.indices {
			a.indices[k] = int32(k)
		}
		return a
	}
	transposed := make([]sparse.Entry, len(pattern))
	for k, e := range pattern {
		transposed[k] = sparse.Entry{Row: e.Col, Col: e.Row}
	}
	var inRows []int32
	a.rows, inRows = sparse.Compress(rows, cols, pattern)
	a.columns, a.slots = sparse.Compress(cols, rows, transposed)
	a.values, a.rows.Values, a.place = a.columns.Values, nil, make([]int32, len(a.rows.Index))
	for k, slot := range inRows {
		a.place[slot] = a.slots[k]
	}
	return a
}

// Dense reports that the matrix has no pattern.
func (a *Matrix) Dense() bool { return a.rows == nil }

// Pattern returns the ascending columns of row i.
func (a *Matrix) Pattern(i int) []int32 {
	if a.Dense() {
		return a.indices[:a.Cols]
	}
	return a.rows.Index[a.rows.Start[i]:a.rows.Start[i+1]]
}

// Row returns the columns and the values of row i. The values last until the next call.
func (a *Matrix) Row(i int) ([]int32, []float64) {
	cols := a.Pattern(i)
	row := a.row[:len(cols)]
	switch {
	case a.byRows:
		row = a.values[i*a.Cols:][:a.Cols]
	case a.Dense():
		for j := range row {
			row[j] = a.values[i+j*a.Rows]
		}
	default:
		for k, at := range a.place[a.rows.Start[i]:a.rows.Start[i+1]] {
			row[k] = a.values[at]
		}
	}
	return cols, row
}

// column returns the rows and the values of column j, of a matrix that is stored by columns.
func (a *Matrix) column(j int) ([]int32, []float64) {
	if a.Dense() {
		return a.indices[:a.Rows], a.values[j*a.Rows:][:a.Rows]
	}
	return a.columns.Row(j)
}

// MulTrans sets dst = Σᵢ weight(i)·(row i).
func (a *Matrix) MulTrans(dst []float64, weight func(i int) float64) {
	clear(dst)
	for i := range a.Rows {
		if w := weight(i); w != 0 {
			cols, values := a.Row(i)
			for k, j := range cols {
				dst[j] += w * values[k]
			}
		}
	}
}

// Entries lists the pattern row by row.
func (a *Matrix) Entries() []sparse.Entry {
	entries := make([]sparse.Entry, 0, len(a.values))
	for i := range a.Rows {
		for _, j := range a.Pattern(i) {
			entries = append(entries, sparse.Entry{Row: i, Col: int(j)})
		}
	}
	return entries
}

// groups splits the columns that move into sets in which no two share a row.
func (a *Matrix) groups(moves func(j int) bool) (groups [][]int) {
	if a.Dense() {
		for j := range a.Cols {
			if moves(j) {
				groups = append(groups, []int{j})
			}
		}
		return groups
	}
	for _, colour := range findiff.Colour(a.columns, moves) {
		group := make([]int, len(colour))
		for k, j := range colour {
			group[k] = int(j)
		}
		groups = append(groups, group)
	}
	return groups
}
