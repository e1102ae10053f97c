package standard

import (
	"math"

	"github.com/trilha-nlp/trilha/internal/original"
	"github.com/trilha-nlp/trilha/internal/vec"
)

// UserSize returns the number of the user's variables.
func (f *Form) UserSize() int { return len(f.x) }

// UserVariables writes the user's variables, fixed ones included, for the form's x.
func (f *Form) UserVariables(user, x []float64) {
	if f.Slacks < len(user) {
		copy(user, f.reduction.Lower)
	}
	for j, variable := range f.layout.variables {
		user[variable] = vec.Clamp(x[j]/f.variableScale[j], f.reduction.Lower[variable], f.reduction.Upper[variable])
	}
}

// SetUserVariables is the inverse of UserVariables. It leaves the slacks alone.
func (f *Form) SetUserVariables(x, user []float64) {
	for j, variable := range f.layout.variables {
		x[j] = f.variableScale[j] * user[variable]
	}
}

// UserObjective converts a value of F, or a difference of such, to the user's units.
func (f *Form) UserObjective(value float64) float64 {
	return f.problem.Sense * value / f.objectiveScale
}

// SetUserDuals sets m from duals in the user's signs, ∇f = Jᵀ duals + bound duals.
// The bound multipliers follow from the gradients at the linearised point.
func (f *Form) SetUserDuals(m *Multipliers, duals []float64) {
	for i, row := range f.layout.rows {
		m.Y[i] = -f.problem.Sense * f.objectiveScale * duals[row] / f.rowScale[i]
	}
	f.ReducedGradient(f.work, m.Y)
	for j, r := range f.work {
		m.Lower[j], m.Upper[j] = max(0, r), max(0, -r)
	}
	m.Known = true
}

// ReducedGradient sets dst = ∇f + Jᵀy at the linearised point.
func (f *Form) ReducedGradient(dst, y []float64) {
	copy(dst, f.Gradient)
	f.Jacobian.AddMulTrans(dst, 1, y)
}

// Measure serves package nlp alone. It fills s with the point in the user's units and its
// KKT residuals there, which are infinite where the derivatives are undefined.
func (f *Form) Measure(s *original.Solution, p *Point, y []float64) {
	s.Resize(len(f.x), len(f.c))
	f.UserVariables(s.X, p.X)
	copy(s.C, p.rows)
	s.Objective = p.objective
	clear(s.Duals)
	// Without an objective, zero multipliers prove any feasible point a solution.
	if f.HasObjective() {
		for i, row := range f.layout.rows {
			s.Duals[row] = -f.problem.Sense * y[i] * f.rowScale[i] / f.objectiveScale
			if y[i] < 0 && math.IsInf(f.problem.RowLower[row], -1) || y[i] > 0 && math.IsInf(f.problem.RowUpper[row], 1) {
				s.Duals[row] = 0 // it presses on a bound that is not there
			}
		}
	}
	s.Defined = f.Linearize(p) == nil
	f.problem.Measure(s)
}
