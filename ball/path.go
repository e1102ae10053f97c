package ball

import (
	"fmt"
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Path is the Levenberg–Marquardt path p(λ) = −(B + λI)⁻¹g, for λ > max(0, −λ₁).
// It runs from the centre (λ = ∞) to the Newton point, and each of its points
// minimises φ on the ball that passes through it. One eigendecomposition gives
// all of them.
type Path struct {
	basis  mat.Matrix // orthonormal eigenvectors, in columns
	values []float64  // ascending
	slopes []float64  // g in that basis
}

// NewPath returns the path of the quadratic with matrix b and gradient g.
func NewPath(b mat.Symmetric, g []float64) (*Path, error) {
	if b == nil || len(g) == 0 || b.SymmetricDim() != len(g) {
		return nil, fmt.Errorf("%w: the matrix must have the order of the gradient, %d, and not be empty", ErrInput, len(g))
	}
	if err := checkFinite("gradient", g); err != nil {
		return nil, err
	}
	if err := checkFiniteMatrix(b); err != nil {
		return nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(b, true) {
		return nil, ErrBreakdown
	}
	var basis mat.Dense
	eigen.VectorsTo(&basis)
	return &Path{basis: &basis, values: eigen.Values(nil), slopes: apply(basis.T(), g)}, nil
}

// Point returns p(λ), for λ above −λ₁.
func (p *Path) Point(lambda float64) ([]float64, error) {
	if !(lambda+p.values[0] > 0) {
		return nil, fmt.Errorf("%w: λ = %g is not above −λ₁ = %g", ErrInput, lambda, -p.values[0])
	}
	return apply(p.basis, p.coordinates(lambda+p.values[0])), nil
}

// Minimize returns the global minimiser of φ on the ball, to working precision.
// In the hard case it leaves the end of the path along an eigenvector of λ₁.
func (p *Path) Minimize(radius float64) ([]float64, Result, error) {
	if err := checkRadius(radius); err != nil {
		return nil, Result{}, err
	}
	// The unknown is δ = λ + λ₁, which keeps its digits when λ is close to −λ₁.
	// No coordinate is longer than the radius, which gives a start below the root.
	delta := max(0, p.values[0])
	for i, slope := range p.slopes {
		delta = max(delta, math.Abs(slope)/radius-(p.values[i]-p.values[0]))
	}
	c := p.coordinates(delta)
	for range maxFactorizations {
		length, weighted := vec.Norm(c), 0.0
		if length <= radius*(1+4*epsilon) {
			break
		}
		for i, v := range c {
			if v != 0 {
				weighted += v / length * v / length / (p.values[i] - p.values[0] + delta)
			}
		}
		delta += (length - radius) / radius / weighted
		c = p.coordinates(delta)
	}
	if length := vec.Norm(c); delta == 0 && p.values[0] < 0 && length < radius {
		c[0] = math.Sqrt((radius - length) * (radius + length))
	}
	result := Result{Norm: vec.Norm(c), Multiplier: delta - p.values[0]}
	result.Boundary = result.Multiplier > 0
	for i, v := range c {
		result.Value += v * (p.slopes[i] + p.values[i]*v/2)
	}
	return apply(p.basis, c), result, nil
}

// coordinates returns p(δ − λ₁) in the basis of eigenvectors.
func (p *Path) coordinates(delta float64) []float64 {
	c := make([]float64, len(p.slopes))
	for i, slope := range p.slopes {
		if slope != 0 {
			c[i] = -slope / (p.values[i] - p.values[0] + delta)
		}
	}
	return c
}

// apply returns a·x, for a matrix that is not empty.
func apply(a mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

func checkFiniteMatrix(a mat.Matrix) error {
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); !vec.Finite(v) {
				return fmt.Errorf("%w: element (%d, %d) of the matrix is %g", ErrInput, i, j, v)
			}
		}
	}
	return nil
}

// value returns φ(p).
func value(b mat.Symmetric, g, p []float64) float64 {
	return floats.Dot(g, p) + floats.Dot(p, apply(b, p))/2
}
