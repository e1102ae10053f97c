package normal

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

const (
	// A singular value within resolution times the columns' errors counts as zero.
	// From farFromLost on, its exact value does not matter.
	resolution, farFromLost = 3, 1e3
	// dependent is the singular value below which active constraints of unit norm repeat each other.
	dependent = 1e-9
	// negligible is the part of a unit vector that may be round-off.
	negligible = 1e-7
)

var errBreakdown = errors.New("the Gauss–Newton matrix could not be factorised")

// denseInverse works in the free variables, each in the unit that the face gives it.
type denseInverse struct {
	free  []int
	units []float64
	r     *mat.Dense // n × free
	// The active rows, each divided by its norm, are Σₖ leftₖ·rightₖᵀ / ‖leftₖ‖² with orthonormal rightₖ.
	norms       []float64
	left, right [][]float64
	basis       [][]float64
}

// Invert uses two singular value decompositions: of A, for its null space Z, and of RZ.
func (t *triangle) Invert(_ context.Context, face *Face) (*Inverse, error) {
	n, d := len(face.Units), &denseInverse{}
	for j, unit := range face.Units {
		if unit > 0 {
			d.free, d.units = append(d.free, j), append(d.units, unit)
		}
	}
	inverse := &Inverse{Solve: d.solve, Undetermined: make([]bool, n), Margin: math.Inf(1)}
	if len(d.free) == 0 {
		return inverse, nil
	}
	d.r = mat.NewDense(n, len(d.free), nil)
	for k, j := range d.free {
		for i := 0; i <= j && !face.Dead[j]; i++ {
			d.r.Set(i, k, t.r.At(i, j)*d.units[k])
		}
	}
	along, err := d.splitConstraints(face)
	if along == nil {
		return inverse, err
	}
	return inverse, d.splitData(inverse, face, along)
}

// splitConstraints returns an orthonormal basis of the null space of A, or nil if that is a point.
func (d *denseInverse) splitConstraints(face *Face) (*mat.Dense, error) {
	n, rows := len(d.free), face.Active.Rows
	if rows == 0 {
		return identity(n), nil
	}
	a, full := mat.NewDense(rows, n, nil), make([]float64, len(face.Units))
	for i := range rows {
		clear(full)
		cols, values := face.Active.Row(i)
		for k, j := range cols {
			full[j] = values[k]
		}
		row := d.gather(full)
		norm := max(vec.Norm(row), 1e-300)
		floats.ScaleTo(a.RawRowView(i), 1/norm, row)
		d.norms = append(d.norms, norm)
	}
	var svd mat.SVD
	var u, v mat.Dense
	if !svd.Factorize(a, mat.SVDThinU|mat.SVDFullV) {
		return nil, errBreakdown
	}
	svd.UTo(&u)
	svd.VTo(&v)
	for k, value := range svd.Values(nil) {
		if value > dependent {
			left := mat.Col(nil, k, &u)
			floats.Scale(1/value, left)
			d.left, d.right = append(d.left, left), append(d.right, mat.Col(nil, k, &v))
		}
	}
	if len(d.right) == n {
		return nil, nil
	}
	return v.Slice(0, n, len(d.right), n).(*mat.Dense), nil
}

// splitData divides the directions along the face into those that the data determine and the
// rest. A direction z is lost if ‖Rz‖ is within its error ‖Ez‖, where E has the columns' errors.
func (d *denseInverse) splitData(inverse *Inverse, face *Face, along *mat.Dense) error {
	n := len(d.free)
	errs := make([]float64, n)
	for k, j := range d.free {
		errs[k] = face.Errors[j]
	}
	var scaled, product mat.Dense
	scaled.Mul(mat.NewDiagDense(n, errs), along)
	divideByR(along, &scaled) // now the errors of the directions are orthonormal
	product.Mul(d.r, along)
	directions, values := separate(along, &product)
	if directions == nil {
		return errBreakdown
	}
	known, lost := make([]float64, n), make([]float64, n)
	for k, value := range values {
		direction := mat.Col(nil, k, directions)
		if inverse.Margin = value; value > resolution {
			floats.Scale(1/value, direction)
			d.basis = append(d.basis, direction)
			inverse.Basis = append(inverse.Basis, d.scatter(make([]float64, len(face.Units)), direction))
			addSquares(known, direction, 0)
		} else {
			floats.Scale(1.0/resolution, direction)
			addSquares(lost, direction, square(negligible*vec.MaxAbs(direction)))
		}
	}
	// Errors leak a part of a lost direction into every variable, but less than its variance.
	for k, j := range d.free {
		inverse.Undetermined[j] = lost[k] > known[k]
	}
	inverse.Rank = len(d.basis)
	return nil
}

