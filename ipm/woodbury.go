package ipm

import (
	"github.com/trilha-nlp/trilha/internal/kkt"
	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"gonum.org/v1/gonum/blas"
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

// prepare reports whether the sum keeps the inertia of K, which it does when C
// has the inertia of S.
func (w *woodbury) prepare(system *kkt.System, p *Program) bool {
	w.columns = w.columns[:0]
	if p.LowRank == nil || len(p.LowRank.Columns) == 0 {
		return true
	}
	rank, n, m := len(p.LowRank.Columns), len(p.Gradient), 0
	if p.Jacobian != nil {
		m = p.Jacobian.Rows
	}
	w.columns, w.solved = vec.Resize(w.columns, rank), vec.Resize(w.solved, rank)
	w.vectors, w.values = vec.Resize(w.vectors, rank*rank), vec.Resize(w.values, rank)
	w.work, w.inner = vec.Resize(w.work, 4*rank), vec.Resize(w.inner, rank)
	balance := 0.0
	for k, column := range p.LowRank.Columns {
		w.columns[k] = append(w.columns[k][:0], column...)
		w.solved[k] = vec.Resize(w.solved[k], n+m)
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
