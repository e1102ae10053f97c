package original

// Units holds, for each variable, each row and the objective, the amount that
// counts as 1. A nil *Units stands for the units that the model is written in.
type Units struct {
	Variables, Rows []float64
	Objective       float64
}

// Variable returns the unit of variable j.
func (u *Units) Variable(j int) float64 {
	if u == nil {
		return 1
	}
	return u.Variables[j]
}

// Row returns the unit of row i.
func (u *Units) Row(i int) float64 {
	if u == nil {
		return 1
	}
	return u.Rows[i]
}

// OfObjective returns the unit of the objective.
func (u *Units) OfObjective() float64 {
	if u == nil {
		return 1
	}
	return u.Objective
}

// Demand is how much finer than their own tolerances the methods must work for
// a nearly solved point to pass. The zero value asks for nothing.
type Demand struct {
	// Gap, if positive, bounds multiplier × distance.
	Gap float64
	// Violations, if not empty, bounds each row's violation.
	Violations []float64
}
