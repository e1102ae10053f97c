package ipm

import "gonum.org/v1/gonum/floats"

// Program is the quadratic program
//
//	minimise gᵀx + ½ xᵀH x  subject to  A x = b,  Lower ≤ x ≤ Upper,
//
// where H is the sum of Hessian, Diagonal and LowRank.
type Program struct {
	Gradient []float64 // g
	Hessian  *Matrix   // lower triangle; nil means zero
	Diagonal []float64 // optional
	LowRank  *LowRank  // optional
	Jacobian *Matrix   // A; nil means no equalities
	Target   []float64 // b; nil means zero
	// Lower and Upper use ±Inf for no bound. Solve takes nil for none at all.
	Lower, Upper []float64
	// Damping λ > 0 replaces A x = b by the penalty ‖A x − b‖²/2λ.
	Damping float64
}

// LowRank is the matrix Σ Signs[k]·Columns[k]·Columns[k]ᵀ, each sign ±1, as
// limited-memory quasi-Newton methods produce it.
type LowRank struct {
	Columns [][]float64
	Signs   []float64
}

// MulHessian sets dst = H x.
func (p *Program) MulHessian(dst, x []float64) {
	if p.Hessian != nil {
		p.Hessian.MulSym(dst, x)
	} else {
		clear(dst)
	}
	for j, d := range p.Diagonal {
		dst[j] += d * x[j]
	}
	if p.LowRank != nil {
		for k, column := range p.LowRank.Columns {
			floats.AddScaled(dst, p.LowRank.Signs[k]*floats.Dot(column, x), column)
		}
	}
}
