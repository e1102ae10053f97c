package ball

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// NewDense returns a Matrix that holds a copy of b and factorises it by Cholesky's method.
func NewDense(b mat.Symmetric) Matrix {
	n := b.SymmetricDim()
	d := &dense{matrix: newSymmetric(n), factor: newSymmetric(n)}
	for i := range n {
		for j := i; j < n; j++ {
			d.matrix.Data[i*n+j] = b.At(i, j)
		}
	}
	return d
}

type dense struct{ matrix, factor blas64.Symmetric }

func newSymmetric(n int) blas64.Symmetric {
	return blas64.Symmetric{N: n, Stride: max(1, n), Uplo: blas.Upper, Data: make([]float64, n*n)}
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }

func (d *dense) Dim() int { return d.matrix.N }

func (d *dense) MulVec(dst, x []float64) {
	clear(dst)
	blas64.Symv(1, d.matrix, vector(x), 1, vector(dst))
}

func (d *dense) Factorize(shift float64) (bool, error) {
	copy(d.factor.Data, d.matrix.Data)
	for i := range d.factor.N {
		d.factor.Data[i*d.factor.Stride+i] += shift
	}
	_, definite := lapack64.Potrf(d.factor)
	return definite, nil
}

func (d *dense) Solve(dst, rhs []float64) {
	r := blas64.Triangular{N: d.factor.N, Stride: d.factor.Stride, Uplo: blas.Upper, Diag: blas.NonUnit, Data: d.factor.Data}
	copy(dst, rhs)
	blas64.Trsv(blas.Trans, r, vector(dst))
	blas64.Trsv(blas.NoTrans, r, vector(dst))
}

func (d *dense) Spectrum() Spectrum {
	n := d.matrix.N
	s := Spectrum{Floor: math.Inf(1), Diagonal: math.Inf(1), Ceiling: math.Inf(-1)}
	for i := range n {
		centre, disc := d.matrix.Data[i*n+i], 0.0
		for j := range n {
			if j != i {
				disc += math.Abs(d.matrix.Data[min(i, j)*n+max(i, j)])
			}
		}
		s = Spectrum{min(s.Floor, centre-disc), min(s.Diagonal, centre), max(s.Ceiling, centre+disc)}
	}
	return s
}
