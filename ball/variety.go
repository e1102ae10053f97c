package ball

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Variety is the linear variety L = {x : Ax = b}. Its methods solve the problems
// of Tomaselli, "Estudo de problemas de minimização de funções quadráticas com
// restrição de bola ou de variedade linear":
//
//	P1  min ‖x‖          subject to  x ∈ L
//	P2  min dist(y, L)   subject to  ‖y‖ ≤ Δ
//	P3  min ‖Az − b‖     subject to  ‖z‖ ≤ Δ
//
// It rests on a singular value decomposition, so A may have any shape and rank.
// If Ax = b has no solution, L is the set of least-squares solutions.
type Variety struct {
	left, right *mat.Dense // U, and all n columns of V
	singular    []float64  // the values above round-off, descending
	b           []float64
}

// NewVariety decomposes a, which must have a row for each element of b.
func NewVariety(a mat.Matrix, b []float64) (*Variety, error) {
	if a == nil {
		return nil, fmt.Errorf("%w: the matrix is nil", ErrInput)
	}
	rows, cols := a.Dims()
	if rows == 0 || cols == 0 {
		return nil, fmt.Errorf("%w: the matrix is empty", ErrInput)
	}
	if err := checkFiniteMatrix(a); err != nil {
		return nil, err
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThinU|mat.SVDFullV) {
		return nil, ErrBreakdown
	}
	v := &Variety{left: new(mat.Dense), right: new(mat.Dense)}
	svd.UTo(v.left)
	svd.VTo(v.right)
	v.singular = svd.Values(nil)[:svd.Rank(float64(max(rows, cols))*epsilon)]
	return v.Translate(b)
}

// Translate returns the parallel variety Ax = b, without a new decomposition.
func (v *Variety) Translate(b []float64) (*Variety, error) {
	rows, _ := v.left.Dims()
	if err := checkVector("right-hand side", b, rows); err != nil {
		return nil, err
	}
	parallel := *v
	parallel.b = slices.Clone(b)
	return &parallel, nil
}

func checkVector(name string, v []float64, length int) error {
	if len(v) != length {
		return fmt.Errorf("%w: the %s has length %d, not %d", ErrInput, name, len(v), length)
	}
	return checkFinite(name, v)
}

func (v *Variety) dim() int { return v.right.RawMatrix().Rows }

// LeastNorm solves P1: it returns the projection of the origin on L.
func (v *Variety) LeastNorm() []float64 {
	c, projected := make([]float64, v.dim()), apply(v.left.T(), v.b)
	floats.DivTo(c[:len(v.singular)], projected[:len(v.singular)], v.singular)
	return apply(v.right, c)
}

// Nearest solves P2: it returns the shortest point of the ball among those
// nearest to L, and its distance from L. The point lies on the ray to P1's.
func (v *Variety) Nearest(radius float64) (y []float64, distance float64, err error) {
	if err := checkRadius(radius); err != nil {
		return nil, 0, err
	}
	y = v.LeastNorm()
	length := vec.Norm(y)
	if length > radius {
		floats.Scale(radius/length, y)
	}
	return y, max(0, length-radius), nil
}

// NormalStep solves P3: it returns the shortest minimiser z, which is orthogonal
// to L, and the μ ≥ 0 of (AᵀA + μI)z = Aᵀb. With b = −c(x) this is the normal step
// of sequential quadratic programming.
func (v *Variety) NormalStep(radius float64) (z []float64, mu float64, err error) {
	rank := len(v.singular)
	if rank == 0 {
		return make([]float64, v.dim()), 0, checkRadius(radius)
	}
	// P3 is the ball problem with B = AᵀA and g = −Aᵀb, in the row space of A.
	path := Path{values: make([]float64, rank), slopes: make([]float64, rank)}
	basis, projected := mat.NewDense(v.dim(), rank, nil), apply(v.left.T(), v.b)
	for k, sigma := range v.singular {
		i := rank - 1 - k
		path.values[i], path.slopes[i] = sigma*sigma, -sigma*projected[k]
		basis.SetCol(i, mat.Col(nil, k, v.right))
	}
	path.basis = basis
	z, result, err := path.Minimize(radius)
	return z, result.Multiplier, err
}

// TangentialStep returns the t with At = 0 and ‖normal + t‖ ≤ Δ that minimises
// φ(normal + t) = gᵀ(normal + t) + ½(normal + t)ᵀB(normal + t), where normal comes
// from NormalStep. The Result describes normal + t.
func (v *Variety) TangentialStep(b mat.Symmetric, g, normal []float64, radius float64) ([]float64, Result, error) {
	n, rank := v.dim(), len(v.singular)
	if b == nil || b.SymmetricDim() != n {
		return nil, Result{}, fmt.Errorf("%w: the matrix must have order %d", ErrInput, n)
	}
	err := cmp.Or(checkVector("gradient", g, n), checkVector("normal step", normal, n), checkRadius(radius), checkFiniteMatrix(b))
	if err != nil {
		return nil, Result{}, err
	}
	used := vec.Norm(normal) / radius
	t, result := make([]float64, n), Result{Boundary: used >= 1}
	if rank < n && used < 1 {
		null := v.right.Slice(0, n, rank, n)
		var reduced mat.Dense
		reduced.Product(null.T(), b, null)
		slope := apply(b, normal)
		floats.Add(slope, g)
		u, solver := make([]float64, n-rank), MoreSorensen{Tolerance: 1e-8}
		matrix := NewDense(mat.NewSymDense(n-rank, reduced.RawMatrix().Data))
		if result, err = solver.Solve(u, matrix, apply(null.T(), slope), radius*math.Sqrt(1-used*used)); err != nil {
			return nil, result, err
		}
		t = apply(null, u)
	}
	whole := floats.AddTo(make([]float64, n), normal, t)
	result.Value, result.Norm = value(b, g, whole), vec.Norm(whole)
	return t, result, nil
}

// Multipliers returns the shortest y that minimises ‖g + Aᵀy‖.
func (v *Variety) Multipliers(g []float64) ([]float64, error) {
	if err := checkVector("gradient", g, v.dim()); err != nil {
		return nil, err
	}
	c, projected := make([]float64, v.left.RawMatrix().Cols), apply(v.right.T(), g)
	for k, sigma := range v.singular {
		c[k] = -projected[k] / sigma
	}
	return apply(v.left, c), nil
}
