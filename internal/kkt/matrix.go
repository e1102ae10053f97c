package kkt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// matrix is the lower triangle of K. Each row ends with its diagonal.
type matrix struct {
	sparse.Matrix
	variables    int
	hessianStart []int32
	zeros        int // on the diagonal of the variables
}

func newMatrix(hessian, jacobian *sparse.Matrix) matrix {
	n, m := hessian.Rows, jacobian.Rows
	start := make([]int32, n+m+1)
	index := make([]int32, 0, len(hessian.Index)+len(jacobian.Index)+n+m)
	for i := range n {
		row := hessian.Index[hessian.Start[i]:hessian.Start[i+1]]
		index = append(index, row...)
		if len(row) == 0 || int(row[len(row)-1]) != i {
			index = append(index, int32(i))
		}
		start[i+1] = int32(len(index))
	}
	for i := range m {
		index = append(index, jacobian.Index[jacobian.Start[i]:jacobian.Start[i+1]]...)
		index = append(index, int32(n+i))
		start[n+i+1] = int32(len(index))
	}
	return matrix{
		Matrix:       sparse.Matrix{Rows: n + m, Cols: n + m, Start: start, Index: index, Values: make([]float64, len(index))},
		variables:    n,
		hessianStart: hessian.Start,
	}
}

// load stores new values, and reports whether they are all valid.
func (k *matrix) load(hessian, primal, jacobian []float64, dual float64) bool {
	n, values := k.variables, k.Values
	k.loadHessian(hessian)
	k.zeros = 0
	for i, end := range k.Start[1 : n+1] {
		if i < len(primal) {
			values[end-1] += primal[i]
		}
		if values[end-1] == 0 {
			k.zeros++
		}
	}
	at := int(k.Start[n])
	for i, end := range k.Start[n+1:] {
		for offset := int(k.Start[n]) + i; at < int(end)-1; at++ {
			values[at] = jacobian[at-offset]
		}
		values[at] = -dual
		at++
	}
	return dual >= 0 && dual <= math.MaxFloat64 && allFinite(values)
}

func (k *matrix) loadHessian(hessian []float64) {
	values := k.Values[:k.Start[k.variables]]
	if len(hessian) == len(values) {
		copy(values, hessian)
		return
	}
	if clear(values); len(hessian) == 0 {
		return
	}
	for i, at := range k.Start[:k.variables] {
		for _, h := range hessian[k.hessianStart[i]:k.hessianStart[i+1]] {
			values[at] = h
			at++
		}
	}
}

// definite reports that there are no constraints, so that only a positive definite K is convex.
func (k *matrix) definite() bool { return k.variables == k.Rows }

// terms holds the largest term in each block of equations.
type terms struct{ top, bottom float64 }

// residual sets r = b − K z.
func (k *matrix) residual(r, b, z []float64) terms {
	index, values := k.Index, k.Values[:len(k.Index)]
	start := k.Start[1:]
	r, b, z = r[:len(start)], b[:len(start)], z[:len(start)]
	var own, top float64 // the largest terms of the present block's rows, and of the upper triangle
	at := 0
	for i, end := range start {
		if i == k.variables {
			top, own = max(top, own), 0
		}
		zi, ri := z[i], b[i]
		for ; at < int(end)-1; at++ {
			j := index[at]
			along, across := values[at]*z[j], values[at]*zi
			ri -= along
			r[j] -= across
			if math.Abs(along) > own {
				own = math.Abs(along)
			}
			if math.Abs(across) > top {
				top = math.Abs(across)
			}
		}
		term := values[at] * zi
		if r[i] = ri - term; math.Abs(term) > own {
			own = math.Abs(term)
		}
		at++
	}
	if k.definite() {
		return terms{top: max(top, own)}
	}
	return terms{top, own}
}

// allFinite relies on 0·x being NaN unless x is finite.
func allFinite(x []float64) bool {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+0*x[0], b+0*x[1], c+0*x[2], d+0*x[3]
	}
	for _, v := range x {
		a += 0 * v
	}
	return a+b+c+d == 0
}
