// Package kernel holds the dense loops of the sparse factorisation. Matrices are stored by
// columns: entry (i, j) of a with stride s is a[i+j*s].
package kernel

import "math"

// SubMulVec subtracts A x from y, where A is len(y)×count and xⱼ is x[j*step].
func SubMulVec(y, a []float64, stride int, x []float64, step, count int) {
	for j := range count {
		xj := x[j*step]
		for i, v := range a[j*stride:][:len(y)] {
			y[i] -= v * xj
		}
	}
}

// MaxAbs returns the largest magnitude in x, or 0 if x is empty.
func MaxAbs(x []float64) float64 {
	largest := 0.0
	for _, v := range x {
		if v = math.Abs(v); v > largest {
			largest = v
		}
	}
	return largest
}

// Multipliers sets l = factor·w and adds |l·w| to mass, entry by entry.
func Multipliers(l, mass, w []float64, factor float64) {
	l, mass = l[:len(w)], mass[:len(w)]
	for i, v := range w {
		l[i] = v * factor
		mass[i] += math.Abs(l[i] * v)
	}
}

// Update subtracts L Wᵀ from the lower triangle of the n×n matrix c; L and W are n×k.
func Update(c, l, w []float64, stride, n, k int) {
	for j := range n {
		SubMulVec(c[j*stride+j:j*stride+n], l[j:], stride, w[j:], stride, k)
	}
}
