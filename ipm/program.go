package ipm

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/vec"
	"gonum.org/v1/gonum/floats"
)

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

func (p *Program) rows() int {
	if p.Jacobian == nil {
		return 0
	}
	return p.Jacobian.Rows
}

// inside returns the value nearest to x that keeps the margin, or a quarter of the range,
// from the bounds of variable j, and that round-off cannot put on them.
func (p *Program) inside(j int, x, margin float64) float64 {
	const roundOff = 4 * vec.Epsilon
	lower, upper := p.Lower[j], p.Upper[j]
	margin = min(margin, (upper-lower)/4)
	return vec.Clamp(x, lower+max(margin, roundOff*math.Abs(lower)), upper-max(margin, roundOff*math.Abs(upper)))
}
