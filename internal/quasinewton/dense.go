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

// whole is what the estimates that store every entry share.
type whole struct {
	matrix triangle
	image  []float64 // of the latest step
}

func newWhole(n int) whole { return whole{make(triangle, n*(n+1)/2), make([]float64, n)} }

func (w *whole) Dense() bool { return true }

func (w *whole) Matrix(values []float64) ([][]float64, []float64) {
	copy(values, w.matrix)
	return nil, nil
}

// bfgs is the damped BFGS estimate. BFGS is slow to correct a curvature that is
// too high, so the whole matrix first shrinks toward what the step measured (the
// scaling of Oren and Luenberger, by at most a half).
type bfgs struct {
	whole
	fresh bool
}

func newBFGS(n int) *bfgs {
	b := &bfgs{whole: newWhole(n)}
	b.Reset()
	return b
}

func (b *bfgs) Reset() {
	b.setIdentity(1)
	b.fresh = true
}

func (b *bfgs) setIdentity(scale float64) {
	clear(b.matrix)
	for i := range b.image {
		b.matrix[diagonalPlace(i)] = scale
	}
}

func (b *bfgs) Update(step, change []float64) {
	if !informative(step, change) {
		return
	}
	if b.fresh {
		b.setIdentity(firstScale(step, change))
		b.fresh = false
	}
	b.matrix.mulVec(b.image, step)
	believed, measured := floats.Dot(step, b.image), floats.Dot(step, change)
	if measured > 0 && measured < believed {
		scale := max(0.5, measured/believed)
		floats.Scale(scale, b.matrix)
		floats.Scale(scale, b.image)
		believed *= scale
	}
	if measured = damp(step, change, b.image); !(min(believed, measured) > 1e-200) {
		b.Reset() // round-off has made the matrix singular
		return
	}
	b.matrix.addOuter(-1/believed, b.image)
	b.matrix.addOuter(1/measured, change)
}
