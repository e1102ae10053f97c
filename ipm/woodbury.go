package ipm

import (
	"github.com/trilha-nlp/trilha/internal/kkt"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// woodbury adds a low-rank term V S Vᵀ to a factorised K without refactorising:
//
//	(K + V S Vᵀ)⁻¹ = K⁻¹ − K⁻¹V C⁻¹ VᵀK⁻¹,  C = S + VᵀK⁻¹V.
type woodbury struct {
	columns     [][]float64 // V, copied
	solved      [][]float64 // K⁻¹V, primal part then dual part
	vectors     []float64   // eigenvectors of C, in columns
	values      []float64   // eigenvalues of C
	work, inner []float64
}

// maxReserved bounds the rank for which memory is set aside before it is needed.
const maxReserved = 64

// reserve makes room for the given rank, so that a term that grows to it by a few
// columns in each iteration allocates once.
func (w *woodbury) reserve(rank, n, m int) {
	if rank <= cap(w.columns) {
		return
	}
	w.columns, w.solved = make([][]float64, rank), make([][]float64, rank)
	for k := range rank {
		w.columns[k], w.solved[k] = make([]float64, n), make([]float64, n+m)
	}
	w.columns = w.columns[:0]
	w.vectors, w.values = make([]float64, rank*rank), make([]float64, rank)
	w.work, w.inner = make([]float64, 4*rank), make([]float64, rank)
}

// prepare reports whether the sum keeps the inertia of K, which it does when C
// has the inertia of S.
func (w *woodbury) prepare(system *kkt.System, p *Program) bool {
	w.columns = w.columns[:0]
	if p.LowRank == nil {
		return true
	}
	rank, n := len(p.LowRank.Columns), len(p.Gradient)
	w.reserve(max(rank, min(cap(p.LowRank.Columns), maxReserved)), n, p.rows())
	if rank == 0 {
		return true
	}
	w.columns, w.solved = w.columns[:rank], w.solved[:rank]
	w.vectors, w.values, w.work, w.inner = w.vectors[:rank*rank], w.values[:rank], w.work[:4*rank], w.inner[:rank]
	balance := 0.0
	for k, column := range p.LowRank.Columns {
		copy(w.columns[k], column)
		x, y := w.solved[k][:n], w.solved[k][n:]
		clear(y)
		system.Solve(x, y, column, y, solveTolerance)
		for i := range k + 1 {
			w.vectors[i*rank+k] = floats.Dot(w.columns[i], x)
		}
		w.vectors[k*rank+k] += p.LowRank.Signs[k]
		balance += p.LowRank.Signs[k]
	}
	capacitance := blas64.Symmetric{Uplo: blas.Upper, N: rank, Stride: rank, Data: w.vectors}
	if !lapack64.Syev(lapack.EVCompute, capacitance, w.values, w.work, len(w.work)) {
		return false
	}
	for _, value := range w.values {
		switch {
		case value > 0:
			balance--
		case value < 0:
			balance++
		default:
			return false
		}
	}
	return balance == 0
}

// correct turns (x, y) = K⁻¹r into the solution with the low-rank term.
func (w *woodbury) correct(x, y []float64) {
	rank := len(w.columns)
	if rank == 0 {
		return
	}
	spectral := w.work[:rank]
	for k, column := range w.columns {
		w.inner[k] = floats.Dot(column, x)
	}
	clear(spectral)
	for i, inner := range w.inner {
		floats.AddScaled(spectral, inner, w.vectors[i*rank:(i+1)*rank])
	}
	floats.Div(spectral, w.values)
	for k, solved := range w.solved {
		weight := floats.Dot(w.vectors[k*rank:(k+1)*rank], spectral)
		floats.AddScaled(x, -weight, solved[:len(x)])
		floats.AddScaled(y, -weight, solved[len(x):])
	}
}
