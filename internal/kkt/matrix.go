package kkt

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
)

// scaledMatrix is the lower triangle of S K S. Each row ends with its diagonal.
// S holds powers of two, so scaling adds no round-off.
type scaledMatrix struct {
	sparse.Matrix
	variables    int
	hessianStart []int32
	scale        []float64
}

func newScaledMatrix(hessian, jacobian *sparse.Matrix) scaledMatrix {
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
	return scaledMatrix{
		Matrix:       sparse.Matrix{Rows: n + m, Cols: n + m, Start: start, Index: index, Values: make([]float64, len(index))},
		variables:    n,
		hessianStart: hessian.Start,
		scale:        make([]float64, n+m),
	}
}

// load stores and scales new values, and reports whether they are all finite. A variable is
// scaled by the root of its column's largest entry; a constraint then gets a largest entry near 1.
func (k *scaledMatrix) load(hessian, primal, jacobian []float64, dual float64) bool {
	n := k.variables
	k.copyHessian(hessian, primal)
	largest := k.scale[:n]
	clear(largest)
	poison := dual * 0 // stays zero until it meets an infinity or a NaN
	for i := range n {
		cols, values := k.Row(i)
		for p, j := range cols {
			size := math.Abs(values[p])
			poison += size * 0
			largest[i], largest[j] = larger(largest[i], size), larger(largest[j], size)
		}
	}
	for i := n; i < k.Rows; i++ {
		from, to := int(k.Start[i]), int(k.Start[i+1])-1
		row := jacobian[from-int(k.Start[n])-(i-n):]
		for p, j := range k.Index[from:to] {
			k.Values[from+p] = row[p]
			poison += row[p] * 0
			largest[j] = larger(largest[j], math.Abs(row[p]))
		}
	}
	if poison != 0 || dual < 0 {
		return false
	}
	k.scaleVariables()
	k.scaleConstraints(dual)
	return true
}

func (k *scaledMatrix) copyHessian(hessian, primal []float64) {
	clear(k.Values[:k.Start[k.variables]])
	for i := range k.variables {
		_, values := k.Row(i)
		if hessian != nil {
			copy(values, hessian[k.hessianStart[i]:k.hessianStart[i+1]])
		}
		if primal != nil {
			values[len(values)-1] += primal[i]
		}
	}
}

func (k *scaledMatrix) scaleVariables() {
	for i := range k.variables {
		si := powerOfTwo(-exponent(k.scale[i]) >> 1)
		k.scale[i] = si
		cols, values := k.Row(i)
		for p, j := range cols {
			values[p] = values[p] * si * k.scale[j]
		}
	}
}

func (k *scaledMatrix) scaleConstraints(dual float64) {
	root := math.Sqrt(dual)
	for i := k.variables; i < k.Rows; i++ {
		cols, values := k.Row(i)
		last, largest := len(cols)-1, root
		for p, j := range cols[:last] {
			values[p] *= k.scale[j]
			largest = larger(largest, math.Abs(values[p]))
		}
		si := powerOfTwo(-exponent(largest))
		for p := range values[:last] {
			values[p] *= si
		}
		k.scale[i], values[last] = si, -dual*si*si
	}
}

// larger is max without the cost of its rules for NaN and signed zeros.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

// exponent returns ⌊log₂ x⌋ for x > 0, and 0 for zero and subnormal numbers.
func exponent(x float64) int {
	biased := int(math.Float64bits(x) >> 52)
	if biased == 0 {
		return 0
	}
	return min(biased-1023, 1022)
}

func powerOfTwo(e int) float64 { return math.Float64frombits(uint64(e+1023) << 52) }

// definite reports that there are no constraints, so that only a positive definite K is convex.
func (k *scaledMatrix) definite() bool { return k.variables == k.Rows }
