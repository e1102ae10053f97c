package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Negligible returns the H below which the linearised point p is as feasible as
// the tolerance asks, or as round-off allows.
func (f *Form) Negligible(p *Point) float64 {
	sum := 0.0
	for i := range f.Jacobian.Rows {
		size := rowSize(f.Jacobian, i, p.X)
		sum += size * size
	}
	return max(f.negligible, 2*vec.Epsilon*math.Sqrt(sum))
}

// Violated reports whether some row of the linearised point p is off by more than
// the tolerance, and by more than its own round-off.
func (f *Form) Violated(p *Point) bool {
	for i, c := range p.C {
		if c = math.Abs(c); c > 0.5*f.options.FeasibilityTolerance*f.rowScale[i] && c > vec.Epsilon*rowSize(f.Jacobian, i, p.X) {
			return true
		}
	}
	return false
}

// rowSize estimates the size of the terms that cancel in row i.
func rowSize(jacobian *sparse.Matrix, i int, x []float64) float64 {
	cols, values := jacobian.Row(i)
	size := 0.0
	for k, j := range cols {
		size += math.Abs(values[k] * x[j])
	}
	return size
}

// SmallestMu returns the barrier parameter below which the tolerance gains nothing.
func (f *Form) SmallestMu() float64 { return muFloor * f.options.Tolerance * f.objectiveScale }