// separate combines the directions so that their images are orthogonal, and returns the images'
// norms, the least last. If all are far from lost, a QR factorisation does that in a fraction of
// the time, and every norm is a lower bound on the least singular value.
func separate(along, images *mat.Dense) (directions *mat.Dense, norms []float64) {
	_, width := along.Dims()
	mix := identity(width)
	divideByR(mix, images)
	if least := 1 / mat.Norm(mix, 2); least > farFromLost {
		directions = new(mat.Dense)
		directions.Mul(along, mix)
		directions.Scale(least, directions)
		return directions, slices.Repeat([]float64{least}, width)
	}
	var svd mat.SVD
	if !svd.Factorize(images, mat.SVDThinV) {
		return nil, nil
	}
	svd.VTo(mix)
	directions = new(mat.Dense)
	directions.Mul(along, mix)
	return directions, svd.Values(nil)
}

// divideByR sets dst = dst·R⁻¹, where a = QR.
func divideByR(dst, a *mat.Dense) {
	r := mat.DenseCopyOf(a).RawMatrix()
	lapack64.Geqrf(r, make([]float64, r.Cols), make([]float64, 64*r.Cols), 64*r.Cols)
	blas64.Trsm(blas.Right, blas.NoTrans, 1, blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: r.Cols, Stride: r.Stride, Data: r.Data}, dst.RawMatrix())
}

func identity(n int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}

// addSquares adds the squares of v that are above a floor.
func addSquares(sums, v []float64, floor float64) {
	for k, x := range v {
		if x*x > floor {
			sums[k] += x * x
		}
	}
}

func square(x float64) float64 { return x * x }

func (d *denseInverse) solve(step, duals, gradient, gaps []float64) (gain float64) {
	clear(step)
	clear(duals)
	if len(d.free) == 0 {
		return 0
	}
	s, g, scaled := make([]float64, len(d.free)), d.gather(gradient), make([]float64, len(gaps))
	floats.DivTo(scaled, gaps, d.norms)
	for k, right := range d.right {
		floats.AddScaled(s, floats.Dot(d.left[k], scaled), right)
	}
	slope := d.slopeAt(s, g)
	for _, b := range d.basis {
		part := floats.Dot(b, slope)
		floats.AddScaled(s, -part, b)
		gain += part * part / 2
	}
	slope = d.slopeAt(s, g)
	for k, right := range d.right {
		floats.AddScaled(duals, floats.Dot(right, slope), d.left[k])
	}
	floats.Div(duals, d.norms)
	d.scatter(step, s)
	return gain
}

// slopeAt returns g + RᵀRs.
func (d *denseInverse) slopeAt(s, g []float64) []float64 {
	slope := slices.Clone(g)
	for i := range d.r.RawMatrix().Rows {
		row := d.r.RawRowView(i)
		floats.AddScaled(slope, floats.Dot(row, s), row)
	}
	return slope
}

// gather brings a gradient into the inverse's units, and scatter a step out of them.
func (d *denseInverse) gather(full []float64) []float64 {
	packed := make([]float64, len(d.free))
	for k, j := range d.free {
		packed[k] = full[j] * d.units[k]
	}
	return packed
}

func (d *denseInverse) scatter(full, packed []float64) []float64 {
	for k, j := range d.free {
		full[j] = packed[k] * d.units[k]
	}
	return full
}
