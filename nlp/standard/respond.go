package standard

// Respond solves H ẋ + Jᵀẏ = x, J ẋ = y in place with the last factorisation, in
// the user's variables, rows and units. The answer is zero where the form has no
// such variable or row, and everywhere if there is no factorisation.
func (f *Form) Respond(x, y []float64) {
	primal, dual := make([]float64, len(f.Lower)), make([]float64, len(f.layout.rows))
	if f.system != nil {
		for j, variable := range f.layout.variables {
			primal[j] = f.objectiveScale * x[variable] / f.variableScale[j]
		}
		for i, row := range f.layout.rows {
			dual[i] = f.rowScale[i] * y[row]
		}
		f.system.Solve(primal, dual, primal, dual)
	}
	clear(x)
	clear(y)
	for j, variable := range f.layout.variables {
		x[variable] = primal[j] / f.variableScale[j]
	}
	for i, row := range f.layout.rows {
		y[row] = dual[i] * f.rowScale[i] / f.objectiveScale
	}
}
