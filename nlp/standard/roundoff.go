package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/sparse"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// Negligible returns the H below which the linearised point p is as feasible as
// the tolerance asks, or as round-off allows.
func (f *Form) Negligible(p *Point) float64 {
	sum, noise, tolerated := 0.0, 0.0, f.negligible
	for i := range f.Jacobian.Rows {
		size := rowSize(f.Jacobian, i, p.X)
		sum += size * size
		noise += f.rowNoise(i) * f.rowNoise(i)
		tolerated = min(tolerated, 0.1*f.demanded(i))
	}
	return max(tolerated, 2*vec.Epsilon*math.Sqrt(sum), math.Sqrt(noise)/2)
}

// Violated reports whether some row of the linearised point p is off by more than
// the tolerance, and by more than its own round-off.
func (f *Form) Violated(p *Point) bool {
	for i, c := range p.C {
		if c = math.Abs(c); c > 0.5*min(f.options.FeasibilityTolerance*f.rowUnit(i), f.demanded(i)) && c > max(vec.Epsilon*rowSize(f.Jacobian, i, p.X), f.rowNoise(i)) {
			return true
		}
	}
	return false
}

// Noise returns the change of F + yᵀC that noise in the user's functions can explain. It is
// measured only where they are differenced. y may be nil.
func (f *Form) Noise(y []float64) float64 {
	noise := f.objectiveScale * f.problem.Noise.OfObjective()
	for i := 0; f.problem.Noise.Rows != nil && i < len(y); i++ {
		noise += math.Abs(y[i]) * f.rowNoise(i)
	}
	return noise
}

func (f *Form) rowNoise(i int) float64 {
	return f.rowScale[i] * f.problem.Noise.OfRow(int(f.layout.rows[i]))
}

// demanded returns the residual of row i that the verdict asks for, if it asks.
func (f *Form) demanded(i int) float64 {
	if violations := f.problem.Demand.Violations; len(violations) > 0 {
		return f.rowScale[i] * violations[f.layout.rows[i]]
	}
	return math.Inf(1)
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
func (f *Form) SmallestMu() float64 {
	return muFloor * f.options.Tolerance * f.ObjectiveUnit()
}

// ObjectiveUnit returns the change of F against which tolerances are measured.
func (f *Form) ObjectiveUnit() float64 {
	unit := f.objectiveScale * f.problem.Units.OfObjective()
	if demanded := f.problem.Demand.Gap; demanded > 0 {
		return min(unit, demanded*f.objectiveScale/f.options.Tolerance)
	}
	return unit
}
