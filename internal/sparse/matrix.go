// Package sparse holds the compressed matrix that the solver's layers share.
package sparse

import "slices"

// Entry is the position of one structural nonzero, counted from zero.
type Entry struct{ Row, Col int }

// Matrix is stored by rows, with ascending and distinct columns in each row.
// A symmetric matrix stores its lower triangle only.
type Matrix struct {
	Rows, Cols int
	Start      []int32 // row i is Index[Start[i]:Start[i+1]]
	Index      []int32
	Values     []float64
}

// Compress builds a zero matrix on the given entries, which must be in range.
// Entry k lives in Values[slots[k]]; repeated entries share a slot, and an entry
// with a negative row is left out and gets slot -1.
func Compress(rows, cols int, entries []Entry) (matrix *Matrix, slots []int32) {
	start := make([]int32, rows+1)
	for _, e := range entries {
		if e.Row >= 0 {
			start[e.Row+1]++
		}
	}
	for i := range rows {
		start[i+1] += start[i]
	}
	// A key is the column above the entry's number, so one sort orders both.
	keys := make([]uint64, start[rows])
	next := slices.Clone(start)
	slots = make([]int32, len(entries))
	for k, e := range entries {
		if e.Row < 0 {
			slots[k] = -1
			continue
		}
		keys[next[e.Row]] = uint64(e.Col)<<32 | uint64(k)
		next[e.Row]++
	}
	index := make([]int32, 0, len(keys))
	for i := range rows {
		row := keys[start[i]:start[i+1]]
		slices.Sort(row)
		start[i] = int32(len(index))
		for p, key := range row {
			if p == 0 || key>>32 != row[p-1]>>32 {
				index = append(index, int32(key>>32))
			}
			slots[uint32(key)] = int32(len(index) - 1)
		}
	}
	start[rows] = int32(len(index))
	return &Matrix{Rows: rows, Cols: cols, Start: start, Index: index, Values: make([]float64, len(index))}, slots
}

// Blank returns a zero matrix that shares the pattern of a.
func (a *Matrix) Blank() *Matrix {
	b := *a
	b.Values = make([]float64, len(a.Values))
	return &b
}

// Row returns the columns and the values of row i.
func (a *Matrix) Row(i int) ([]int32, []float64) {
	from, to := a.Start[i], a.Start[i+1]
	return a.Index[from:to], a.Values[from:to]
}

// MulVec sets dst = A x.
func (a *Matrix) MulVec(dst, x []float64) {
	for i := range a.Rows {
		cols, values := a.Row(i)
		sum := 0.0
		for p, j := range cols {
			sum += values[p] * x[j]
		}
		dst[i] = sum
	}
}

// AddMulTrans adds alpha Aᵀ y to dst.
func (a *Matrix) AddMulTrans(dst []float64, alpha float64, y []float64) {
	for i := range a.Rows {
		cols, values := a.Row(i)
		weight := alpha * y[i]
		for p, j := range cols {
			dst[j] += values[p] * weight
		}
	}
}

// MulSym sets dst = A x for the symmetric matrix whose lower triangle is a.
func (a *Matrix) MulSym(dst, x []float64) {
	for i := range a.Rows {
		cols, values := a.Row(i)
		sum, xi := 0.0, x[i]
		for p, j := range cols {
			sum += values[p] * x[j]
			dst[j] += values[p] * xi
		}
		// Rows above never write to dst[i], so this also discards the doubled diagonal.
		dst[i] = sum
	}
}

// Entries lists the pattern in the order of Values.
func (a *Matrix) Entries() []Entry {
	entries := make([]Entry, 0, len(a.Index))
	for i := range a.Rows {
		cols, _ := a.Row(i)
		for _, j := range cols {
			entries = append(entries, Entry{Row: i, Col: int(j)})
		}
	}
	return entries
}

// Dense returns the pattern of a full matrix, or of its lower triangle, row by row.
func Dense(rows, cols int, lowerTriangle bool) []Entry {
	pattern := []Entry{}
	for i := range rows {
		for j := 0; j < cols && (j <= i || !lowerTriangle); j++ {
			pattern = append(pattern, Entry{Row: i, Col: j})
		}
	}
	return pattern
}

// Assemble returns the matrix with values[k] at entries[k]. Repeated entries add up.
func Assemble(rows, cols int, entries []Entry, values []float64) *Matrix {
	matrix, slots := Compress(rows, cols, entries)
	for k, slot := range slots {
		matrix.Values[slot] += values[k]
	}
	return matrix
}
