package kkt

import (
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/crew"
	"github.com/trilha-nlp/trilha/internal/sparse"
)

// matrix is the lower triangle of K. Each row ends with its diagonal.
type matrix struct {
	sparse.Matrix
	variables    int
	hessianStart []int32
	zeros        int // on the diagonal of the variables

	crew    *crew.Crew
	loading struct {
		hessian, primal, jacobian []float64
		dual                      float64
		zeros                     [crew.MaxParts]int
		invalid                   [crew.MaxParts]bool
	}
	product product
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
	job, parts := &k.loading, crew.Parts(k.Rows)
	job.hessian, job.primal, job.jacobian, job.dual = hessian, primal, jacobian, dual
	crew.Run(k.crew, k, (*matrix).loadPart, parts)
	job.hessian, job.primal, job.jacobian, k.zeros = nil, nil, nil, 0
	for _, zeros := range job.zeros[:parts] {
		k.zeros += zeros
	}
	return dual >= 0 && dual <= math.MaxFloat64 && !slices.Contains(job.invalid[:parts], true)
}

func (k *matrix) loadPart(part, _ int) {
	job, n, values, zeros := &k.loading, k.variables, k.Values, 0
	from, to := crew.Range(k.Rows, part)
	for i := from; i < min(to, n); i++ {
		at, end := k.Start[i], k.Start[i+1]
		if len(job.hessian) > 0 {
			for _, h := range job.hessian[k.hessianStart[i]:k.hessianStart[i+1]] {
				values[at] = h
				at++
			}
		}
		for ; at < end; at++ {
			values[at] = 0
		}
		if i < len(job.primal) {
			values[end-1] += job.primal[i]
		}
		if values[end-1] == 0 {
			zeros++
		}
	}
	for i, jacobian := max(from, n), job.jacobian; i < to; i++ {
		at, last := int(k.Start[i]), int(k.Start[i+1])-1
		for offset := int(k.Start[n]) + i - n; at < last; at++ {
			values[at] = jacobian[at-offset]
		}
		values[last] = -job.dual
	}
	job.zeros[part], job.invalid[part] = zeros, !allFinite(values[k.Start[from]:k.Start[to]])
}

// definite reports that there are no constraints, so that only a positive definite K is convex.
func (k *matrix) definite() bool { return k.variables == k.Rows }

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
