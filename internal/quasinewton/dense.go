package quasinewton

import "gonum.org/v1/gonum/floats"

// triangle is a symmetric matrix, stored as its lower triangle, row by row.
type triangle []float64

func diagonalPlace(i int) int { return i * (i + 3) / 2 }

func (t triangle) mulVec(dst, x []float64) {
	for i, xi := range x {
		row := t[i*(i+1)/2:][:i+1]
		dst[i] = floats.Dot(row, x[:i+1])
		floats.AddScaled(dst[:i], xi, row[:i])
	}
}

// addOuter adds weight·v vᵀ.
func (t triangle) addOuter(weight float64, v []float64) {
	for i, vi := range v {
		floats.AddScaled(t[i*(i+1)/2:][:i+1], weight*vi, v[:i+1])
	}
}
