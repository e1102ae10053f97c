package normal

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
	"github.com/trilha-nlp/trilha/nlp/fit/internal/jacobian"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// blockRows is the number of rows that are folded in at once. They stay in the cache.
const blockRows = 200

// triangle is the R of J = QR, beside Qᵀr. It is built from a block of rows at a time, so
// that J is neither copied nor changed.
type triangle struct {
	jacobian *jacobian.Matrix
	pattern  *sparse.Matrix
	r        *mat.Dense // n × (n + 1)
	block    []float64  // by columns
}

func newTriangle(j *jacobian.Matrix) *triangle {
	n := j.Cols
	pattern, _ := sparse.Compress(n, n, sparse.Dense(n, n, true))
	return &triangle{jacobian: j, pattern: pattern, r: mat.NewDense(n, n+1, nil), block: make([]float64, (n+1)*blockRows)}
}

func (t *triangle) Pattern() *sparse.Matrix { return t.pattern }

func (t *triangle) Reduce(gradient, weights, misfits []float64) {
	n := t.jacobian.Cols
	t.r.Zero()
	for first := 0; first < len(weights); first += blockRows {
		count := min(blockRows, len(weights)-first)
		block := t.block[:(n+1)*count]
		clear(block)
		for k, w := range weights[first:][:count] {
			cols, values := t.jacobian.Row(first + k)
			for l, j := range cols {
				block[int(j)*count+k] = w * values[l]
			}
		}
		copy(block[n*count:], misfits[first:])
		t.fold(block, count)
	}
	clear(gradient)
	for i := range n {
		row := t.r.RawRowView(i)
		floats.AddScaled(gradient, row[n], row[:n])
	}
}

// fold zeroes a block that stands below R, by one Householder reflection for each column.
func (t *triangle) fold(block []float64, count int) {
	for j := range t.jacobian.Cols {
		row, v := t.r.RawRowView(j), block[j*count:][:count]
		below := vec.Norm(v)
		if below < 1e-150 {
			continue // its square is lost, and subnormal numbers are slow
		}
		diagonal := -math.Copysign(math.Hypot(row[j], below), row[j])
		head := row[j] - diagonal // the reflection is along (head, v)
		for k := j + 1; k < len(row); k++ {
			column := block[k*count:][:count]
			share := (row[k] + floats.Dot(v, column)/head) / diagonal
			row[k] += share * head
			floats.AddScaled(column, share, v)
		}
		row[j] = diagonal
	}
}

func (t *triangle) Gram(values []float64) {
	clear(values)
	for i := range t.jacobian.Cols {
		row := t.r.RawRowView(i)
		for j := i; j < t.jacobian.Cols; j++ {
			floats.AddScaled(values[t.pattern.Start[j]:][i:j+1], row[j], row[i:j+1])
		}
	}
}

func (t *triangle) Multiply(dst, v []float64) (square float64) {
	clear(dst)
	for i := range v {
		row := t.r.RawRowView(i)[:len(v)]
		product := floats.Dot(row, v)
		floats.AddScaled(dst, product, row)
		square += product * product
	}
	return square
}
